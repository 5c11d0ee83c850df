#include "scorer.h"

#include <string.h>

#include "fixed.h"
#include "network.h"

#define SCALE_BITS 22
#define FACTOR_BITS 20
#define ROWS_AT_ONCE 64

static int padded_rows(const EkwsScorer *scorer) {
  return (scorer->unit_count + scorer->state_count + EKWS_ROW_STEP - 1) / EKWS_ROW_STEP * EKWS_ROW_STEP;
}

const char *ekws_scorer_set_up(EkwsScorer *scorer, const void *table, size_t size, EkwsArena *arena) {
  EkwsReader reader = ekws_open_table(table, size, "EKWS");
  scorer->multiply = ekws_best_multiply();
  scorer->dimensions = ekws_read_number(&reader, EKWS_COLUMN_STEP, EKWS_MAX_COLUMNS);
  scorer->unit_count = ekws_read_number(&reader, 1, 4096);
  scorer->state_count = ekws_read_number(&reader, 1, EKWS_MAX_STATES);
  scorer->delay = ekws_read_number(&reader, 0, EKWS_MAX_DELAY);
  scorer->speech_below = ekws_read_number(&reader, -EKWS_ONE, EKWS_ONE);
  scorer->silence_above = ekws_read_number(&reader, scorer->speech_below + 1, 2 * EKWS_ONE);
  scorer->full_confidence = ekws_read_number(&reader, 1, INT16_MAX);
  scorer->max_cost = ekws_read_number(&reader, 0, INT16_MAX);
  ekws_require(&reader, scorer->dimensions % EKWS_COLUMN_STEP == 0, "the states have an odd number of dimensions");
  size_t rows = (size_t)padded_rows(scorer);
  scorer->vectors = ekws_read_weights(&reader, rows * (size_t)scorer->dimensions);
  scorer->scales = ekws_read_numbers(&reader, rows, 0, 1 << 16);
  scorer->costs = ekws_take(arena, rows, sizeof(int16_t));
  ekws_close_table(&reader);
  return reader.fault;
}

void ekws_scorer_reset(EkwsScorer *scorer) {
  memset(scorer->levels, 0, sizeof scorer->levels);
  scorer->frames_seen = 0;
}

/* Fills `costs` with every row's cosine, and returns the embedding's length. */
static int32_t cosines(EkwsScorer *scorer, const int16_t *embedding) {
  int8_t quantised[EKWS_MAX_COLUMNS];
  int32_t sums[ROWS_AT_ONCE];
  uint64_t energy = 1;
  for (int i = 0; i < scorer->dimensions; i++) energy += (uint32_t)(embedding[i] * embedding[i]);
  int32_t length = (int32_t)ekws_sqrt(energy), peak = ekws_quantise(embedding, scorer->dimensions, quantised);
  int32_t factor = (int32_t)(((int64_t)peak << FACTOR_BITS) / (127 * length));
  for (int first = 0, rows = padded_rows(scorer); first < rows; first += ROWS_AT_ONCE) {
    int count = rows - first < ROWS_AT_ONCE ? rows - first : ROWS_AT_ONCE;
    scorer->multiply(scorer->vectors + first * scorer->dimensions, quantised, count, scorer->dimensions, sums);
    for (int i = 0; i < count; i++) {
      int64_t product = (int64_t)sums[i] * (scorer->scales[first + i] * factor);
      scorer->costs[first + i] = (int16_t)ekws_round_shift(product, SCALE_BITS + FACTOR_BITS - 10);
    }
  }
  return length;
}

const int16_t *ekws_scorer_apply(EkwsScorer *scorer, const int16_t *frame, EkwsNotes *notes) {
  memmove(scorer->levels + 1, scorer->levels, (size_t)scorer->delay * sizeof(int16_t));
  scorer->levels[0] = frame[scorer->dimensions];
  if (scorer->frames_seen < scorer->delay) {
    scorer->frames_seen++;
    return NULL;
  }
  int32_t confidence = cosines(scorer, frame) >> (EKWS_EMBEDDING_BITS - 10), max_cost = scorer->max_cost;
  int32_t weight = confidence < scorer->full_confidence ? confidence * EKWS_ONE / scorer->full_confidence : EKWS_ONE;
  int16_t *units = scorer->costs, *states = units + scorer->unit_count, best = units[0];
  for (int i = 1; i < scorer->unit_count; i++) best = units[i] > best ? units[i] : best;
  for (int i = 0; i < scorer->state_count; i++) {
    int32_t cost = ((best - states[i]) * weight) >> 10;
    states[i] = (int16_t)(cost < max_cost ? cost : max_cost);
  }
  int32_t speech = (scorer->silence_above - units[0]) * EKWS_ONE / (scorer->silence_above - scorer->speech_below);
  notes->speech = (int16_t)ekws_clamp(speech, 0, EKWS_ONE);
  notes->background = best;
  notes->confidence = ekws_saturate(confidence);
  notes->level = scorer->levels[scorer->delay];
  return states;
}
