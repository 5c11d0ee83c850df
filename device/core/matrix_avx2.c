#include <stddef.h>

#include "fixed.h"
#include "matrix.h"

#ifdef EKWS_AVX2
EKWS_AVX2_INLINE __m256i load(const int8_t *bytes) { return _mm256_loadu_si256((const __m256i *)bytes); }

/* The instruction wants one side unsigned, so an input's signs move to the weights. */
EKWS_AVX2_INLINE __m256i products(const int8_t *weights, __m256i x, int is_signed) {
  __m256i pairs = is_signed ? _mm256_maddubs_epi16(_mm256_abs_epi8(x), _mm256_sign_epi8(load(weights), x))
                            : _mm256_maddubs_epi16(x, load(weights));
  return _mm256_madd_epi16(pairs, _mm256_set1_epi16(1));
}

/* Four rows' sums from eight parts each. Either half of the result holds half of each sum. */
EKWS_AVX2_INLINE __m256i fold(const __m256i *rows) {
  __m256i ab = _mm256_add_epi32(_mm256_unpacklo_epi32(rows[0], rows[1]), _mm256_unpackhi_epi32(rows[0], rows[1]));
  __m256i cd = _mm256_add_epi32(_mm256_unpacklo_epi32(rows[2], rows[3]), _mm256_unpackhi_epi32(rows[2], rows[3]));
  return _mm256_add_epi32(_mm256_unpacklo_epi64(ab, cd), _mm256_unpackhi_epi64(ab, cd));
}

EKWS_AVX2_INLINE void eight_rows(const int8_t *weights, const int32_t *picks, const int8_t *input, ptrdiff_t columns,
                                 int is_signed, int32_t *sums) {
  __m256i parts[8];
#pragma GCC unroll 8
  for (int row = 0; row < 8; row++) parts[row] = products(weights + picks[row] * columns, load(input), is_signed);
#pragma GCC unroll 1
  for (ptrdiff_t i = 32; i < columns; i += 32) {
#pragma GCC unroll 8
    for (int row = 0; row < 8; row++) {
      __m256i more = products(weights + picks[row] * columns + i, load(input + i), is_signed);
      parts[row] = _mm256_add_epi32(parts[row], more);
      __asm__("" : "+x"(parts[row])); /* or GCC copies every sum to another register */
    }
  }
  __m256i low = fold(parts), high = fold(parts + 4);
  __m256i total = _mm256_add_epi32(_mm256_blend_epi32(low, high, 0xf0), _mm256_permute2x128_si256(low, high, 0x21));
  _mm256_storeu_si256((__m256i *)sums, total);
}

/* Eight rows stay in the nearest cache while every input meets them. */
EKWS_AVX2_INLINE void all_rows(const int8_t *weights, int rows, ptrdiff_t columns, const int8_t *inputs, int count,
                               int is_signed, int32_t *sums) {
  static const int32_t in_order[] = {0, 1, 2, 3, 4, 5, 6, 7};
  for (int row = 0; row < rows; row += 8, weights += 8 * columns)
    for (int at = 0; at < count; at++)
      eight_rows(weights, in_order, inputs + at * columns, columns, is_signed, sums + at * rows + row);
}

/* The default model's shapes are spelled out, so that their loops unroll. A rectified input needs no signs. */
EKWS_AVX2 static void multiply(const int8_t *weights, int rows, int columns, const int8_t *inputs, int count,
                               int32_t *restrict sums) {
  int signs = 0;
  for (int i = 0; !signs && i < count * columns; i += 32) signs = _mm256_movemask_epi8(load(inputs + i));
  if (columns == 128)
    all_rows(weights, rows, 128, inputs, count, 1, sums);
  else if (columns == 256 && !signs)
    all_rows(weights, rows, 256, inputs, count, 0, sums);
  else if (columns == 256)
    all_rows(weights, rows, 256, inputs, count, 1, sums);
  else
    all_rows(weights, rows, columns, inputs, count, 1, sums);
}

EKWS_AVX2 static void multiply_picked(const int8_t *weights, const int32_t *picks, int rows, int columns,
                                      const int8_t *restrict input, int32_t *restrict sums) {
  if (columns == 128)
    for (int row = 0; row < rows; row += 8) eight_rows(weights, picks + row, input, 128, 1, sums + row);
  else
    for (int row = 0; row < rows; row += 8) eight_rows(weights, picks + row, input, columns, 1, sums + row);
}

const EkwsKernels *ekws_avx2_kernels(void) {
  static const EkwsKernels avx2 = {"avx2", multiply, multiply_picked};
  return __builtin_cpu_supports("avx2") ? &avx2 : NULL;
}

#else
const EkwsKernels *ekws_avx2_kernels(void) { return NULL; }
#endif
