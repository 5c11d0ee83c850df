#include "gmm.h"

#include <string.h>

#include "fixed.h"
#include "scorer.h"

#define MAGIC "EKWM"
#define CEPSTRUM_BITS 7
#define FEATURE_BITS 8
#define WEIGHT_BITS 16
#define MEAN_STEP 16    /* from a Gaussian's mean to a feature */
#define MAX_FEATURE 2047 /* eight deviations; so no sum of squares overflows */
#define MEMORY_BITS 6   /* the running mean spans 64 frames, and has that many more fraction bits */
#define NAT_BITS 13
#define SCALE_BITS 16
#define DIMENSION_STEP 8
#define MAX_OFFSET (1 << 24)

static int padded_dimensions(const EkwsGmm *gmm) {
  return (gmm->dimensions + DIMENSION_STEP - 1) / DIMENSION_STEP * DIMENSION_STEP;
}

static int stack_size(const EkwsGmm *gmm) { return (2 * gmm->delay + 1) * gmm->cepstra; }

int ekws_is_gmm_table(const void *table, size_t size) { return table && size >= 4 && !memcmp(table, MAGIC, 4); }

static const char *read_model(EkwsGmm *gmm, const void *table, size_t size) {
  EkwsReader reader = ekws_open_table(table, size, MAGIC);
  ekws_frontend_set_up(&gmm->frontend, &reader);
  gmm->cepstra = ekws_read_number(&reader, 1, EKWS_MAX_CEPSTRA);
  gmm->delay = ekws_read_number(&reader, 0, EKWS_MAX_CONTEXT);
  gmm->dimensions = ekws_read_number(&reader, 1, EKWS_MAX_FEATURES);
  gmm->unit_count = ekws_read_number(&reader, 2, EKWS_MAX_UNITS);
  gmm->components = ekws_read_number(&reader, 1, 64);
  size_t gaussians = (size_t)(gmm->unit_count * gmm->components);
  gmm->cosines = ekws_read_array(&reader, (size_t)gmm->cepstra * EKWS_BANDS, sizeof(int16_t));
  gmm->first_mean = ekws_read_array(&reader, (size_t)gmm->cepstra, sizeof(int16_t));
  gmm->loud_above = ekws_read_number(&reader, INT32_MIN, INT32_MAX);
  gmm->weights = ekws_read_numbers(&reader, (size_t)(gmm->dimensions * stack_size(gmm)), INT32_MIN, INT32_MAX);
  gmm->biases = ekws_read_numbers(&reader, (size_t)gmm->dimensions, INT32_MIN, INT32_MAX);
  gmm->means = ekws_read_weights(&reader, gaussians * (size_t)padded_dimensions(gmm));
  gmm->sharpness = ekws_read_weights(&reader, gaussians * (size_t)padded_dimensions(gmm));
  gmm->offsets = ekws_read_numbers(&reader, gaussians, -MAX_OFFSET, MAX_OFFSET);
  gmm->cost_scale = ekws_read_number(&reader, 1, 1 << 24);
  gmm->highest_cost = ekws_read_number(&reader, 1, INT16_MAX);
  gmm->speech_slope = ekws_read_number(&reader, 1, 1024);
  ekws_close_table(&reader);
  return reader.fault;
}

const char *ekws_gmm_set_up(EkwsGmm *gmm, const void *model, size_t model_size, const void *states, size_t states_size,
                            EkwsArena *arena) {
  const char *fault = read_model(gmm, model, model_size);
  if (fault) return fault;
  EkwsReader reader = ekws_open_table(states, states_size, "EKWU");
  gmm->state_count = ekws_read_number(&reader, 1, EKWS_MAX_STATES);
  gmm->units = ekws_read_array(&reader, (size_t)gmm->state_count, 1);
  for (int i = 0; gmm->units && i < gmm->state_count; i++)
    ekws_require(&reader, gmm->units[i] < gmm->unit_count, "the tables do not belong together");
  gmm->costs = ekws_take(arena, (size_t)gmm->state_count, sizeof(int16_t));
  ekws_close_table(&reader);
  return reader.fault;
}

void ekws_gmm_reset(EkwsGmm *gmm) {
  ekws_frontend_reset(&gmm->frontend);
  for (int i = 0; i < gmm->cepstra; i++) gmm->mean[i] = gmm->first_mean[i] * (1 << MEMORY_BITS);
  memset(gmm->stack, 0, sizeof gmm->stack);
  memset(gmm->levels, 0, sizeof gmm->levels);
  gmm->frames_seen = 0;
}

/* Puts the cepstra of the two hops' mean, less the running mean, at the end of the stack. */
static void stack_frame(EkwsGmm *gmm, const int16_t bands[2 * EKWS_BANDS]) {
  int earlier = stack_size(gmm) - gmm->cepstra, is_loud = 0;
  memmove(gmm->stack, gmm->stack + gmm->cepstra, (size_t)earlier * sizeof(int16_t));
  for (int i = 0; i < gmm->cepstra; i++) {
    int64_t sum = 0;
    for (int band = 0; band < EKWS_BANDS; band++)
      sum += (int64_t)(bands[band] + bands[EKWS_BANDS + band]) * gmm->cosines[i * EKWS_BANDS + band];
    int32_t cepstrum = ekws_saturate(ekws_round_shift(sum, 1 + 10 + 15 - CEPSTRUM_BITS));
    int32_t centred = cepstrum - (int32_t)ekws_round_shift(gmm->mean[i], MEMORY_BITS);
    if (!i) is_loud = cepstrum > gmm->loud_above;
    if (is_loud) gmm->mean[i] += centred;
    gmm->stack[earlier + i] = ekws_saturate(centred);
  }
  /* The first frame stands in for those before it. */
  for (int i = 0; !gmm->frames_seen && i < earlier; i++) gmm->stack[i] = gmm->stack[earlier + i % gmm->cepstra];

  memmove(gmm->levels + 1, gmm->levels, (size_t)gmm->delay * sizeof(int16_t));
  gmm->levels[0] = INT16_MIN;
  for (int i = 0; i < 2 * EKWS_BANDS; i++) gmm->levels[0] = bands[i] > gmm->levels[0] ? bands[i] : gmm->levels[0];
}

static void project(const EkwsGmm *gmm, int16_t features[EKWS_MAX_FEATURES]) {
  memset(features, 0, EKWS_MAX_FEATURES * sizeof(int16_t));
  for (int i = 0, size = stack_size(gmm); i < gmm->dimensions; i++) {
    int64_t sum = 0;
    for (int k = 0; k < size; k++) sum += (int64_t)gmm->weights[i * size + k] * gmm->stack[k];
    sum = ekws_round_shift(sum, WEIGHT_BITS + CEPSTRUM_BITS - FEATURE_BITS) + gmm->biases[i];
    features[i] = (int16_t)ekws_clamp(sum, -MAX_FEATURE, MAX_FEATURE);
  }
}

/* A deviation has 6 fraction bits, so its square in Q12 is half its square, the cost, in Q13. */
EKWS_VECTORISED static void score_units(EkwsGmm *gmm, const int16_t *features) {
  const int8_t *means = gmm->means, *sharpness = gmm->sharpness;
  const int32_t *offsets = gmm->offsets;
  for (int unit = 0, size = padded_dimensions(gmm); unit < gmm->unit_count; unit++) {
    int32_t best = INT32_MAX;
    for (int component = 0; component < gmm->components; component++, means += size, sharpness += size) {
      int32_t cost = *offsets++;
      for (int i = 0; i < size; i++) {
        int16_t difference = (int16_t)((features[i] - means[i] * MEAN_STEP) * 8);
        int16_t deviation = (int16_t)((difference * (int16_t)(sharpness[i] * 64)) >> 16);
        cost += deviation * deviation;
      }
      best = cost < best ? cost : best;
    }
    gmm->unit_costs[unit] = best;
  }
}

static int64_t scaled(const EkwsGmm *gmm, int32_t nats) {
  return ekws_round_shift((int64_t)nats * gmm->cost_scale, NAT_BITS + SCALE_BITS - 10);
}

static void score_states(EkwsGmm *gmm, EkwsNotes *notes) {
  int32_t *units = gmm->unit_costs, best_speech = units[1];
  for (int i = 2; i < gmm->unit_count; i++) best_speech = units[i] < best_speech ? units[i] : best_speech;
  int32_t best = units[0] < best_speech ? units[0] : best_speech;
  notes->speech = (int16_t)ekws_clamp(EKWS_ONE / 2 + gmm->speech_slope * scaled(gmm, units[0] - best_speech), 0, EKWS_ONE);
  notes->background = ekws_saturate(-scaled(gmm, best));
  notes->confidence = EKWS_ONE;
  notes->level = gmm->levels[gmm->delay];
  for (int i = 0; i < gmm->unit_count; i++) units[i] = ekws_clamp(scaled(gmm, units[i] - best), 0, gmm->highest_cost);
  for (int i = 0; i < gmm->state_count; i++) gmm->costs[i] = (int16_t)units[gmm->units[i]];
}

const int16_t *ekws_gmm_apply(EkwsGmm *gmm, const int16_t **samples, size_t *count, EkwsNotes *notes) {
  int16_t bands[2 * EKWS_BANDS], features[EKWS_MAX_FEATURES];
  while (ekws_frontend_apply(&gmm->frontend, samples, count, bands)) {
    stack_frame(gmm, bands);
    if (gmm->frames_seen <= gmm->delay) gmm->frames_seen++;
    if (gmm->frames_seen <= gmm->delay) continue; /* the middle of the stack is still before the audio */
    project(gmm, features);
    score_units(gmm, features);
    score_states(gmm, notes);
    return gmm->costs;
  }
  return NULL;
}
