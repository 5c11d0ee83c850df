/* The causal encoder: one frame of features to one embedding. Weights and the inputs of products have 8 bits;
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
  EkwsMultiply multiply;
  int block_count;
  EkwsLayer stem, embedding, labels;
  EkwsBlock blocks[EKWS_MAX_BLOCKS];
  int16_t features[4 * EKWS_BANDS], trunk[EKWS_MAX_COLUMNS], branch[EKWS_MAX_COLUMNS];
  int8_t quantised[EKWS_MAX_COLUMNS];
  int32_t sums[EKWS_MAX_COLUMNS];
} EkwsNetwork;

void ekws_network_set_up(EkwsNetwork *network, EkwsReader *reader, EkwsArena *arena);
void ekws_network_reset(EkwsNetwork *network);
/* Writes network->embedding.rows values. */
void ekws_network_apply(EkwsNetwork *network, const int16_t features[2 * EKWS_BANDS], int16_t *embedding);
/* The phone and articulatory logits of the frame last applied: network->labels.rows values. */
void ekws_network_labels(EkwsNetwork *network, int16_t *logits);

#endif
