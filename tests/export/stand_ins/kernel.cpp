// A board's own matrix kernel, written from the words of its declaration.
#include <EdgeKws.h>
#include <stdio.h>

void ekws_board_multiply(const int8_t *weights, int rows, int columns, const int8_t *inputs, int count, int32_t *sums) {
  static bool has_told;
  if (count == EKWS_BATCH && !has_told) has_told = fputs("a whole batch\n", stderr) >= 0;
  for (int i = 0; i < count; i++) {
    for (int r = 0; r < rows; r++) {
      int32_t sum = 0;
      for (int c = 0; c < columns; c++) sum += weights[r * columns + c] * inputs[i * columns + c];
      sums[i * rows + r] = sum;
    }
  }
}
