/* The NEON kernels, around the including file's `add_products`: it adds sixteen products to four lanes. */

static inline int32x4_t add_lanes(int32x4_t a, int32x4_t b, int32x4_t c, int32x4_t d) {
#ifdef __aarch64__
  return vpaddq_s32(vpaddq_s32(a, b), vpaddq_s32(c, d));
#else
  return vcombine_s32(
      vpadd_s32(vadd_s32(vget_low_s32(a), vget_high_s32(a)), vadd_s32(vget_low_s32(b), vget_high_s32(b))),
      vpadd_s32(vadd_s32(vget_low_s32(c), vget_high_s32(c)), vadd_s32(vget_low_s32(d), vget_high_s32(d))));
#endif
}

/* Of `count` inputs, three at most, which then all stay in registers. */
EKWS_INLINE void block(const int8_t *a, const int8_t *b, const int8_t *c, const int8_t *d, const int8_t *inputs,
                       int columns, int count, int32_t *sums, int rows) {
  int32x4_t lanes[3][4];
  EKWS_UNROLLED for (int at = 0; at < count; at++)
    lanes[at][0] = lanes[at][1] = lanes[at][2] = lanes[at][3] = vdupq_n_s32(0);
  const int8_t *end = a + columns;
  do {
    EKWS_UNROLLED for (int i = 0; i < EKWS_COLUMN_STEP; i += 16) {
      int8x16_t w[4] = {vld1q_s8(a + i), vld1q_s8(b + i), vld1q_s8(c + i), vld1q_s8(d + i)};
      EKWS_UNROLLED for (int at = 0; at < count; at++) {
        int8x16_t x = vld1q_s8(inputs + at * columns + i);
        EKWS_UNROLLED for (int row = 0; row < 4; row++) lanes[at][row] = add_products(lanes[at][row], w[row], x);
      }
    }
    b += EKWS_COLUMN_STEP, c += EKWS_COLUMN_STEP, d += EKWS_COLUMN_STEP, inputs += EKWS_COLUMN_STEP;
  } while ((a += EKWS_COLUMN_STEP) != end);
  EKWS_UNROLLED for (int at = 0; at < count; at++)
    vst1q_s32(sums + at * rows, add_lanes(lanes[at][0], lanes[at][1], lanes[at][2], lanes[at][3]));
}

static inline void four_rows(const int8_t *a, const int8_t *b, const int8_t *c, const int8_t *d, const int8_t *input,
                             int columns, int32_t *sums) {
  block(a, b, c, d, input, columns, 1, sums, 0);
}

static void multiply_batch(const int8_t *weights, int rows, int columns, const int8_t *inputs, int count,
                           int32_t *sums) {
  const int together = sizeof(void *) == 8 ? 3 : 2; /* AArch64 has twice the registers */
  for (int row = 0; row < rows; row += 4, weights += 4 * columns) {
    const int8_t *b = weights + columns, *c = b + columns, *d = c + columns;
    int at = 0;
    for (; at + together <= count; at += together)
      block(weights, b, c, d, inputs + at * columns, columns, together, sums + at * rows + row, rows);
    for (; at < count; at++) four_rows(weights, b, c, d, inputs + at * columns, columns, sums + at * rows + row);
  }
}

#include "matrix_rows.h"
