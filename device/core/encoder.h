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
  int least_batch;            /* frames that are gathered before the network runs, however the samples arrive */
  int16_t levels[EKWS_BATCH]; /* of the gathered frames */
  const int16_t *frames;      /* a row for each: the embedding, then the strongest band of the newest audio */
} EkwsEncoder;

/* Returns NULL, or what is wrong with the table. */
const char *ekws_encoder_set_up(EkwsEncoder *encoder, const void *table, size_t size, EkwsArena *arena);
void ekws_encoder_reset(EkwsEncoder *encoder);
/* Takes samples until a batch is full, the gate may idle or they run out, and advances *samples and *count. Returns how
   many `frames` there are, which last until the next call. */
int ekws_encoder_apply(EkwsEncoder *encoder, const int16_t **samples, size_t *count);

#endif
