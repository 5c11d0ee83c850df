#include "scorer.h"

#include <string.h>

#include "fixed.h"
#include "network.h"

#define SCALE_BITS 22
#define FACTOR_BITS 20
#define COSINE_SHIFT (SCALE_BITS + FACTOR_BITS - 10) /* 32: the vector code takes the upper halves of its products */
#define UNITS_AT_ONCE 64
#define MAX_UNITS 4096
#define CACHED_STATES 4096 /* with more, it pays to keep the sums of a batch */

static int whole_steps(int rows) { return (rows + EKWS_ROW_STEP - 1) / EKWS_ROW_STEP * EKWS_ROW_STEP; }

/* A step of rows may start at any state. */
static int padded_count(const EkwsScorer *scorer) { return scorer->unit_count + scorer->state_count + EKWS_ROW_STEP; }

const char *ekws_scorer_set_up(EkwsScorer *scorer, const void *table, size_t size, EkwsArena *arena) {
  EkwsReader reader = ekws_open_table(table, size, "EKWS");
  scorer->kernels = ekws_best_kernels();
  scorer->dimensions = ekws_read_number(&reader, EKWS_COLUMN_STEP, EKWS_MAX_COLUMNS);
  scorer->unit_count = ekws_read_number(&reader, 1, MAX_UNITS);
  scorer->state_count = ekws_read_number(&reader, 1, EKWS_MAX_STATES);
  scorer->delay = ekws_read_number(&reader, 0, EKWS_MAX_DELAY);
  scorer->speech_below = ekws_read_number(&reader, -EKWS_ONE, EKWS_ONE);
  scorer->silence_above = ekws_read_number(&reader, scorer->speech_below + 1, 2 * EKWS_ONE);
  scorer->full_confidence = ekws_read_number(&reader, 1, INT16_MAX);
  scorer->max_cost = ekws_read_number(&reader, 0, INT16_MAX);
  ekws_require(&reader, scorer->dimensions % EKWS_COLUMN_STEP == 0, "the states have an odd number of dimensions");
  scorer->vector_count = whole_steps(ekws_read_number(&reader, 1, whole_steps(padded_count(scorer))));
  scorer->vectors = ekws_read_weights(&reader, (size_t)scorer->vector_count * (size_t)scorer->dimensions);
  size_t padded = (size_t)padded_count(scorer);
  scorer->picks = ekws_read_numbers(&reader, padded, 0, scorer->vector_count - 1);
  scorer->scales = ekws_read_numbers(&reader, padded, 0, 1 << 16);
  scorer->has_units_first = !reader.fault;
  for (int unit = 0; scorer->has_units_first && unit < scorer->unit_count; unit++)
    scorer->has_units_first = scorer->picks[unit] == unit;
  scorer->quantised = ekws_take(arena, EKWS_BATCH * (size_t)scorer->dimensions, 1);
  scorer->sums = ekws_take(arena, (size_t)scorer->vector_count, sizeof(int32_t));
  scorer->summed = NULL;
  ekws_close_table(&reader);
  return reader.fault;
}

void ekws_scorer_keep_sums(EkwsScorer *scorer, EkwsArena *arena) {
  if (scorer->state_count <= CACHED_STATES) return;
  scorer->sums = ekws_take(arena, EKWS_BATCH * (size_t)whole_steps(padded_count(scorer)), sizeof(int32_t));
  scorer->summed = ekws_take(arena, (size_t)scorer->state_count, sizeof(int16_t));
}

void ekws_scorer_reset(EkwsScorer *scorer) {
  memset(scorer->levels, 0, sizeof scorer->levels);
  scorer->frames_seen = scorer->asked = scorer->batch = scorer->turn = 0;
}

static int32_t length_of(const int16_t *embedding, int dimensions) {
  uint64_t energy = 1;
  for (int i = 0; i < dimensions; i++) energy += (uint32_t)(embedding[i] * embedding[i]);
  return (int32_t)ekws_sqrt(energy);
}

/* The products of a frame with a whole number of steps of states. These count from 0, so units are negative. */
static void multiply_states(const EkwsScorer *scorer, int turn, int first, int count, int32_t *sums) {
  scorer->kernels->multiply_picked(scorer->vectors, scorer->picks + scorer->unit_count + first, count,
                                   scorer->dimensions, scorer->quantised + turn * scorer->dimensions, sums);
}

/* Likewise for the present frame. It returns `room`, or where they already are. */
static const int32_t *find_sums(EkwsScorer *scorer, int first, int count, int32_t *restrict room) {
  if (scorer->is_dense) {
    const int32_t *sums = scorer->sums + (scorer->summed ? scorer->turn * scorer->vector_count : 0);
    const int32_t *picks = scorer->picks + scorer->unit_count + first;
    for (int i = 0; i < count; i++) room[i] = sums[picks[i]];
    return room;
  }
  if (scorer->batch == 1 || !scorer->summed) {
    multiply_states(scorer, scorer->turn, first, count, room);
    return room;
  }
  int done = scorer->summed[first], width = padded_count(scorer);
  if (done < count) {
    for (int turn = scorer->turn; turn < scorer->batch; turn++)
      multiply_states(scorer, turn, first + done, count - done, scorer->sums + turn * width + first + done);
    scorer->summed[first] = (int16_t)count;
  }
  return scorer->sums + scorer->turn * width + first;
}

#ifdef EKWS_AVX2
EKWS_AVX2_INLINE __m256i to_short(__m256i values) { return _mm256_srai_epi32(_mm256_slli_epi32(values, 16), 16); }

EKWS_AVX2 static void scale_avx2(const EkwsScorer *restrict scorer, const int32_t *sums, const int32_t *scales,
                                 int count, int32_t *costs) {
  __m256i half = _mm256_set1_epi64x((int64_t)1 << (COSINE_SHIFT - 1));
  for (int i = 0; i < count; i += 8) {
    __m256i eight = _mm256_loadu_si256((const __m256i *)(sums + i)), factors = _mm256_set1_epi32(scorer->factor);
    factors = _mm256_mullo_epi32(factors, _mm256_loadu_si256((const __m256i *)(scales + i)));
    __m256i even = _mm256_mul_epi32(eight, factors);
    __m256i odd = _mm256_mul_epi32(_mm256_srli_epi64(eight, 32), _mm256_srli_epi64(factors, 32));
    even = _mm256_srli_epi64(_mm256_add_epi64(even, half), COSINE_SHIFT);
    __m256i cosines = to_short(_mm256_blend_epi32(even, _mm256_add_epi64(odd, half), 0xaa));
    __m256i cost = _mm256_sub_epi32(_mm256_set1_epi32(scorer->best), cosines);
    cost = _mm256_srai_epi32(_mm256_mullo_epi32(cost, _mm256_set1_epi32(scorer->weight)), 10);
    _mm256_storeu_si256((__m256i *)(costs + i), to_short(_mm256_min_epi32(cost, _mm256_set1_epi32(scorer->ceiling))));
  }
}
#endif

/* Turns the sums of units or states into costs. */
static void scale(const EkwsScorer *scorer, const int32_t *sums, const int32_t *scales, int count, int32_t *costs) {
  EKWS_PREFER_AVX2(scale_avx2(scorer, sums, scales, count, costs));
  for (int i = 0; i < count; i++) {
    int16_t cosine = (int16_t)ekws_round_shift((int64_t)sums[i] * (scales[i] * scorer->factor), COSINE_SHIFT);
    int32_t cost = ((scorer->best - cosine) * scorer->weight) >> 10;
    costs[i] = (int16_t)(cost < scorer->ceiling ? cost : scorer->ceiling);
  }
}

static void fill_costs(void *source, int first, int count, int32_t *costs) {
  EkwsScorer *scorer = source;
  count = whole_steps(count);
  scorer->asked += count;
  scale(scorer, find_sums(scorer, first, count, costs), scorer->scales + scorer->unit_count + first, count, costs);
}

/* Of the whole batch. With a best of 0 and full weight, a cost is minus a cosine. */
static void score_units(EkwsScorer *scorer) {
  int32_t sums[EKWS_BATCH * UNITS_AT_ONCE];
  int size = scorer->dimensions;
  scorer->best = 0, scorer->weight = EKWS_ONE, scorer->ceiling = INT16_MAX;
  for (int first = 0; first < scorer->unit_count; first += UNITS_AT_ONCE) {
    int left = scorer->unit_count - first, count = left < UNITS_AT_ONCE ? left : UNITS_AT_ONCE;
    int rows = whole_steps(count);
    if (scorer->has_units_first)
      scorer->kernels->multiply(scorer->vectors + first * size, rows, size, scorer->quantised, scorer->batch, sums);
    for (int at = 0; at < scorer->batch; at++) {
      EkwsScoredFrame *frame = &scorer->frames[at];
      int32_t *costs = sums + at * rows, lowest = first ? -frame->best : INT16_MAX;
      if (!scorer->has_units_first) multiply_states(scorer, at, -left, rows, costs);
      scorer->factor = frame->factor;
      scale(scorer, costs, scorer->scales + first, rows, costs);
      if (!first) frame->silence = -costs[0];
      for (int i = 0; i < count; i++) lowest = costs[i] < lowest ? costs[i] : lowest;
      frame->best = -lowest;
    }
  }
}

void ekws_scorer_foresee(EkwsScorer *scorer, const int16_t *frames, size_t stride, int count) {
  int size = scorer->dimensions;
  for (int at = 0; at < count; at++, frames += stride) {
    int32_t peak = ekws_quantise(frames, size, scorer->quantised + at * size), length = length_of(frames, size);
    scorer->frames[at].length = length;
    scorer->frames[at].factor = (int32_t)(((int64_t)peak << FACTOR_BITS) / (127 * length));
  }
  scorer->batch = count;
  scorer->turn = -1;
  score_units(scorer);
}

/* For the present frame; or, where sums are kept, for the batch at its start. */
static void prepare_sums(EkwsScorer *scorer) {
  if (scorer->summed && scorer->turn) return;
  int count = scorer->summed ? scorer->batch : 1, size = scorer->dimensions;
  scorer->is_dense = scorer->asked > scorer->vector_count;
  if (scorer->is_dense)
    scorer->kernels->multiply(scorer->vectors, scorer->vector_count, size, scorer->quantised + scorer->turn * size,
                              count, scorer->sums);
  else if (count > 1)
    memset(scorer->summed, 0, (size_t)scorer->state_count * sizeof(int16_t));
}

EkwsCosts ekws_scorer_costs(EkwsScorer *scorer) { return (EkwsCosts){fill_costs, scorer}; }

int ekws_scorer_apply(EkwsScorer *scorer, const int16_t *frame, EkwsNotes *notes) {
  if (scorer->turn + 1 >= scorer->batch) ekws_scorer_foresee(scorer, frame, 0, 1);
  scorer->turn++;
  prepare_sums(scorer);
  scorer->asked = 0;
  memmove(scorer->levels + 1, scorer->levels, (size_t)scorer->delay * sizeof(int16_t));
  scorer->levels[0] = frame[scorer->dimensions];
  if (scorer->frames_seen < scorer->delay) {
    scorer->frames_seen++;
    return 0;
  }
  const EkwsScoredFrame *scored = &scorer->frames[scorer->turn];
  int32_t confidence = scored->length >> (EKWS_EMBEDDING_BITS - 10), silence = scored->silence;
  scorer->factor = scored->factor;
  scorer->best = scored->best;
  scorer->weight = confidence < scorer->full_confidence ? confidence * EKWS_ONE / scorer->full_confidence : EKWS_ONE;
  scorer->ceiling = scorer->max_cost;
  int32_t speech = (scorer->silence_above - silence) * EKWS_ONE / (scorer->silence_above - scorer->speech_below);
  notes->speech = (int16_t)ekws_clamp(speech, 0, EKWS_ONE);
  notes->background = (int16_t)scorer->best;
  notes->confidence = ekws_saturate(confidence);
  notes->level = scorer->levels[scorer->delay];
  return 1;
}
