#include "edgekws.h"

static const char *lay_out(EkwsListener *listener, const EkwsTables *tables, EkwsArena *arena) {
  const char *fault = ekws_encoder_set_up(&listener->encoder, tables->encoder, tables->encoder_size, arena);
  if (!fault) fault = ekws_scorer_set_up(&listener->scorer, tables->states, tables->states_size, arena);
  if (!fault) fault = ekws_search_set_up(&listener->search, tables->search, tables->search_size, arena);
  if (!fault && (listener->encoder.dimensions != listener->scorer.dimensions ||
                 listener->scorer.state_count != listener->search.decoder.graph.state_count))
    fault = "the tables do not belong together";
  return fault;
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
  ekws_reset(listener);
  return NULL;
}

void ekws_reset(EkwsListener *listener) {
  ekws_encoder_reset(&listener->encoder);
  ekws_scorer_reset(&listener->scorer);
  ekws_search_reset(&listener->search);
}

void ekws_feed(EkwsListener *listener, const int16_t *samples, size_t count, EkwsHandler handler, void *context) {
  while (ekws_encoder_apply(&listener->encoder, &samples, &count)) {
    EkwsNotes notes;
    const int16_t *costs = ekws_scorer_apply(&listener->scorer, listener->encoder.frame, &notes);
    if (costs) ekws_search_apply(&listener->search, costs, &notes, handler, context);
  }
}

void ekws_finish(EkwsListener *listener, EkwsHandler handler, void *context) {
  static const int16_t silence[EKWS_FRAME] = {0};
  for (int frame = 0; frame < listener->scorer.delay + EKWS_CONTEXT_FRAMES; frame++)
    ekws_feed(listener, silence, EKWS_FRAME, handler, context);
  ekws_search_finish(&listener->search, handler, context);
  ekws_reset(listener);
}
