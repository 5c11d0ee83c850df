#include <stddef.h>

#include "fixed.h"
#include "matrix.h"

#ifdef EKWS_AVX2
#define BLOCK_ROWS 64

/* AVX-VNNI does in one instruction what takes AVX2 three. A compiler with its header has an assembler that knows it. */
#if __has_include(<avxvnniintrin.h>)
#include <cpuid.h>
#define ADD_PRODUCTS_VNNI(sums, sizes, weights) \
  __asm__("%{vex%} vpdpbusd %2, %1, %0" : "+x"(sums) : "x"(sizes), "xm"(weights))

static int processor_has_vnni(void) {
  unsigned features, unused;
  return __get_cpuid_count(7, 1, &features, &unused, &unused, &unused) && features & bit_AVXVNNI;
}
#else
#define ADD_PRODUCTS_VNNI(sums, sizes, weights) (void)0

static int processor_has_vnni(void) { return 0; }
#endif

EKWS_AVX2_INLINE __m256i load(const int8_t *bytes) { return _mm256_loadu_si256((const __m256i *)bytes); }

/* The instruction wants one side unsigned, so an input's signs move to the weights, by flipping their bits. That is
   quicker than negating them, and leaves every row's sum short by the same amount: the size of the negative inputs. */
typedef struct {
  __m256i sizes[EKWS_MAX_COLUMNS / 32], signs[EKWS_MAX_COLUMNS / 32], shortfall;
} Input;

/* The weights, with `steps` of 32 columns in a row. With constants here, loops unroll and inputs stay in registers. */
typedef struct {
  const int8_t *weights;
  ptrdiff_t steps;
  int is_signed, uses_vnni;
  int joins_steps; /* two at a time in 16 bits, which saves a multiplication */
} Shape;

EKWS_AVX2_INLINE void split(Shape shape, const int8_t *values, Input *input) {
  __m256i zero = _mm256_setzero_si256(), total = zero;
#pragma GCC unroll 8
  for (int step = 0; step < shape.steps; step++) {
    __m256i x = load(values + 32 * step);
    input->sizes[step] = shape.is_signed ? _mm256_abs_epi8(x) : x;
    if (!shape.is_signed) continue;
    input->signs[step] = _mm256_cmpgt_epi8(zero, x);
    total = _mm256_add_epi32(total, _mm256_sad_epu8(_mm256_min_epu8(input->sizes[step], input->signs[step]), zero));
  }
  total = _mm256_add_epi32(total, _mm256_permute2x128_si256(total, total, 1));
  input->shortfall = _mm256_add_epi32(_mm256_shuffle_epi32(total, 0), _mm256_shuffle_epi32(total, 0xaa));
}

/* Whether the four inputs that would meet in 16 bits are everywhere too small to overflow them, with any weights. */
EKWS_AVX2_INLINE int may_join_steps(Shape shape, const Input *input) {
  __m256i ones = _mm256_set1_epi8(1), any = _mm256_setzero_si256();
#pragma GCC unroll 4
  for (int step = 0; step < shape.steps; step += 2)
    any = _mm256_or_si256(any, _mm256_add_epi16(_mm256_maddubs_epi16(input->sizes[step], ones),
                                                _mm256_maddubs_epi16(input->sizes[step + 1], ones)));
  return _mm256_testz_si256(any, _mm256_set1_epi16(~255));
}

/* The sum in eight parts. The empty assembly here and below fixes the order of work, or GCC runs out of registers. */
EKWS_AVX2_INLINE __m256i one_row(Shape shape, ptrdiff_t row, const Input *input) {
  __m256i parts = _mm256_setzero_si256(), pairs = parts;
#pragma GCC unroll 8
  for (int step = 0; step < shape.steps; step++) {
    __m256i weights = load(shape.weights + 32 * (row * shape.steps + step));
    if (shape.is_signed) weights = _mm256_xor_si256(weights, input->signs[step]);
    if (shape.uses_vnni) {
      ADD_PRODUCTS_VNNI(parts, input->sizes[step], weights);
      continue;
    }
    pairs = _mm256_add_epi16(pairs, _mm256_maddubs_epi16(input->sizes[step], weights));
    if (shape.joins_steps && step % 2 == 0) continue;
    parts = _mm256_add_epi32(parts, _mm256_madd_epi16(pairs, _mm256_set1_epi16(1)));
    pairs = _mm256_setzero_si256();
    __asm__("" : "+x"(parts));
  }
  return parts;
}

EKWS_AVX2_INLINE __m256i two_rows(Shape shape, const int32_t *picks, const Input *input) {
  __m256i a = one_row(shape, picks[0], input), b = one_row(shape, picks[1], input);
  __m256i both = _mm256_add_epi32(_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b));
  __asm__ volatile("" : "+x"(both));
  return both;
}

/* Either half of the result holds half of each sum. */
EKWS_AVX2_INLINE __m256i four_rows(Shape shape, const int32_t *picks, const Input *input) {
  __m256i ab = two_rows(shape, picks, input), cd = two_rows(shape, picks + 2, input);
  return _mm256_add_epi32(_mm256_unpacklo_epi64(ab, cd), _mm256_unpackhi_epi64(ab, cd));
}

EKWS_AVX2_INLINE void eight_rows(Shape shape, const int32_t *picks, const Input *input, int32_t *sums) {
  __m256i low = four_rows(shape, picks, input), high = four_rows(shape, picks + 4, input);
  __m256i total = _mm256_add_epi32(_mm256_blend_epi32(low, high, 0xf0), _mm256_permute2x128_si256(low, high, 0x21));
  _mm256_storeu_si256((__m256i *)sums, _mm256_add_epi32(total, input->shortfall));
}

EKWS_AVX2_INLINE void block_of_rows(Shape shape, int first, int rows, const Input *input, int32_t *sums) {
  static const int32_t in_order[] = {0, 1, 2, 3, 4, 5, 6, 7};
  shape.weights += 32 * shape.steps * first;
  for (int row = first; row < first + BLOCK_ROWS && row < rows; row += 8, shape.weights += 8 * 32 * shape.steps)
    eight_rows(shape, in_order, input, sums + row);
}

/* A block of rows stays in the nearest cache while every input meets it. */
EKWS_AVX2_INLINE void all_rows(Shape shape, int rows, const int8_t *inputs, int count, int32_t *sums) {
  Shape apart = shape;
  apart.joins_steps = 0;
  for (int first = 0; first < rows; first += BLOCK_ROWS) {
    for (int at = 0; at < count; at++) {
      Input input;
      split(shape, inputs + 32 * shape.steps * at, &input);
      if (shape.joins_steps && may_join_steps(shape, &input))
        block_of_rows(shape, first, rows, &input, sums + at * rows);
      else
        block_of_rows(apart, first, rows, &input, sums + at * rows);
    }
  }
}

EKWS_AVX2_INLINE int has_signs(const int8_t *values, int count) {
  __m256i any = _mm256_setzero_si256();
  for (int i = 0; i < count; i += 32) any = _mm256_or_si256(any, load(values + i));
  return _mm256_movemask_epi8(any);
}

/* The default model's shapes are spelled out. A rectified input needs no signs. */
EKWS_AVX2_INLINE void multiply(int vnni, const int8_t *weights, int rows, int columns, const int8_t *inputs, int count,
                               int32_t *restrict sums) {
  if (columns == 128)
    all_rows((Shape){weights, 4, 1, vnni, !vnni}, rows, inputs, count, sums);
  else if (columns == 256 && !has_signs(inputs, count * columns))
    all_rows((Shape){weights, 8, 0, vnni, !vnni}, rows, inputs, count, sums);
  else if (columns == 256)
    all_rows((Shape){weights, 8, 1, vnni, 0}, rows, inputs, count, sums);
  else
    all_rows((Shape){weights, columns / 32, 1, vnni, 0}, rows, inputs, count, sums);
}

EKWS_AVX2_INLINE void picked_rows(Shape shape, const int32_t *picks, int rows, const int8_t *values, int32_t *sums) {
  Input input;
  split(shape, values, &input);
  for (int row = 0; row < rows; row += 8) eight_rows(shape, picks + row, &input, sums + row);
}

EKWS_AVX2_INLINE void multiply_picked(int vnni, const int8_t *weights, const int32_t *picks, int rows, int columns,
                                      const int8_t *restrict input, int32_t *restrict sums) {
  if (columns == 128)
    picked_rows((Shape){weights, 4, 1, vnni, 0}, picks, rows, input, sums);
  else
    picked_rows((Shape){weights, columns / 32, 1, vnni, 0}, picks, rows, input, sums);
}

#define DEFINE_KERNELS(name, vnni)                                                                            \
  EKWS_AVX2 static void multiply_##name(const int8_t *weights, int rows, int columns, const int8_t *inputs,   \
                                        int count, int32_t *restrict sums) {                                  \
    multiply(vnni, weights, rows, columns, inputs, count, sums);                                              \
  }                                                                                                           \
  EKWS_AVX2 static void multiply_picked_##name(const int8_t *weights, const int32_t *picks, int rows,         \
                                               int columns, const int8_t *input, int32_t *restrict sums) {    \
    multiply_picked(vnni, weights, picks, rows, columns, input, sums);                                        \
  }                                                                                                           \
  static const EkwsKernels name = {#name, multiply_##name, multiply_picked_##name};

DEFINE_KERNELS(avx2, 0)
DEFINE_KERNELS(vnni, 1)

const EkwsKernels *ekws_avx2_kernels(void) {
  return !__builtin_cpu_supports("avx2") ? NULL : processor_has_vnni() ? &vnni : &avx2;
}

#else
const EkwsKernels *ekws_avx2_kernels(void) { return NULL; }
#endif
