/* For a processor without vector instructions. A batch's frames go in pairs, one in each half of a 32-bit word, so that
   one multiplication serves both. */
#include <stddef.h>

#include "fixed.h"
#include "matrix.h"
#include "matrix_tiles.h"

#define PAIRS (EKWS_BATCH / 2)
#define HALF 0x8000u               /* lifts a lower half's sum above 0, so that it borrows nothing from the upper */
#define RUN_SIZE (INT16_MAX / 127) /* inputs whose sizes add up to this at most keep a sum within its half */

/* Some columns of all frames. They are cut into runs, after each of which the halves must be parted. */
typedef struct {
  uint32_t pairs[TILE * PAIRS];
  const uint32_t *run_ends[TILE / 2];
  int runs;
} Tile;

static inline uint32_t size_of(int value) { return (uint32_t)(value < 0 ? -value : value); }

static void fill_tile(Tile *tile, const int8_t *const frames[EKWS_BATCH], int first, int columns) {
  /* The sizes add up in halves too, from a start at which too much reaches a half's top bit. */
  const uint32_t start = (HALF - 1 - RUN_SIZE) * 0x10001u;
  uint32_t *next = tile->pairs, totals[PAIRS];
  for (int pair = 0; pair < PAIRS; pair++) totals[pair] = start;
  tile->runs = 0;
  for (int column = first; column < first + columns; column += 2, next += 2 * PAIRS) {
    uint32_t sizes[PAIRS], any = 0;
    EKWS_UNROLLED for (int pair = 0; pair < PAIRS; pair++) {
      const int8_t *low = frames[2 * pair] + column, *high = frames[2 * pair + 1] + column;
      sizes[pair] = size_of(low[0]) + size_of(low[1]) + ((size_of(high[0]) + size_of(high[1])) << 16);
      uint32_t left = (uint32_t)(low[0] + high[0] * 65536), right = (uint32_t)(low[1] + high[1] * 65536);
      next[pair] = left, next[PAIRS + pair] = right;
      any |= totals[pair] += sizes[pair];
    }
    if (!(any & HALF * 0x10001u)) continue;
    tile->run_ends[tile->runs++] = next;
    EKWS_UNROLLED for (int pair = 0; pair < PAIRS; pair++) totals[pair] = start + sizes[pair];
  }
  tile->run_ends[tile->runs++] = next;
}

/* `whole` wraps, but what is left of it without the upper halves is the lower sum. */
EKWS_APART static void two_rows(const int8_t *a, const int8_t *b, const Tile *tile, const Target *target, int row) {
  uint32_t whole[2][PAIRS] = {{0}};
  int32_t upper[2][PAIRS] = {{0}};
  const uint32_t *x = tile->pairs, *const *end = tile->run_ends, *const *last = end + tile->runs;
  do {
    uint32_t run[2][PAIRS];
    EKWS_UNROLLED for (int pair = 0; pair < PAIRS; pair++) run[0][pair] = run[1][pair] = HALF;
    const uint32_t *stop = *end;
    do {
      EKWS_UNROLLED for (int column = 0; column < 2; column++) {
        uint32_t first = (uint32_t)a[column], second = (uint32_t)b[column];
        EKWS_UNROLLED for (int pair = 0; pair < PAIRS; pair++) {
          uint32_t both = x[column * PAIRS + pair];
          run[0][pair] += first * both;
          run[1][pair] += second * both;
          EKWS_IN_ORDER(run[0][pair], run[1][pair]);
        }
      }
      a += 2, b += 2, x += 2 * PAIRS;
    } while (x != stop);
    EKWS_UNROLLED for (int pair = 0; pair < PAIRS; pair++) {
      whole[0][pair] += run[0][pair], upper[0][pair] += (int32_t)run[0][pair] >> 16;
      whole[1][pair] += run[1][pair], upper[1][pair] += (int32_t)run[1][pair] >> 16;
    }
  } while (++end != last);
  uint32_t lifts = (uint32_t)tile->runs * HALF;
  EKWS_UNROLLED for (int i = 0; i < 2; i++) {
    int32_t sums[EKWS_BATCH];
    EKWS_UNROLLED for (int pair = 0; pair < PAIRS; pair++) {
      sums[2 * pair] = (int32_t)(whole[i][pair] - ((uint32_t)upper[i][pair] << 16) - lifts);
      sums[2 * pair + 1] = upper[i][pair];
    }
    store(target, row + i, sums);
  }
}

EKWS_APART static void four_rows(const int8_t *a, const int8_t *b, const int8_t *c, const int8_t *d,
                                 const int8_t *input, int columns, int32_t *sums) {
  int32_t first = 0, second = 0, third = 0, fourth = 0;
  for (const int8_t *end = input + columns; input != end; input += 8, a += 8, b += 8, c += 8, d += 8) {
    EKWS_UNROLLED for (int i = 0; i < 8; i++) {
      int32_t x = input[i];
      first += a[i] * x, second += b[i] * x;
      EKWS_IN_ORDER(first, second);
      third += c[i] * x, fourth += d[i] * x;
      EKWS_IN_ORDER(third, fourth);
    }
  }
  sums[0] = first, sums[1] = second, sums[2] = third, sums[3] = fourth;
}

static void multiply_batch(const int8_t *weights, int rows, int columns, const int8_t *inputs, int count,
                           int32_t *sums) {
  const int8_t *frames[EKWS_BATCH];
  for (int at = 0; at < EKWS_BATCH; at++) frames[at] = inputs + (at < count ? at : 0) * columns;
  for (int first = 0; first < columns; first += TILE) {
    Tile tile;
    fill_tile(&tile, frames, first, columns - first < TILE ? columns - first : TILE);
    Target target = {sums, rows, count, first > 0};
    for (int row = 0; row < rows; row += 2)
      two_rows(weights + row * columns + first, weights + (row + 1) * columns + first, &tile, &target, row);
  }
}

#define NAME "plain"
#include "matrix_rows.h"

const EkwsKernels *ekws_plain_kernels(void) { return &kernels; }
