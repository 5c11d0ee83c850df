/* Checks this build's matrix kernels against the definition, and prints their name. */
#include <stdio.h>
#include <stdlib.h>

#include "matrix.h"

#define ROWS (3 * EKWS_ROW_STEP)

enum { ANY, HIGHEST, LOWEST, EITHER_END, SPARSE, KINDS };

static int8_t *values(int kind, int count) {
  int8_t *made = malloc((size_t)count);
  for (int i = 0; i < count; i++) {
    int any = rand() % 255 - 127, choices[KINDS] = {any, 127, -127, any < 0 ? -127 : 127, any < 100 ? 0 : any};
    made[i] = (int8_t)choices[kind];
  }
  return made;
}

static int32_t dot(const int8_t *a, const int8_t *b, int count) {
  int32_t sum = 0;
  while (count--) sum += a[count] * b[count];
  return sum;
}

static int is_right(int weight_kind, int input_kind, int columns, int count) {
  static const int32_t picks[EKWS_ROW_STEP] = {23, 0, 5, 5, 22, 1, 17, 8};
  int8_t *weights = values(weight_kind, ROWS * columns), *inputs = values(input_kind, count * columns);
  int32_t *sums = malloc((size_t)(count * ROWS) * sizeof *sums), wrong = 0;
  ekws_best_kernels()->multiply(weights, ROWS, columns, inputs, count, sums);
  for (int i = 0; i < count * ROWS; i++)
    wrong += sums[i] != dot(weights + i % ROWS * columns, inputs + i / ROWS * columns, columns);
  ekws_best_kernels()->multiply_picked(weights, picks, EKWS_ROW_STEP, columns, inputs, sums);
  for (int i = 0; i < EKWS_ROW_STEP; i++) wrong += sums[i] != dot(weights + picks[i] * columns, inputs, columns);
  free(weights), free(inputs), free(sums);
  return !wrong;
}

int main(void) {
  static const int widths[] = {EKWS_COLUMN_STEP, 128, 160, 256, EKWS_MAX_COLUMNS};
  for (int kinds = 0; kinds < KINDS * KINDS; kinds++)
    for (size_t width = 0; width < sizeof widths / sizeof *widths; width++)
      for (int count = 1; count <= EKWS_BATCH; count++)
        if (!is_right(kinds / KINDS, kinds % KINDS, widths[width], count))
          printf("wrong with kinds %d, %d columns and %d inputs\n", kinds, widths[width], count);
  puts(ekws_best_kernels()->name);
  return 0;
}
