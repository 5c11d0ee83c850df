#include "matrix.h"

#include "fixed.h"

static int32_t dot(const int8_t *weights, const int8_t *input, int columns) {
  int32_t sum = 0;
  for (int i = 0; i < columns; i++) sum += weights[i] * input[i];
  return sum;
}

static void multiply(const int8_t *weights, int rows, int columns, const int8_t *inputs, int count, int32_t *sums) {
  for (int row = 0; row < rows; row++, weights += columns)
    for (int at = 0; at < count; at++) sums[at * rows + row] = dot(weights, inputs + at * columns, columns);
}

static void multiply_picked(const int8_t *weights, const int32_t *picks, int rows, int columns, const int8_t *input,
                            int32_t *sums) {
  for (int row = 0; row < rows; row++) sums[row] = dot(weights + picks[row] * columns, input, columns);
}

const EkwsKernels *ekws_best_kernels(void) {
  static const EkwsKernels plain = {"plain", multiply, multiply_picked};
  const EkwsKernels *avx2 = ekws_avx2_kernels(), *arm = ekws_arm_kernels();
  return avx2 ? avx2 : arm ? arm : &plain;
}

EKWS_VECTORISED static int32_t quantise(const int16_t *restrict values, int count, int8_t *restrict quantised) {
  int16_t high = 1, low = -1;
  for (int i = 0; i < count; i++) {
    high = values[i] > high ? values[i] : high;
    low = values[i] < low ? values[i] : low;
  }
  int32_t peak = high > -low ? high : -low, factor = (127 << 23) / peak;
  for (int i = 0; i < count; i++) quantised[i] = (int8_t)((values[i] * factor + (1 << 22)) >> 23);
  return peak;
}

int32_t ekws_quantise(const int16_t *values, int count, int8_t *quantised) {
  return quantise(values, count, quantised);
}
