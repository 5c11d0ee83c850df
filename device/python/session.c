#include "session.h"

#include <stdlib.h>
#include <string.h>

static const char *lay_out(Session *session, const EkwsTables *tables, EkwsArena *arena) {
  EkwsListener *listener = &session->listener;
  EkwsEncoder *encoder = &listener->model.encoder;
  EkwsScorer *scorer = &listener->scorer;
  const char *fault = NULL;
  session->has_gmm = ekws_is_gmm_table(tables->encoder, tables->encoder_size);
  if (session->has_gmm) {
    fault = ekws_gmm_set_up(&listener->model.gmm, tables->encoder, tables->encoder_size, tables->states,
                            tables->states_size, arena);
  } else {
    if (tables->encoder) fault = ekws_encoder_set_up(encoder, tables->encoder, tables->encoder_size, arena);
    if (!fault && tables->states) fault = ekws_scorer_set_up(scorer, tables->states, tables->states_size, arena);
  }
  if (!fault && tables->search) fault = ekws_search_set_up(&listener->search, tables->search, tables->search_size, arena);
  if (fault || !tables->states) return fault;
  int state_count = session->has_gmm ? listener->model.gmm.state_count : scorer->state_count;
  if (state_count != listener->search.decoder.graph.state_count ||
      (tables->encoder && !session->has_gmm && encoder->dimensions != scorer->dimensions))
    return "the tables do not belong together";
  return NULL;
}

const char *session_open(Session *session, const EkwsTables *tables, int ranks) {
  EkwsArena arena = {NULL, 0};
  const char *fault = lay_out(session, tables, &arena);
  if (fault) return fault;
  session->memory_size = arena.used;
  session->memory = malloc(arena.used + 1);
  if (ranks) session->ranking = calloc((size_t)session->listener.search.decoder.graph.command_count + 1, sizeof(Ranked));
  if (!session->memory || (ranks && !session->ranking)) return "there is not enough memory for these tables";
  arena = (EkwsArena){session->memory, 0};
  lay_out(session, tables, &arena);
  if (ranks) session->listener.search.decoder.beam = session->listener.search.decoder.word_beam = EKWS_DEAD / 2;
  session_reset(session, tables);
  return NULL;
}

void session_close(Session *session) {
  free(session->memory);
  free(session->ranking);
  free(session->results.bytes);
}

void session_reset(Session *session, const EkwsTables *tables) {
  EkwsListener *listener = &session->listener;
  if (session->has_gmm) ekws_gmm_reset(&listener->model.gmm);
  if (!session->has_gmm && tables->encoder) ekws_encoder_reset(&listener->model.encoder);
  if (!session->has_gmm && tables->states) ekws_scorer_reset(&listener->scorer);
  if (tables->search) ekws_search_reset(&listener->search);
  for (int command = 0; session->ranking && command < listener->search.decoder.graph.command_count; command++)
    session->ranking[command].candidate.path.token.cost = EKWS_DEAD;
}

static void append(Results *results, const void *bytes, size_t size) {
  if (results->size + size > results->capacity) {
    char *larger = realloc(results->bytes, 2 * (results->size + size));
    if (!larger) {
      results->overflowed = 1;
      return;
    }
    results->bytes = larger;
    results->capacity = 2 * (results->size + size);
  }
  memcpy(results->bytes + results->size, bytes, size);
  results->size += size;
}

static void collect(const EkwsEvent *event, void *context) {
  Session *session = context;
  /* A sentence whose words are mostly right is a near miss, however surely one of them is wrong. */
  int is_near = event->score >= session->lowest_score ||
                (session->lowest_score < EKWS_CERTAIN && event->word_count > 1 && event->evidence[EKWS_MEAN_WORD] > 0);
  if (event->accepted || is_near) append(&session->results, event, sizeof *event);
}

/* Ranking keeps every command's best path, where listening keeps one path for each stretch of sound. */
static void rank_frame(Session *session, EkwsCosts costs, const EkwsNotes *notes) {
  EkwsSearch *search = &session->listener.search;
  const EkwsGraph *graph = &search->decoder.graph;
  ekws_history_apply(&search->history, notes);
  ekws_decoder_apply(&search->decoder, costs, notes);
  for (int node = 1; node < graph->node_count; node++) {
    if (graph->nodes[node].command < 0) continue;
    EkwsCandidate *best = &session->ranking[graph->nodes[node].command].candidate;
    if (search->decoder.junctions[node].arriving.cost < best->path.token.cost &&
        ekws_decoder_path(&search->decoder, node, &best->path))
      best->end = search->history.now;
  }
  for (Ranked *ranked = session->ranking; ranked < session->ranking + graph->command_count; ranked++)
    if (ranked->candidate.path.token.cost != EKWS_DEAD &&
        search->history.now - ranked->candidate.end <= EKWS_CONTEXT_FRAMES)
      ekws_search_judge(search, &ranked->candidate, &ranked->event);
}

static void finish_ranking(Session *session) {
  EkwsSearch *search = &session->listener.search;
  Ranked *end = session->ranking + search->decoder.graph.command_count;
  int32_t best = 0, second = 0;
  for (Ranked *ranked = session->ranking; ranked < end; ranked++) {
    int32_t cost = ranked->candidate.path.token.cost;
    second = cost < best ? best : cost < second ? cost : second;
    best = cost < best ? cost : best;
  }
  for (Ranked *ranked = session->ranking; ranked < end; ranked++) {
    if (ranked->candidate.path.token.cost == EKWS_DEAD) continue;
    ranked->candidate.rival_cost = ranked->event.cost == best ? second : best;
    ekws_compare_rivals(&ranked->candidate, ranked->event.evidence);
    ekws_search_score(search, &ranked->event);
    append(&session->results, &ranked->event, sizeof ranked->event);
  }
}

static void search_frame(Session *session, EkwsCosts costs, const EkwsNotes *notes) {
  if (session->ranking)
    rank_frame(session, costs, notes);
  else
    ekws_search_apply(&session->listener.search, costs, notes, collect, session);
}

void session_feed_costs(Session *session, const int16_t *rows, size_t count) {
  size_t width = sizeof(EkwsNotes) / sizeof(int16_t) + (size_t)session->listener.search.decoder.graph.state_count;
  for (; count; count--, rows += width) {
    EkwsNotes notes;
    memcpy(&notes, rows, sizeof notes);
    search_frame(session, ekws_listed_costs(rows + sizeof notes / sizeof(int16_t)), &notes);
  }
}

void session_feed_frames(Session *session, const int16_t *frames, size_t count) {
  EkwsScorer *scorer = &session->listener.scorer;
  size_t width = (size_t)scorer->dimensions + 1;
  for (size_t at = 0; at < count; at++, frames += width) {
    EkwsNotes notes;
    size_t left = count - at;
    if (at % EKWS_BATCH == 0) ekws_scorer_foresee(scorer, frames, width, left < EKWS_BATCH ? (int)left : EKWS_BATCH);
    if (ekws_scorer_apply(scorer, frames, &notes)) search_frame(session, ekws_scorer_costs(scorer), &notes);
  }
}

void session_feed_samples(Session *session, const int16_t *samples, size_t count) {
  EkwsEncoder *encoder = &session->listener.model.encoder;
  EkwsNotes notes;
  if (!session->ranking)
    ekws_feed(&session->listener, samples, count, collect, session);
  else if (session->has_gmm)
    for (const int16_t *costs; (costs = ekws_gmm_apply(&session->listener.model.gmm, &samples, &count, &notes));)
      rank_frame(session, ekws_listed_costs(costs), &notes);
  else
    for (int frames; (frames = ekws_encoder_apply(encoder, &samples, &count));)
      for (int at = 0; at < frames; at++) session_feed_frames(session, encoder->frames[at], 1);
}

void session_finish(Session *session) {
  if (session->ranking)
    finish_ranking(session);
  else
    ekws_search_finish(&session->listener.search, collect, session);
}

void session_analyse(Session *session, const int16_t *samples, size_t count) {
  int16_t features[2 * EKWS_BANDS];
  while (ekws_frontend_apply(&session->listener.model.encoder.frontend, &samples, &count, features))
    append(&session->results, features, sizeof features);
}

void session_encode(Session *session, const int16_t *samples, size_t count) {
  EkwsEncoder *encoder = &session->listener.model.encoder;
  size_t width = (size_t)encoder->network.labels.rows;
  for (int frames; (frames = ekws_encoder_apply(encoder, &samples, &count));) {
    const int16_t *logits = ekws_network_labels(&encoder->network, frames);
    for (int at = 0; at < frames; at++, logits += width) {
      append(&session->results, encoder->frames[at], (size_t)(encoder->dimensions + 1) * sizeof(int16_t));
      append(&session->results, logits, width * sizeof(int16_t));
    }
  }
}
