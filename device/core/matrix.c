#include "matrix.h"

#include "fixed.h"

#ifdef EKWS_HAS_VECTORS
/* The compiler vectorises these by itself. */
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
#endif

static const EkwsKernels *own_kernels(void) {
#ifdef EKWS_HAS_VECTORS
  static const EkwsKernels loops = {"loops", multiply, multiply_picked};
  const EkwsKernels *avx2 = ekws_avx2_kernels(), *dotprod = ekws_dotprod_kernels(), *arm = ekws_arm_kernels();
  return avx2 ? avx2 : dotprod ? dotprod : arm ? arm : &loops;
#elif defined(EKWS_HAS_DSP)
  return ekws_arm_kernels();
#else
  return ekws_plain_kernels();
#endif
}

#ifdef EKWS_BOARD_MULTIPLY
/* The states that the search asks for lie scattered, so they stay with our own code. */
static void own_picked(const int8_t *weights, const int32_t *picks, int rows, int columns, const int8_t *input,
                       int32_t *sums) {
  own_kernels()->multiply_picked(weights, picks, rows, columns, input, sums);
}

const EkwsKernels *ekws_best_kernels(void) {
  static const EkwsKernels board = {"board", ekws_board_multiply, own_picked};
  return &board;
}
#else
const EkwsKernels *ekws_best_kernels(void) { return own_kernels(); }
#endif

EKWS_INLINE int32_t peak_of(const int16_t *values, int count) {
#ifdef EKWS_HAS_VECTORS
  int16_t high = 1, low = -1;
  for (int i = 0; i < count; i++) {
    high = values[i] > high ? values[i] : high;
    low = values[i] < low ? values[i] : low;
  }
  return high > -low ? high : -low;
#else
  int32_t peak = 1, span = 2; /* one comparison tells whether a value is beyond either end */
  EKWS_HOT for (int i = 0; i < count; i++) {
    if ((uint32_t)(values[i] + peak) <= (uint32_t)span) continue;
    peak = values[i] < 0 ? -values[i] : values[i], span = 2 * peak;
    EKWS_IN_ORDER(peak, span); /* which keeps this a branch */
  }
  return peak;
#endif
}

EKWS_VECTORISED static int32_t quantise(const int16_t *restrict values, int count, int8_t *restrict quantised) {
  int32_t peak = peak_of(values, count), factor = (127 << 23) / peak;
  EKWS_HOT for (int i = 0; i < count; i++) quantised[i] = (int8_t)((values[i] * factor + (1 << 22)) >> 23);
  return peak;
}

int32_t ekws_quantise(const int16_t *values, int count, int8_t *quantised) {
  return quantise(values, count & -EKWS_COLUMN_STEP, quantised);
}
