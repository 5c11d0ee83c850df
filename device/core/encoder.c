#include "encoder.h"

#include <string.h>

const char *ekws_encoder_set_up(EkwsEncoder *encoder, const void *table, size_t size, EkwsArena *arena) {
  EkwsReader reader = ekws_open_table(table, size, "EKWE");
  ekws_frontend_set_up(&encoder->frontend, &reader);
  ekws_network_set_up(&encoder->network, &reader, arena);
  encoder->dimensions = encoder->network.embedding.rows;
  encoder->least_batch = 1;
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
  EkwsNetwork *network = &encoder->network;
  int16_t features[2 * EKWS_BANDS];
  int is_due = 0, size = encoder->dimensions;
  while (!is_due && ekws_gate_apply(&encoder->gate, &encoder->frontend, samples, count, features)) {
    encoder->levels[network->count] = strongest_band(features);
    ekws_network_take(network, features);
    is_due = network->count == EKWS_BATCH || ekws_gate_may_idle(&encoder->gate);
  }
  int frames = network->count;
  if (!is_due && frames < encoder->least_batch) return 0;
  int16_t *rows = ekws_network_apply(network);
  for (int at = 0; at < frames; at++) rows[at * (size + 1) + size] = encoder->levels[at];
  encoder->frames = rows;
  return frames;
}
