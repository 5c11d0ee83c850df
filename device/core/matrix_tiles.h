/* For kernels that first rearrange a batch's inputs. They do that for some columns at a time, to spare the stack. */
#define TILE 128

typedef struct {
  int32_t *sums;
  int rows, count; /* over half a batch */
  int adds; /* to the sums of an earlier tile */
} Target;

EKWS_INLINE void store(const Target *target, int row, const int32_t parts[EKWS_BATCH]) {
  int32_t *sum = target->sums + row;
  int rows = target->rows, count = target->count;
  if (target->adds) {
    EKWS_UNROLLED for (int at = 0; at < EKWS_BATCH; at++)
      if (2 * at <= EKWS_BATCH || at < count) sum[at * rows] += parts[at];
  } else {
    EKWS_UNROLLED for (int at = 0; at < EKWS_BATCH; at++)
      if (2 * at <= EKWS_BATCH || at < count) sum[at * rows] = parts[at];
  }
}
