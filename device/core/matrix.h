/* Products of an 8-bit matrix and 8-bit vectors, where most of the time goes. */
#ifndef EKWS_MATRIX_H
#define EKWS_MATRIX_H

#include <stdint.h>

#define EKWS_ROW_STEP 8     /* rows come in multiples of this */
#define EKWS_COLUMN_STEP 32 /* and columns of this */
#define EKWS_MAX_COLUMNS 512

/* The most frames that share one pass over the weights. That pays only where there is a cache, and it takes memory. */
#define EKWS_MAX_BATCH 4
#if defined(__x86_64__) || defined(_M_X64) || defined(__ARM_NEON) || defined(__linux__)
#define EKWS_BATCH EKWS_MAX_BATCH
#else
#define EKWS_BATCH 1
#endif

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
const EkwsKernels *ekws_arm_kernels(void);
/* The fastest that this processor has; the plain ones if EKWS_PLAIN is defined. */
const EkwsKernels *ekws_best_kernels(void);

/* Scales values to fill ±127. Returns their peak: a value is close to its result * peak / 127. */
int32_t ekws_quantise(const int16_t *values, int count, int8_t *quantised);

#endif
