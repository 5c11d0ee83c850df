/* The product of an 8-bit matrix and an 8-bit vector, where most of the time goes. */
#ifndef EKWS_MATRIX_H
#define EKWS_MATRIX_H

#include <stdint.h>

#define EKWS_ROW_STEP 8     /* rows come in multiples of this */
#define EKWS_COLUMN_STEP 32 /* and columns of this */
#define EKWS_MAX_COLUMNS 512

/* No weight or input may be -128. Every path gives the same sums. */
typedef void (*EkwsMultiply)(const int8_t *weights, const int8_t *input, int rows, int columns, int32_t *sums);

void ekws_multiply_plain(const int8_t *weights, const int8_t *input, int rows, int columns, int32_t *sums);

/* The fastest path that this processor has; the plain one if EKWS_PLAIN is defined. */
EkwsMultiply ekws_best_multiply(void);
const char *ekws_vector_path(void);

/* Scales values to fill ±127. Returns their peak: a value is close to its result * peak / 127. */
int32_t ekws_quantise(const int16_t *values, int count, int8_t *quantised);

#endif
