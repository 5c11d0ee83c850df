/* Floats are compared by their bits, which have the same order, as compilers vectorise only that. */
#include "samples.h"

#include <string.h>

#include "fixed.h"

#define ROUNDER 12582912.0f /* 1.5 * 2^23: added to a small number, it leaves that rounded in the lowest bits */

static inline int32_t bits_of(float value) {
  int32_t bits;
  memcpy(&bits, &value, sizeof bits);
  return bits;
}

static inline float float_of(int32_t bits) {
  float value;
  memcpy(&value, &bits, sizeof value);
  return value;
}

static inline int32_t magnitude(float value) { return bits_of(value) & INT32_MAX; }

EKWS_VECTORISED static int32_t peak(const float *samples, size_t count) {
  int32_t most = 0;
  for (size_t i = 0; i < count; i++) most = magnitude(samples[i]) > most ? magnitude(samples[i]) : most;
  return most;
}

EKWS_VECTORISED static void to_pcm(const float *restrict samples, size_t count, int16_t *restrict pcm) {
  for (size_t i = 0; i < count; i++) {
    int32_t clipped = magnitude(samples[i]) < bits_of(1.0f) ? magnitude(samples[i]) : bits_of(1.0f);
    float sample = float_of(clipped | (bits_of(samples[i]) & INT32_MIN));
    int32_t value = bits_of(sample * 32768 + ROUNDER) - bits_of(ROUNDER);
    pcm[i] = (int16_t)(value < INT16_MAX ? value : INT16_MAX);
  }
}

float samples_peak(const float *samples, size_t count) { return float_of(peak(samples, count)); }
void samples_to_pcm(const float *samples, size_t count, int16_t *pcm) { to_pcm(samples, count, pcm); }
