#include "network.h"

#include <string.h>

#include "fixed.h"

#define MAX_TAPS 32
#ifdef EKWS_HAS_VECTORS
#define CHANNELS EKWS_COLUMN_STEP
#else
#define CHANNELS 8
#endif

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

static int larger(int a, int b) { return a > b ? a : b; }

void ekws_network_set_up(EkwsNetwork *network, EkwsReader *reader, EkwsArena *arena) {
  network->kernels = ekws_best_kernels();
  network->stem = read_dense(reader, 4 * EKWS_BANDS);
  network->block_count = ekws_read_number(reader, 0, EKWS_MAX_BLOCKS);
  int width = network->stem.rows, widest = width;
  for (EkwsBlock *block = network->blocks; block < network->blocks + network->block_count; block++) {
    block->mix_time = read_layer(reader, MAX_TAPS);
    block->expand = read_dense(reader, width);
    block->project = read_dense(reader, block->expand.rows);
    ekws_require(reader, block->mix_time.rows == width && block->project.rows == width, "a block has the wrong width");
    block->history = ekws_take(arena, (size_t)(block->mix_time.columns * width), sizeof(int16_t));
    widest = larger(widest, block->expand.rows);
  }
  network->embedding = read_dense(reader, width);
  network->labels = reader->left ? read_dense(reader, width) : (EkwsLayer){0, 0, 0, NULL, NULL, NULL};
  widest = larger(widest, larger(network->embedding.rows + 1, network->labels.rows));
  network->trunk = ekws_take(arena, EKWS_BATCH * (size_t)larger(width, network->labels.rows), sizeof(int16_t));
  network->branch = ekws_take(arena, EKWS_BATCH * (size_t)larger(widest, 4 * EKWS_BANDS), sizeof(int16_t));
  network->sums = ekws_take(arena, EKWS_BATCH * (size_t)widest, sizeof(int32_t));
}

void ekws_network_reset(EkwsNetwork *network) {
  memset(network->last_features, 0, sizeof network->last_features);
  network->count = 0;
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
  int rows = layer->rows & -EKWS_ROW_STEP; /* as they are; unrolled loops then need no remainder */
  EKWS_HOT for (int row = 0; row < rows; row++) bits |= sums[row] ^ (sums[row] >> 31);
  int sum_shift = ekws_clamp(ekws_top_bit((uint32_t)bits) - 15, 0, 16), peak_shift = 14 - ekws_top_bit((uint32_t)peak);
  int shift = ekws_clamp(layer->shift + peak_shift - sum_shift - 16, 1, 30);
  int32_t factor = peak << peak_shift, half = 1 << (shift - 1);
  EKWS_HOT for (int row = 0; row < rows; row++) {
    int32_t scaled = ((sums[row] >> sum_shift) * scales[row] + (1 << 15)) >> 16;
    int32_t value = ((scaled * factor + half) >> shift) + biases[row];
    value = value < lowest ? lowest : value;
    output[row] = (int16_t)(value > INT16_MAX ? INT16_MAX : value);
  }
}

/* `lowest` is 0 for a rectified layer. Input and output may be the same array. The output's rows are `stride` apart. */
static void dense(const EkwsNetwork *network, const EkwsLayer *layer, const int16_t *input, int count, int32_t lowest,
                  int16_t *output, int stride) {
  int8_t quantised[EKWS_BATCH * EKWS_MAX_COLUMNS];
  int32_t peaks[EKWS_BATCH], *sums = network->sums;
  int rows = layer->rows, columns = layer->columns;
  peaks[0] = ekws_quantise(input, columns, quantised); /* apart, or compilers warn of a batch with no frames */
  for (int at = 1; at < count; at++)
    peaks[at] = ekws_quantise(input + at * columns, columns, quantised + at * columns);
  network->kernels->multiply(layer->weights, rows, columns, quantised, count, sums);
  for (int at = 0; at < count; at++) rescale(layer, sums + at * rows, peaks[at], lowest, output + at * stride);
}

static int slot_after(const EkwsBlock *block, int slot) { return slot + 1 < block->mix_time.columns ? slot + 1 : 0; }

#ifdef EKWS_AVX2
/* The instruction adds neighbours, so the even channels are also summed alone. */
EKWS_AVX2_INLINE void add_channels(const EkwsBlock *block, int first, int vectors, int32_t *restrict sums) {
  int width = block->mix_time.rows;
  __m256i both[4] = {0}, even[4] = {0};
  for (int tap = 0, slot = block->oldest; tap < block->mix_time.columns; tap++, slot = slot_after(block, slot)) {
    const __m128i *bytes = (const __m128i *)(block->mix_time.weights + tap * width + first);
    const __m256i *history = (const __m256i *)(block->history + slot * width + first);
    for (int i = 0; i < vectors; i++) {
      __m256i weights = _mm256_cvtepi8_epi16(_mm_loadu_si128(bytes + i)), values = _mm256_loadu_si256(history + i);
      both[i] = _mm256_add_epi32(both[i], _mm256_madd_epi16(weights, values));
      weights = _mm256_and_si256(weights, _mm256_set1_epi32(0xffff));
      even[i] = _mm256_add_epi32(even[i], _mm256_madd_epi16(weights, values));
    }
  }
  for (int i = 0; i < vectors; i++) {
    __m256i odd = _mm256_sub_epi32(both[i], even[i]);
    __m128i *fours = (__m128i *)(sums + first) + 4 * i;
    _mm256_storeu2_m128i(fours + 2, fours, _mm256_unpacklo_epi32(even[i], odd));
    _mm256_storeu2_m128i(fours + 3, fours + 1, _mm256_unpackhi_epi32(even[i], odd));
  }
}

EKWS_AVX2 static void add_taps_avx2(const EkwsBlock *block, int32_t *restrict sums) {
  int first = 0;
  for (; first + 64 <= block->mix_time.rows; first += 64) add_channels(block, first, 4, sums);
  for (; first < block->mix_time.rows; first += 16) add_channels(block, first, 1, sums);
}
#endif

/* The sums of some channels stay in registers through all taps. */
EKWS_APART static void add_taps(const EkwsBlock *block, int32_t *restrict sums) {
  EKWS_PREFER_AVX2(add_taps_avx2(block, sums));
  int width = block->mix_time.rows, size = block->mix_time.columns * width;
  for (int first = 0; first < width; first += CHANNELS) {
    const int8_t *weights = block->mix_time.weights + first;
    const int16_t *start = block->history + first, *oldest = start + block->oldest * width, *values = oldest;
    int32_t some[CHANNELS] = {0};
    for (ptrdiff_t left = size - block->oldest * width, taps = size; taps; taps -= width, weights += width) {
      EKWS_HOT for (int i = 0; i < CHANNELS; i++) some[i] += weights[i] * values[i];
      values = (left -= width) ? values + width : start;
    }
    EKWS_HOT for (int i = 0; i < CHANNELS; i++) sums[first + i] = some[i];
  }
}

static void mix_time(EkwsBlock *block, const int16_t *input, int32_t *sums, int16_t *output) {
  int width = block->mix_time.rows;
  memcpy(block->history + block->oldest * width, input, (size_t)width * sizeof(int16_t));
  block->oldest = slot_after(block, block->oldest);
  add_taps(block, sums);
  rescale(&block->mix_time, sums, 1, -INT16_MAX, output);
}

EKWS_VECTORISED static void add_branch(int16_t *restrict trunk, const int16_t *restrict branch, int width) {
  EKWS_HOT for (int i = 0; i < (width & -EKWS_ROW_STEP); i++) trunk[i] = ekws_saturate32(trunk[i] + branch[i]);
}

void ekws_network_take(EkwsNetwork *network, const int16_t features[2 * EKWS_BANDS]) {
  int16_t *row = network->branch + 4 * EKWS_BANDS * network->count++; /* the stem reads a frame and the one before it */
  memcpy(row, network->last_features, sizeof network->last_features);
  memcpy(row + 2 * EKWS_BANDS, features, sizeof network->last_features);
  memcpy(network->last_features, features, sizeof network->last_features);
}

int16_t *ekws_network_apply(EkwsNetwork *network) {
  int16_t *trunk = network->trunk, *branch = network->branch;
  int width = network->stem.rows, count = network->count;
  network->count = 0;
  dense(network, &network->stem, branch, count, -INT16_MAX, trunk, width);
  for (EkwsBlock *block = network->blocks; block < network->blocks + network->block_count; block++) {
    for (int at = 0; at < count; at++) mix_time(block, trunk + at * width, network->sums, branch + at * width);
    dense(network, &block->expand, branch, count, 0, branch, block->expand.rows);
    dense(network, &block->project, branch, count, -INT16_MAX, branch, width);
    add_branch(trunk, branch, count * width);
  }
  dense(network, &network->embedding, trunk, count, -INT16_MAX, branch, network->embedding.rows + 1);
  return branch;
}

const int16_t *ekws_network_labels(EkwsNetwork *network, int count) {
  dense(network, &network->labels, network->trunk, count, -INT16_MAX, network->trunk, network->labels.rows);
  return network->trunk;
}
