/* Makes `kernels` of what the including file has defined:
     NAME
     four_rows       the sums of rows a to d with one input
     multiply_batch  as EkwsKernels.multiply, for more than half a batch */

static void multiply(const int8_t *weights, int rows, int columns, const int8_t *inputs, int count, int32_t *sums) {
  if (2 * count > EKWS_BATCH) {
    multiply_batch(weights, rows, columns, inputs, count, sums);
    return;
  }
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

static const EkwsKernels kernels = {NAME, multiply, multiply_picked};
