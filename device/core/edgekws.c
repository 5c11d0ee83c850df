#include "edgekws.h"

/* Where a cache spares the weights' reading, an event is not kept waiting for a batch to fill. */
#ifndef EKWS_GATHERED_FRAMES
#if defined(__linux__) || defined(__APPLE__) || defined(_WIN32)
#define EKWS_GATHERED_FRAMES 1
#else
#define EKWS_GATHERED_FRAMES EKWS_BATCH
#endif
#endif

#define REST_FRAMES 20
#define FAINT_SPEECH (EKWS_ONE / 4)

const char *ekws_lay_out(EkwsListener *listener, const EkwsTables *tables, EkwsArena *arena) {
  const char *fault = NULL;
  listener->has_gmm = ekws_is_gmm_table(tables->encoder, tables->encoder_size);
  listener->has_encoder = !listener->has_gmm && tables->encoder;
  listener->has_scorer = !listener->has_gmm && tables->states;
  listener->has_search = tables->search != NULL;
  listener->scorer.dimensions = 0;
  if (listener->has_gmm)
    fault = ekws_gmm_set_up(&listener->model.gmm, tables->encoder, tables->encoder_size, tables->states,
                            tables->states_size, arena);
  if (listener->has_encoder)
    fault = ekws_encoder_set_up(&listener->model.encoder, tables->encoder, tables->encoder_size, arena);
  if (!fault && listener->has_scorer)
    fault = ekws_scorer_set_up(&listener->scorer, tables->states, tables->states_size, arena);
  if (!fault && listener->has_search)
    fault = ekws_search_set_up(&listener->search, tables->search, tables->search_size, arena);
  if (fault || !tables->states) return fault;
  int state_count = listener->has_gmm ? listener->model.gmm.state_count : listener->scorer.state_count;
  if (!listener->has_search || state_count != listener->search.decoder.graph.state_count ||
      (listener->has_encoder && listener->model.encoder.dimensions != listener->scorer.dimensions))
    return "the tables do not belong together";
  return NULL;
}

static const char *lay_out(EkwsListener *listener, const EkwsTables *tables, EkwsArena *arena) {
  if (!tables->encoder || !tables->states || !tables->search) return "a table is missing";
  return ekws_lay_out(listener, tables, arena);
}

const char *ekws_measure(const EkwsTables *tables, size_t *memory_size) {
  EkwsListener trial;
  EkwsArena arena = {NULL, 0};
  const char *fault = lay_out(&trial, tables, &arena);
  *memory_size = arena.used;
  return fault;
}

const char *ekws_set_up(EkwsListener *listener, const EkwsTables *tables, void *memory, size_t memory_size) {
  EkwsArena needed = {NULL, 0}, arena = {memory, 0};
  const char *fault = lay_out(listener, tables, &needed);
  if (fault) return fault;
  if (!memory || memory_size < needed.used) return "the memory is too small for these tables";
  if ((uintptr_t)memory % 8) return "the memory does not start on a multiple of eight bytes";
  lay_out(listener, tables, &arena);
  if (listener->has_encoder) listener->model.encoder.least_batch = EKWS_GATHERED_FRAMES;
  ekws_reset(listener);
  return NULL;
}

void ekws_reset(EkwsListener *listener) {
  if (listener->has_gmm) ekws_gmm_reset(&listener->model.gmm);
  if (listener->has_encoder) ekws_encoder_reset(&listener->model.encoder);
  if (listener->has_scorer) ekws_scorer_reset(&listener->scorer);
  if (listener->has_search) ekws_search_reset(&listener->search);
}

static void feed_gmm(EkwsListener *listener, const int16_t *samples, size_t count, EkwsHandler handler, void *context) {
  EkwsNotes notes;
  for (const int16_t *costs; (costs = ekws_gmm_apply(&listener->model.gmm, &samples, &count, &notes));)
    ekws_search_apply(&listener->search, ekws_listed_costs(costs), &notes, handler, context);
}

/* Speech that is too faint to change the spectrum still keeps the gate open, and so does whatever is half said. */
static int is_at_rest(const EkwsSearch *search) {
  const EkwsHistory *history = &search->history;
  return !search->candidates.count && !ekws_decoder_has_contender(&search->decoder, REST_FRAMES, 0, 0) &&
         ekws_history_summary(history, history->now - REST_FRAMES, history->now).speech < FAINT_SPEECH;
}

static void feed_encoder(EkwsListener *listener, const int16_t *samples, size_t count, EkwsHandler handler,
                         void *context) {
  EkwsEncoder *encoder = &listener->model.encoder;
  size_t width = (size_t)encoder->dimensions + 1;
  EkwsNotes notes;
  for (;;) {
    int frames = ekws_encoder_apply(encoder, &samples, &count);
    ekws_history_skip(&listener->search.history, encoder->gate.skipped);
    encoder->gate.skipped = 0;
    if (!frames) break;
    ekws_scorer_foresee(&listener->scorer, encoder->frames, width, frames);
    for (int at = 0; at < frames; at++)
      if (ekws_scorer_apply(&listener->scorer, encoder->frames + (size_t)at * width, &notes))
        ekws_search_apply(&listener->search, ekws_scorer_costs(&listener->scorer), &notes, handler, context);
    encoder->gate.is_idle = ekws_gate_may_idle(&encoder->gate) && is_at_rest(&listener->search);
  }
}

void ekws_feed(EkwsListener *listener, const int16_t *samples, size_t count, EkwsHandler handler, void *context) {
  (listener->has_gmm ? feed_gmm : feed_encoder)(listener, samples, count, handler, context);
}

void ekws_finish(EkwsListener *listener, EkwsHandler handler, void *context) {
  static const int16_t silence[EKWS_FRAME] = {0};
  int delay = listener->has_gmm ? listener->model.gmm.delay : listener->scorer.delay;
  for (int frame = 0; frame < delay + EKWS_CONTEXT_FRAMES; frame++)
    ekws_feed(listener, silence, EKWS_FRAME, handler, context);
  if (listener->has_encoder) { /* the frames that are still gathered */
    int usual = listener->model.encoder.least_batch;
    listener->model.encoder.least_batch = 1;
    ekws_feed(listener, silence, 0, handler, context);
    listener->model.encoder.least_batch = usual;
  }
  ekws_search_finish(&listener->search, handler, context);
  ekws_reset(listener);
}
