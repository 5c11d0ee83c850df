#include "session.h"

#include <stdlib.h>
#include <string.h>

const char *session_open(Session *session, const EkwsTables *tables, int ranks) {
  EkwsListener *listener = &session->listener;
  EkwsArena arena = {NULL, 0};
  const char *fault = ekws_lay_out(listener, tables, &arena);
  if (fault) return fault;
  session->memory_size = arena.used;
  if (listener->has_scorer) ekws_scorer_keep_sums(&listener->scorer, &arena);
  session->memory = malloc(arena.used + 1);
  if (ranks) session->ranking = calloc((size_t)listener->search.decoder.graph.command_count + 1, sizeof(Ranked));
  if (!session->memory || (ranks && !session->ranking)) return "there is not enough memory for these tables";
  arena = (EkwsArena){session->memory, 0};
  ekws_lay_out(listener, tables, &arena);
  if (listener->has_scorer) ekws_scorer_keep_sums(&listener->scorer, &arena);
  session_reset(session);
  return NULL;
}

void session_close(Session *session) {
  free(session->memory);
  free(session->ranking);
  free(session->results.bytes);
}

void session_reset(Session *session) {
  ekws_reset(&session->listener);
  if (session->ranking) ranking_reset(session->ranking, &session->listener.search);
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
  int is_near = event->score >= session->lowest_score ||
                (session->lowest_score < EKWS_CERTAIN && event->reason != EKWS_UNSURE);
  if (event->accepted || is_near) append(&session->results, event, sizeof *event);
}

static void collect_all(const EkwsEvent *event, void *results) { append(results, event, sizeof *event); }

static void search_frame(Session *session, EkwsCosts costs, const EkwsNotes *notes) {
  if (session->ranking)
    ranking_apply(session->ranking, &session->listener.search, costs, notes);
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
  else if (session->listener.has_gmm)
    for (const int16_t *costs; (costs = ekws_gmm_apply(&session->listener.model.gmm, &samples, &count, &notes));)
      search_frame(session, ekws_listed_costs(costs), &notes);
  else
    for (int frames; (frames = ekws_encoder_apply(encoder, &samples, &count));)
      session_feed_frames(session, encoder->frames, (size_t)frames);
}

void session_finish(Session *session) {
  EkwsSearch *search = &session->listener.search;
  if (session->ranking)
    ranking_finish(session->ranking, search, collect_all, &session->results);
  else
    ekws_search_finish(search, collect, session);
  /* The input ended before the silence that the caller added for the last candidate's sake. */
  int64_t end = search->history.now + search->history.left_out - EKWS_CONTEXT_FRAMES;
  int64_t awake_until = search->decision.awake_until - end;
  int is_awake = search->decision.awake_until >= 0 && awake_until >= 0;
  session_reset(session);
  if (is_awake) search->decision.awake_until = awake_until;
}

void session_analyse(Session *session, const int16_t *samples, size_t count) {
  int16_t features[2 * EKWS_BANDS];
  while (ekws_frontend_apply(&session->listener.model.encoder.frontend, &samples, &count, features))
    append(&session->results, features, sizeof features);
}

void session_encode(Session *session, const int16_t *samples, size_t count) {
  EkwsEncoder *encoder = &session->listener.model.encoder;
  size_t width = (size_t)encoder->network.labels.rows, size = (size_t)encoder->dimensions + 1;
  for (int frames; (frames = ekws_encoder_apply(encoder, &samples, &count));) {
    const int16_t *logits = ekws_network_labels(&encoder->network, frames);
    for (int at = 0; at < frames; at++, logits += width) {
      append(&session->results, encoder->frames + (size_t)at * size, size * sizeof(int16_t));
      append(&session->results, logits, width * sizeof(int16_t));
    }
  }
}
