/* Samples to embeddings: the front end and the network, set up from the encoder table. */
#ifndef EKWS_ENCODER_H
#define EKWS_ENCODER_H

#include "gate.h"
#include "network.h"

typedef struct {
  EkwsFrontend frontend;
  EkwsGate gate; /* stays open unless the caller lets it idle */
  EkwsNetwork network;
  int dimensions;
  int16_t frames[EKWS_BATCH][EKWS_MAX_COLUMNS + 1]; /* the embedding, then the strongest band of the newest audio */
} EkwsEncoder;

/* Returns NULL, or what is wrong with the table. */
const char *ekws_encoder_set_up(EkwsEncoder *encoder, const void *table, size_t size, EkwsArena *arena);
void ekws_encoder_reset(EkwsEncoder *encoder);
/* Takes samples until they run out, a batch is full or the gate may idle, and advances *samples and *count. Fills
   `frames`, and returns how many. */
int ekws_encoder_apply(EkwsEncoder *encoder, const int16_t **samples, size_t *count);

#endif
