#include "matrix.h"

#include <stddef.h>

#include "fixed.h"

void ekws_multiply_plain(const int8_t *weights, const int8_t *input, int rows, int columns, int32_t *sums) {
  for (int row = 0; row < rows; row++, weights += columns) {
    int32_t sum = 0;
    for (int i = 0; i < columns; i++) sum += weights[i] * input[i];
    sums[row] = sum;
  }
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

#if !defined(EKWS_PLAIN) && defined(__GNUC__) && defined(__x86_64__)
#include <immintrin.h>

__attribute__((target("avx2"))) static void multiply_avx2(const int8_t *weights, const int8_t *input, int rows,
                                                          int columns, int32_t *sums) {
  const __m256i ones = _mm256_set1_epi16(1);
  for (int row = 0; row < rows; row += 8, weights += 8 * columns) {
    __m256i lanes[8];
    for (int k = 0; k < 8; k++) lanes[k] = _mm256_setzero_si256();
    for (int i = 0; i < columns; i += 32) {
      /* The instruction wants one side unsigned, so the input's sign moves to the weights. */
      __m256i x = _mm256_loadu_si256((const __m256i *)(input + i)), size = _mm256_abs_epi8(x);
      for (int k = 0; k < 8; k++) {
        __m256i w = _mm256_sign_epi8(_mm256_loadu_si256((const __m256i *)(weights + (ptrdiff_t)k * columns + i)), x);
        lanes[k] = _mm256_add_epi32(lanes[k], _mm256_madd_epi16(_mm256_maddubs_epi16(size, w), ones));
      }
    }
    __m256i first = _mm256_hadd_epi32(_mm256_hadd_epi32(lanes[0], lanes[1]), _mm256_hadd_epi32(lanes[2], lanes[3]));
    __m256i last = _mm256_hadd_epi32(_mm256_hadd_epi32(lanes[4], lanes[5]), _mm256_hadd_epi32(lanes[6], lanes[7]));
    __m256i low = _mm256_permute2x128_si256(first, last, 0x20), high = _mm256_permute2x128_si256(first, last, 0x31);
    _mm256_storeu_si256((__m256i *)(sums + row), _mm256_add_epi32(low, high));
  }
}

EkwsMultiply ekws_best_multiply(void) { return __builtin_cpu_supports("avx2") ? multiply_avx2 : ekws_multiply_plain; }
const char *ekws_vector_path(void) { return __builtin_cpu_supports("avx2") ? "avx2" : "plain"; }

#elif !defined(EKWS_PLAIN) && defined(__ARM_NEON)
#include <arm_neon.h>

static inline int32x4_t add_products(int32x4_t lanes, int8x16_t w, int8x16_t x) {
  return vpadalq_s16(lanes, vmlal_s8(vmull_s8(vget_low_s8(w), vget_low_s8(x)), vget_high_s8(w), vget_high_s8(x)));
}

static inline int32x2_t add_lanes(int32x4_t a, int32x4_t b) {
  return vpadd_s32(vadd_s32(vget_low_s32(a), vget_high_s32(a)), vadd_s32(vget_low_s32(b), vget_high_s32(b)));
}

static void multiply_neon(const int8_t *weights, const int8_t *input, int rows, int columns, int32_t *sums) {
  for (int row = 0; row < rows; row += 4, weights += 4 * columns) {
    int32x4_t a = vdupq_n_s32(0), b = a, c = a, d = a;
    for (int i = 0; i < columns; i += 16) {
      int8x16_t x = vld1q_s8(input + i);
      a = add_products(a, vld1q_s8(weights + i), x);
      b = add_products(b, vld1q_s8(weights + columns + i), x);
      c = add_products(c, vld1q_s8(weights + 2 * columns + i), x);
      d = add_products(d, vld1q_s8(weights + 3 * columns + i), x);
    }
    vst1q_s32(sums + row, vcombine_s32(add_lanes(a, b), add_lanes(c, d)));
  }
}

EkwsMultiply ekws_best_multiply(void) { return multiply_neon; }
const char *ekws_vector_path(void) { return "neon"; }

#elif !defined(EKWS_PLAIN) && defined(__GNUC__) && defined(__ARM_FEATURE_SIMD32)
/* Cortex-M4, M7 and M33, and ARMv6: one instruction multiplies two pairs of 16-bit halves. */
#include <arm_acle.h>
#include <string.h>

typedef struct {
  int16x2_t even, odd;
} Halves;

static inline Halves widen(const int8_t *four) {
  Halves halves;
  int8x4_t bytes;
  memcpy(&bytes, four, sizeof bytes);
  halves.even = __sxtb16(bytes);
  __asm__("sxtb16 %0, %1, ror #8" : "=r"(halves.odd) : "r"(bytes)); /* compilers would rotate apart */
  return halves;
}

static inline int32_t add_products(int32_t sum, const int8_t *weights, Halves x) {
  Halves w = widen(weights);
  return __smlad(w.odd, x.odd, __smlad(w.even, x.even, sum));
}

static void multiply_dsp(const int8_t *weights, const int8_t *input, int rows, int columns, int32_t *sums) {
  for (int row = 0; row < rows; row += 4, weights += 3 * columns) {
    int32_t a = 0, b = 0, c = 0, d = 0;
    for (const int8_t *next = input; next < input + columns; next += 4, weights += 4) {
      Halves x = widen(next);
      a = add_products(a, weights, x);
      b = add_products(b, weights + columns, x);
      c = add_products(c, weights + 2 * columns, x);
      d = add_products(d, weights + 3 * columns, x);
    }
    sums[row] = a, sums[row + 1] = b, sums[row + 2] = c, sums[row + 3] = d;
  }
}

EkwsMultiply ekws_best_multiply(void) { return multiply_dsp; }
const char *ekws_vector_path(void) { return "dsp"; }

#else
EkwsMultiply ekws_best_multiply(void) { return ekws_multiply_plain; }
const char *ekws_vector_path(void) { return "plain"; }
#endif
