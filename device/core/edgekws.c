#include "edgekws.h"

#define PARTS 10 /* in which a frame of silence is fed, to spare flash */
#define REST_FRAMES 20
#define FAINT_SPEECH (EKWS_ONE / 4)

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
  static const int16_t silence[EKWS_FRAME / PARTS] = {0};
  int delay = listener->has_gmm ? listener->model.gmm.delay : listener->scorer.delay;
  for (int part = 0; part < (delay + EKWS_CONTEXT_FRAMES) * PARTS; part++)
    ekws_feed(listener, silence, EKWS_FRAME / PARTS, handler, context);
  if (listener->has_encoder) { /* the frames that are still gathered */
    int usual = listener->model.encoder.least_batch;
    listener->model.encoder.least_batch = 1;
    ekws_feed(listener, silence, 0, handler, context);
    listener->model.encoder.least_batch = usual;
  }
  ekws_search_finish(&listener->search, handler, context);
  ekws_reset(listener);
}
