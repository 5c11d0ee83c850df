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

#define AVX2_INLINE __attribute__((target("avx2"), always_inline)) static inline

AVX2_INLINE __m256i load(const int8_t *bytes) { return _mm256_loadu_si256((const __m256i *)bytes); }

/* The instruction wants one side unsigned, so a signed input's sign moves to the weights. */
AVX2_INLINE __m256i add_products(__m256i lanes, __m256i w, __m256i x, int is_signed) {
  __m256i pairs = is_signed ? _mm256_maddubs_epi16(_mm256_abs_epi8(x), _mm256_sign_epi8(w, x))
                            : _mm256_maddubs_epi16(x, w);
  return _mm256_add_epi32(lanes, _mm256_madd_epi16(pairs, _mm256_set1_epi16(1)));
}

AVX2_INLINE void multiply_rows(const int8_t *weights, const int8_t *input, int rows, ptrdiff_t columns, int32_t *sums,
                               int is_signed) {
  for (int row = 0; row < rows; row += 4, weights += 4 * columns) {
    __m256i a = _mm256_setzero_si256(), b = a, c = a, d = a;
    for (ptrdiff_t i = 0; i < columns; i += 32) {
      __m256i x = load(input + i);
      a = add_products(a, load(weights + i), x, is_signed);
      b = add_products(b, load(weights + columns + i), x, is_signed);
      c = add_products(c, load(weights + 2 * columns + i), x, is_signed);
      d = add_products(d, load(weights + 3 * columns + i), x, is_signed);
    }
    __m256i ab = _mm256_add_epi32(_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b));
    __m256i cd = _mm256_add_epi32(_mm256_unpacklo_epi32(c, d), _mm256_unpackhi_epi32(c, d));
    __m256i halves = _mm256_add_epi32(_mm256_unpacklo_epi64(ab, cd), _mm256_unpackhi_epi64(ab, cd));
    _mm_storeu_si128((__m128i *)(sums + row),
                     _mm_add_epi32(_mm256_castsi256_si128(halves), _mm256_extracti128_si256(halves, 1)));
  }
}

/* Four rows at a time; eight would spill registers. A rectified input needs no signs. */
__attribute__((target("avx2"))) static void multiply_avx2(const int8_t *weights, const int8_t *input, int rows,
                                                          int columns, int32_t *sums) {
  int signs = 0;
  for (int i = 0; i < columns; i += 32) signs |= _mm256_movemask_epi8(load(input + i));
  if (signs)
    multiply_rows(weights, input, rows, columns, sums, 1);
  else
    multiply_rows(weights, input, rows, columns, sums, 0);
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
