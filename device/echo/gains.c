#include "gains.h"

#include <math.h>
#include <string.h>

EKWS_VECTORISED static void layer(const void *rows, const float *inputs, int count, int width,
                                  float *restrict outputs) {
  const float *weights = rows;
  memcpy(outputs, weights + count * width, (size_t)width * sizeof(float));
  EACH(i, count) EACH(j, width) outputs[j] += inputs[i] * weights[i * width + j];
}

static float sigmoid(float x) { return (1 + tanhf(x / 2)) / 2; }

static void remember(const Weights *weights, const float *summary, float *memory) {
  enum { RESET = 0, KEEP = MEMORY_UNITS, FRESH = 2 * MEMORY_UNITS };
  float now[3 * MEMORY_UNITS], past[3 * MEMORY_UNITS];
  layer(weights->from_summary, summary, MEMORY_UNITS, 3 * MEMORY_UNITS, now);
  layer(weights->from_memory, memory, MEMORY_UNITS, 3 * MEMORY_UNITS, past);
  EACH(i, MEMORY_UNITS) {
    float reset = sigmoid(now[RESET + i] + past[RESET + i]), keep = sigmoid(now[KEEP + i] + past[KEEP + i]);
    float fresh = tanhf(now[FRESH + i] + reset * past[FRESH + i]);
    memory[i] = fresh + keep * (memory[i] - fresh);
  }
}

EKWS_VECTORISED void find_gains(const Weights *weights, const Cues *cues, float memory[MEMORY_UNITS],
                                float gains[MEL_BANDS]) {
  float summary[MEMORY_UNITS], inputs[(CUES + HINTS) * MEL_BANDS], sums[MEL_BANDS];
  memcpy(inputs, cues->values, sizeof cues->values);
  layer(weights->summary, inputs, CUES * MEL_BANDS, MEMORY_UNITS, summary);
  EACH(i, MEMORY_UNITS) summary[i] = most(summary[i], 0);
  remember(weights, summary, memory);
  layer(weights->hints, memory, MEMORY_UNITS, HINTS * MEL_BANDS, inputs + CUES * MEL_BANDS);
  EACH(band, MEL_BANDS) sums[band] = weights->gain[BAND_UNITS];
  EACH(unit, BAND_UNITS) {
    float values[MEL_BANDS];
    EACH(band, MEL_BANDS) values[band] = weights->band[CUES + HINTS][unit];
    EACH(i, CUES + HINTS) EACH(band, MEL_BANDS) values[band] += weights->band[i][unit] * inputs[i * MEL_BANDS + band];
    EACH(band, MEL_BANDS) sums[band] += weights->gain[unit] * most(values[band], 0);
  }
  EACH(band, MEL_BANDS) gains[band] = sigmoid(sums[band]);
}
