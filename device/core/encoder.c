#include "encoder.h"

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
  ekws_network_reset(&encoder->network);
}

int ekws_encoder_apply(EkwsEncoder *encoder, const int16_t **samples, size_t *count) {
  int16_t features[2 * EKWS_BANDS], level = INT16_MIN;
  if (!ekws_frontend_apply(&encoder->frontend, samples, count, features)) return 0;
  ekws_network_apply(&encoder->network, features, encoder->frame);
  for (int i = 0; i < 2 * EKWS_BANDS; i++) level = features[i] > level ? features[i] : level;
  encoder->frame[encoder->dimensions] = level;
  return 1;
}
