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
  EkwsLayer stem, embedding, labels;
  EkwsBlock blocks[EKWS_MAX_BLOCKS];
  int16_t last_features[2 * EKWS_BANDS];
  /* In these, the rows of a batch's frames follow each other without a gap. */
  int16_t trunk[EKWS_BATCH * EKWS_MAX_COLUMNS], branch[EKWS_BATCH * EKWS_MAX_COLUMNS];
} EkwsNetwork;

void ekws_network_set_up(EkwsNetwork *network, EkwsReader *reader, EkwsArena *arena);
void ekws_network_reset(EkwsNetwork *network);
/* Takes `count` frames of 2 * EKWS_BANDS features, EKWS_BATCH at most. Returns a row of network->embedding.rows values
   for each, which last until the next call of either function. */
const int16_t *ekws_network_apply(EkwsNetwork *network, const int16_t *features, int count);
/* Likewise the phone and articulatory logits of the frames last applied, in rows of network->labels.rows values. */
const int16_t *ekws_network_labels(EkwsNetwork *network, int count);

#endif
