#include "network.h"

#include <string.h>

#include "fixed.h"

#define MAX_TAPS 32

static EkwsLayer read_layer(EkwsReader *reader, int max_columns) {
  EkwsLayer layer;
  layer.rows = ekws_read_number(reader, EKWS_ROW_STEP, EKWS_MAX_COLUMNS);
  layer.columns = ekws_read_number(reader, 1, max_columns);
  layer.shift = ekws_read_number(reader, 1, 60);
  layer.weights = ekws_read_weights(reader, (size_t)(layer.rows * layer.columns));
  layer.scales = ekws_read_numbers(reader, (size_t)layer.rows, 0, INT16_MAX);
  layer.biases = ekws_read_numbers(reader, (size_t)layer.rows, -(1 << 20), 1 << 20);
  return layer;
}

static EkwsLayer read_dense(EkwsReader *reader, int inputs) {
  EkwsLayer layer = read_layer(reader, EKWS_MAX_COLUMNS);
  ekws_require(reader, layer.columns == inputs && inputs % EKWS_COLUMN_STEP == 0 && layer.rows % EKWS_ROW_STEP == 0,
               "a layer has the wrong size");
  return layer;
}

void ekws_network_set_up(EkwsNetwork *network, EkwsReader *reader, EkwsArena *arena) {
  network->multiply = ekws_best_multiply();
  network->stem = read_dense(reader, 4 * EKWS_BANDS);
  network->block_count = ekws_read_number(reader, 0, EKWS_MAX_BLOCKS);
  int width = network->stem.rows;
  for (EkwsBlock *block = network->blocks; block < network->blocks + network->block_count; block++) {
    block->mix_time = read_layer(reader, MAX_TAPS);
    block->expand = read_dense(reader, width);
    block->project = read_dense(reader, block->expand.rows);
    ekws_require(reader, block->mix_time.rows == width && block->project.rows == width, "a block has the wrong width");
    block->history = ekws_take(arena, (size_t)(block->mix_time.columns * width), sizeof(int16_t));
  }
  network->embedding = read_dense(reader, width);
  network->labels = read_dense(reader, width);
}

void ekws_network_reset(EkwsNetwork *network) {
  memset(network->features, 0, sizeof network->features);
  for (EkwsBlock *block = network->blocks; block < network->blocks + network->block_count; block++) {
    memset(block->history, 0, (size_t)(block->mix_time.columns * block->mix_time.rows) * sizeof(int16_t));
    block->oldest = 0;
  }
}

/* Each factor is first brought to 15 bits, so that 32-bit lanes hold the products. */
EKWS_VECTORISED static void rescale(const EkwsLayer *layer, const int32_t *restrict sums, int32_t peak, int32_t lowest,
                                    int16_t *restrict output) {
  const int32_t *scales = layer->scales, *biases = layer->biases;
  int32_t bits = 1;
  int rows = layer->rows;
  for (int row = 0; row < rows; row++) bits |= sums[row] ^ (sums[row] >> 31);
  int sum_shift = ekws_clamp(ekws_top_bit((uint32_t)bits) - 15, 0, 16), peak_shift = 14 - ekws_top_bit((uint32_t)peak);
  int shift = ekws_clamp(layer->shift + peak_shift - sum_shift - 16, 1, 30);
  int32_t factor = peak << peak_shift, half = 1 << (shift - 1);
  for (int row = 0; row < rows; row++) {
    int32_t scaled = ((sums[row] >> sum_shift) * scales[row] + (1 << 15)) >> 16;
    int32_t value = ((scaled * factor + half) >> shift) + biases[row];
    value = value < lowest ? lowest : value;
    output[row] = (int16_t)(value > INT16_MAX ? INT16_MAX : value);
  }
}

/* `lowest` is 0 for a rectified layer. Input and output may be the same array. */
static void dense(EkwsNetwork *network, const EkwsLayer *layer, const int16_t *input, int32_t lowest, int16_t *output) {
  int32_t peak = ekws_quantise(input, layer->columns, network->quantised);
  network->multiply(layer->weights, network->quantised, layer->rows, layer->columns, network->sums);
  rescale(layer, network->sums, peak, lowest, output);
}

EKWS_VECTORISED static void add_tap(int32_t *restrict sums, const int8_t *restrict weights,
                                    const int16_t *restrict values, int width) {
  for (int i = 0; i < width; i++) sums[i] += weights[i] * values[i];
}

static void mix_time(EkwsBlock *block, const int16_t *input, int32_t *restrict sums, int16_t *output) {
  int width = block->mix_time.rows, taps = block->mix_time.columns;
  memcpy(block->history + block->oldest * width, input, (size_t)width * sizeof(int16_t));
  block->oldest = (block->oldest + 1) % taps;
  memset(sums, 0, (size_t)width * sizeof(int32_t));
  for (int tap = 0, slot = block->oldest; tap < taps; tap++, slot = slot + 1 < taps ? slot + 1 : 0)
    add_tap(sums, block->mix_time.weights + tap * width, block->history + slot * width, width);
  rescale(&block->mix_time, sums, 1, -INT16_MAX, output);
}

EKWS_VECTORISED static void add_branch(int16_t *restrict trunk, const int16_t *restrict branch, int width) {
  for (int i = 0; i < width; i++) {
    int32_t sum = trunk[i] + branch[i];
    sum = sum < -INT16_MAX ? -INT16_MAX : sum;
    trunk[i] = (int16_t)(sum > INT16_MAX ? INT16_MAX : sum);
  }
}

void ekws_network_apply(EkwsNetwork *network, const int16_t features[2 * EKWS_BANDS], int16_t *embedding) {
  int16_t *trunk = network->trunk, *branch = network->branch;
  memcpy(network->features, network->features + 2 * EKWS_BANDS, 2 * EKWS_BANDS * sizeof(int16_t));
  memcpy(network->features + 2 * EKWS_BANDS, features, 2 * EKWS_BANDS * sizeof(int16_t));
  dense(network, &network->stem, network->features, -INT16_MAX, trunk);
  for (EkwsBlock *block = network->blocks; block < network->blocks + network->block_count; block++) {
    mix_time(block, trunk, network->sums, branch);
    dense(network, &block->expand, branch, 0, branch);
    dense(network, &block->project, branch, -INT16_MAX, branch);
    add_branch(trunk, branch, network->stem.rows);
  }
  dense(network, &network->embedding, trunk, -INT16_MAX, embedding);
}

void ekws_network_labels(EkwsNetwork *network, int16_t *logits) {
  dense(network, &network->labels, network->trunk, -INT16_MAX, logits);
}
