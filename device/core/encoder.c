#include "encoder.h"

#include <string.h>

const char *ekws_encoder_set_up(EkwsEncoder *encoder, const void *table, size_t size, EkwsArena *arena) {
  EkwsReader reader = ekws_open_table(table, size, "EKWE");
  ekws_frontend_set_up(&encoder->frontend, &reader);
  ekws_network_set_up(&encoder->network, &reader, arena);
  encoder->dimensions = encoder->network.embedding.rows;
  ekws_close_table(&reader);
  return reader.fault;
}

void ekws_encoder_reset(EkwsEncoder *encoder) {
  ekws_frontend_reset(&encoder->frontend);
  ekws_gate_reset(&encoder->gate);
  ekws_network_reset(&encoder->network);
}

static int16_t strongest_band(const int16_t *features) {
  int16_t level = INT16_MIN;
  for (int i = 0; i < 2 * EKWS_BANDS; i++) level = features[i] > level ? features[i] : level;
  return level;
}

int ekws_encoder_apply(EkwsEncoder *encoder, const int16_t **samples, size_t *count) {
  int16_t features[EKWS_BATCH * 2 * EKWS_BANDS];
  int frames = 0, size = encoder->dimensions;
  while (ekws_gate_apply(&encoder->gate, &encoder->frontend, samples, count, features + frames * 2 * EKWS_BANDS))
    if (++frames == EKWS_BATCH || ekws_gate_may_idle(&encoder->gate)) break;
  if (!frames) return 0;
  const int16_t *embeddings = ekws_network_apply(&encoder->network, features, frames);
  for (int at = 0; at < frames; at++) {
    memcpy(encoder->frames[at], embeddings + at * size, (size_t)size * sizeof(int16_t));
    encoder->frames[at][size] = strongest_band(features + at * 2 * EKWS_BANDS);
  }
  return frames;
}
