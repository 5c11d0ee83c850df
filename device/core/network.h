/* The causal encoder: frames of features to their embeddings. Weights and the inputs of products have 8 bits;
   values rest in 16 bits between layers. */
#ifndef EKWS_NETWORK_H
#define EKWS_NETWORK_H

#include "frontend.h"
#include "matrix.h"

#define EKWS_MAX_BLOCKS 12
#define EKWS_EMBEDDING_BITS 12
#define EKWS_LOGIT_BITS 8

/* An output is (sum * scale >> shift) + bias. */
typedef struct {
  int rows, columns, shift;
  const int8_t *weights;
  const int32_t *scales, *biases;
} EkwsLayer;

typedef struct {
  EkwsLayer mix_time, expand, project; /* mix_time has a row a channel and a column a tap, stored tap by tap */
  int16_t *history;
  int oldest;
} EkwsBlock;

typedef struct {
  const EkwsKernels *kernels;
  int block_count;
  EkwsLayer stem, embedding, labels; /* firmware's table ends before the labels, which then have no rows */
  EkwsBlock blocks[EKWS_MAX_BLOCKS];
  int16_t last_features[2 * EKWS_BANDS];
  int count; /* frames taken, and not yet applied */
  /* In these, the rows of a batch's frames follow each other. */
  int16_t *trunk, *branch;
  int32_t *sums;
} EkwsNetwork;

void ekws_network_set_up(EkwsNetwork *network, EkwsReader *reader, EkwsArena *arena);
void ekws_network_reset(EkwsNetwork *network);
/* Adds a frame to the batch, which must have fewer than EKWS_BATCH. */
void ekws_network_take(EkwsNetwork *network, const int16_t features[2 * EKWS_BANDS]);
/* Empties the batch. Returns a row for each frame: network->embedding.rows values, and a spare one for the caller.
   They last until the next frame is taken. */
int16_t *ekws_network_apply(EkwsNetwork *network);
/* Likewise the phone and articulatory logits of the `count` frames last applied, in rows of network->labels.rows
   values. Once for each batch. */
const int16_t *ekws_network_labels(EkwsNetwork *network, int count);

#endif
