#include <stddef.h>

#include "fixed.h"
#include "matrix.h"

#if !defined(EKWS_PLAIN) && defined(__GNUC__) && defined(__ARM_NEON)
#include <arm_neon.h>

static inline int32x4_t add_products(int32x4_t lanes, int8x16_t w, int8x16_t x) {
  return vpadalq_s16(lanes, vmlal_s8(vmull_s8(vget_low_s8(w), vget_low_s8(x)), vget_high_s8(w), vget_high_s8(x)));
}

#define NAME "neon"
#include "matrix_neon.h"

#elif defined(EKWS_HAS_DSP)
/* Cortex-M4, M7 and M33, and ARMv6: one instruction multiplies two pairs of 16-bit halves. */
#include <arm_acle.h>
#include <string.h>

#include "matrix_tiles.h"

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

static inline int32_t add_products(int32_t sum, Halves w, Halves x) {
  return __smlad(w.odd, x.odd, __smlad(w.even, x.even, sum));
}

EKWS_APART static void four_rows(const int8_t *a, const int8_t *b, const int8_t *c, const int8_t *d,
                                 const int8_t *input, int columns, int32_t *sums) {
  int32_t first = 0, second = 0, third = 0, fourth = 0;
  for (const int8_t *end = input + columns; input != end; input += 16, a += 16, b += 16, c += 16, d += 16) {
    EKWS_UNROLLED for (int i = 0; i < 16; i += 4) {
      Halves x = widen(input + i);
      first = add_products(first, widen(a + i), x), second = add_products(second, widen(b + i), x);
      EKWS_IN_ORDER(first, second);
      third = add_products(third, widen(c + i), x), fourth = add_products(fourth, widen(d + i), x);
      EKWS_IN_ORDER(third, fourth);
    }
  }
  sums[0] = first, sums[1] = second, sums[2] = third, sums[3] = fourth;
}

/* Each weight is loaded and widened once for all frames. Compilers would load the halves apart, and move sums about. */
EKWS_APART static void one_row(const int8_t *weights, const uint64_t *wide, const uint64_t *end, const Target *target,
                               int row) {
  int32_t sums[EKWS_BATCH] = {0};
  do {
    EKWS_UNROLLED for (int step = 0; step < EKWS_COLUMN_STEP / 4; step++) {
      Halves w = widen(weights + 4 * step);
      EKWS_UNROLLED for (int at = 0; at < EKWS_BATCH; at++) {
        uint64_t x;
        __asm__ volatile("ldrd %Q1, %R1, [%2], #8\n\tsmlad %0, %3, %Q1, %0\n\tsmlad %0, %4, %R1, %0"
                         : "+r"(sums[at]), "=&r"(x), "+r"(wide)
                         : "r"(w.even), "r"(w.odd)
                         : "memory");
      }
    }
    weights += EKWS_COLUMN_STEP;
  } while (wide != end);
  store(target, row, sums);
}

static void multiply_batch(const int8_t *weights, int rows, int columns, const int8_t *inputs, int count,
                           int32_t *sums) {
  for (int first = 0; first < columns; first += TILE) {
    uint64_t wide[TILE / 4 * EKWS_BATCH];
    int steps = (columns - first < TILE ? columns - first : TILE) / 4;
    for (int at = 0; at < EKWS_BATCH; at++) {
      const int8_t *input = inputs + (at < count ? at : 0) * columns + first;
      for (int step = 0; step < steps; step++) {
        Halves x = widen(input + 4 * step);
        memcpy(wide + step * EKWS_BATCH + at, &x, sizeof x);
      }
    }
    Target target = {sums, rows, count, first > 0};
    for (int row = 0; row < rows; row++)
      one_row(weights + row * columns + first, wide, wide + steps * EKWS_BATCH, &target, row);
  }
}

#define NAME "dsp"
#include "matrix_rows.h"
#endif

const EkwsKernels *ekws_arm_kernels(void) {
#ifdef NAME
  return &kernels;
#else
  return NULL;
#endif
}
