/* Products of an 8-bit matrix and 8-bit vectors, where most of the time goes. */
#ifndef EKWS_MATRIX_H
#define EKWS_MATRIX_H

#include <stdint.h>

#define EKWS_ROW_STEP 8     /* rows come in multiples of this */
#define EKWS_COLUMN_STEP 32 /* and columns of this */
#define EKWS_MAX_COLUMNS 512

#define EKWS_BATCH 6 /* the most frames that share one pass over the weights */

/* The code for one kind of processor. No weight or input may be -128. Every kind gives the same sums. */
typedef struct {
  const char *name;
  /* With `count` inputs in one pass over the weights. The inputs follow each other, and so do their rows of sums. */
  void (*multiply)(const int8_t *weights, int rows, int columns, const int8_t *inputs, int count, int32_t *sums);
  /* With one input, and only the rows whose numbers are in `picks`. */
  void (*multiply_picked)(const int8_t *weights, const int32_t *picks, int rows, int columns, const int8_t *input,
                          int32_t *sums);
} EkwsKernels;

/* Each gives NULL unless this build and this processor can run it. */
const EkwsKernels *ekws_avx2_kernels(void);
const EkwsKernels *ekws_dotprod_kernels(void);
const EkwsKernels *ekws_arm_kernels(void);
const EkwsKernels *ekws_plain_kernels(void);
/* The fastest that this processor has; the plain ones if EKWS_PLAIN is defined. */
const EkwsKernels *ekws_best_kernels(void);

/* Define EKWS_BOARD_MULTIPLY, and write this function, to use a board's own vector unit or accelerator. It sets
   sums[i * rows + r] to the sum over c of weights[r * columns + c] * inputs[i * columns + c], for each of `count`
   inputs, EKWS_BATCH at most. The weights start on a multiple of four bytes, and may be in flash. */
void ekws_board_multiply(const int8_t *weights, int rows, int columns, const int8_t *inputs, int count, int32_t *sums);

/* Scales whole steps of columns to fill ±127. Returns their peak: a value is close to its result * peak / 127. */
int32_t ekws_quantise(const int16_t *values, int count, int8_t *quantised);

#endif
