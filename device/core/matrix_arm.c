#include <stddef.h>

#include "matrix.h"

/* Each kind of processor defines its name, and `four_rows`: the sums of rows a to d. */
#if !defined(EKWS_PLAIN) && defined(__ARM_NEON)
#include <arm_neon.h>

#define NAME "neon"

static inline int32x4_t add_products(int32x4_t lanes, int8x16_t w, int8x16_t x) {
#ifdef __ARM_FEATURE_DOTPROD
  return vdotq_s32(lanes, w, x);
#else
  return vpadalq_s16(lanes, vmlal_s8(vmull_s8(vget_low_s8(w), vget_low_s8(x)), vget_high_s8(w), vget_high_s8(x)));
#endif
}

static inline int32x2_t add_lanes(int32x4_t a, int32x4_t b) {
  return vpadd_s32(vadd_s32(vget_low_s32(a), vget_high_s32(a)), vadd_s32(vget_low_s32(b), vget_high_s32(b)));
}

static inline void four_rows(const int8_t *a, const int8_t *b, const int8_t *c, const int8_t *d, const int8_t *input,
                             int columns, int32_t *sums) {
  int32x4_t first = vdupq_n_s32(0), second = first, third = first, fourth = first;
  for (int i = 0; i < columns; i += 16) {
    int8x16_t x = vld1q_s8(input + i);
    first = add_products(first, vld1q_s8(a + i), x);
    second = add_products(second, vld1q_s8(b + i), x);
    third = add_products(third, vld1q_s8(c + i), x);
    fourth = add_products(fourth, vld1q_s8(d + i), x);
  }
  vst1q_s32(sums, vcombine_s32(add_lanes(first, second), add_lanes(third, fourth)));
}

#elif !defined(EKWS_PLAIN) && defined(__GNUC__) && defined(__ARM_FEATURE_SIMD32)
/* Cortex-M4, M7 and M33, and ARMv6: one instruction multiplies two pairs of 16-bit halves. */
#include <arm_acle.h>
#include <string.h>

#define NAME "dsp"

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

static inline void four_rows(const int8_t *a, const int8_t *b, const int8_t *c, const int8_t *d, const int8_t *input,
                             int columns, int32_t *sums) {
  int32_t first = 0, second = 0, third = 0, fourth = 0;
  for (const int8_t *end = input + columns; input < end; input += 4, a += 4, b += 4, c += 4, d += 4) {
    Halves x = widen(input);
    first = add_products(first, a, x);
    second = add_products(second, b, x);
    third = add_products(third, c, x);
    fourth = add_products(fourth, d, x);
  }
  sums[0] = first, sums[1] = second, sums[2] = third, sums[3] = fourth;
}
#endif

#ifdef NAME
static void multiply(const int8_t *weights, int rows, int columns, const int8_t *inputs, int count, int32_t *sums) {
  for (int row = 0; row < rows; row += 4, weights += 4 * columns)
    for (int at = 0; at < count; at++)
      four_rows(weights, weights + columns, weights + 2 * columns, weights + 3 * columns, inputs + at * columns,
                columns, sums + at * rows + row);
}

static void multiply_picked(const int8_t *weights, const int32_t *picks, int rows, int columns, const int8_t *input,
                            int32_t *sums) {
  for (int row = 0; row < rows; row += 4, picks += 4)
    four_rows(weights + picks[0] * columns, weights + picks[1] * columns, weights + picks[2] * columns,
              weights + picks[3] * columns, input, columns, sums + row);
}

const EkwsKernels *ekws_arm_kernels(void) {
  static const EkwsKernels arm = {NAME, multiply, multiply_picked};
  return &arm;
}

#else
const EkwsKernels *ekws_arm_kernels(void) { return NULL; }
#endif
