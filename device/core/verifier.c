#include "verifier.h"

#include "fixed.h"
#include "notes.h"

#define WEIGHT_BITS 12
#define MAX_WEIGHT (1 << 22)

void ekws_verifier_set_up(EkwsVerifier *verifier, EkwsReader *reader, int inputs) {
  size_t count = (size_t)inputs;
  verifier->inputs = inputs;
  verifier->hidden = ekws_read_number(reader, 0, 512);
  verifier->lowest = ekws_read_numbers(reader, count, INT16_MIN, INT16_MAX);
  verifier->highest = ekws_read_numbers(reader, count, INT16_MIN, INT16_MAX);
  verifier->rows = ekws_read_numbers(reader, (size_t)verifier->hidden * (count + 2), -MAX_WEIGHT, MAX_WEIGHT);
  verifier->direct = ekws_read_numbers(reader, count + 1, -MAX_WEIGHT, MAX_WEIGHT);
}

static int64_t weigh(const int32_t *weights, const int32_t *inputs, int count) {
  int64_t sum = (int64_t)weights[count] * EKWS_ONE;
  for (int i = 0; i < count; i++) sum += (int64_t)weights[i] * inputs[i];
  return sum;
}

/* 1 / (1 + 2^-x), from Q10. */
int32_t ekws_score(int32_t log_odds) {
  int32_t size = log_odds < 0 ? -log_odds : log_odds, x = size % EKWS_ONE;
  /* 2^-x is close to 1 - x / 2 - 0.1716 x (1 - x) between 0 and 1. */
  int32_t odds = (EKWS_CERTAIN - 16 * x - ((x * (EKWS_ONE - x) * 176) >> 15)) >> (size / EKWS_ONE);
  int32_t score = EKWS_CERTAIN * EKWS_CERTAIN / (EKWS_CERTAIN + odds);
  return log_odds < 0 ? EKWS_CERTAIN - score : score;
}

int32_t ekws_verifier_apply(const EkwsVerifier *verifier, const int16_t *evidence) {
  int32_t inputs[EKWS_MAX_INPUTS];
  int count = verifier->inputs;
  for (int i = 0; i < count; i++) inputs[i] = ekws_clamp(evidence[i], verifier->lowest[i], verifier->highest[i]);
  int64_t sum = weigh(verifier->direct, inputs, count);
  const int32_t *row = verifier->rows;
  for (int unit = 0; unit < verifier->hidden; unit++, row += count + 2)
    sum += (int64_t)row[count + 1] * ekws_clamp(weigh(row, inputs, count) >> WEIGHT_BITS, 0, INT32_MAX / 2);
  return ekws_clamp(sum >> WEIGHT_BITS, -14 * EKWS_ONE, 14 * EKWS_ONE);
}
