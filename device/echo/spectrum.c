#include "spectrum.h"

#include <math.h>
#include <string.h>

#define STAGES 8 /* log2 of BINS */
#define HALF (BINS / 2)

static float twiddle_re[STAGES][HALF], twiddle_im[STAGES][HALF];
static Spectrum turn; /* bin k holds exp(-i pi k / BINS) */
static int reversed[BINS];

void spectrum_set_up(void) {
  EACH(stage, STAGES) EACH(k, HALF) {
    float angle = -2 * PI * (float)(k >> stage << stage) / BINS;
    twiddle_re[stage][k] = cosf(angle), twiddle_im[stage][k] = sinf(angle);
  }
  EACH(k, BINS) {
    turn.re[k] = cosf(PI * (float)k / BINS), turn.im[k] = -sinf(PI * (float)k / BINS);
    EACH(bit, STAGES) reversed[k] |= (k >> bit & 1) << (STAGES - 1 - bit);
  }
}

/* Pease's ordering gives every stage the same long loop, which compilers vectorise. */
static inline void butterflies(int stage, const Spectrum *restrict in, Spectrum *restrict out) {
  EACH(k, HALF) {
    float re = in->re[k] - in->re[k + HALF], im = in->im[k] - in->im[k + HALF];
    out->re[2 * k] = in->re[k] + in->re[k + HALF];
    out->im[2 * k] = in->im[k] + in->im[k + HALF];
    out->re[2 * k + 1] = re * twiddle_re[stage][k] - im * twiddle_im[stage][k];
    out->im[2 * k + 1] = re * twiddle_im[stage][k] + im * twiddle_re[stage][k];
  }
}

/* The complex transform. It spoils `values`. */
EKWS_VECTORISED static void transform(Spectrum *restrict values, Spectrum *restrict result) {
  for (int stage = 0; stage < STAGES; stage += 2) {
    butterflies(stage, values, result);
    butterflies(stage + 1, result, values);
  }
  EACH(k, BINS) result->re[k] = values->re[reversed[k]], result->im[k] = values->im[reversed[k]];
}

/* Between the spectrum of real samples and that of their pairs as complex numbers. `sign` is 1 on the way to it. */
EKWS_VECTORISED static void untangle(const Spectrum *restrict in, float sign, Spectrum *restrict out) {
  for (int k = 1; k < BINS; k++) {
    float sum_re = in->re[k] + in->re[BINS - k], sum_im = in->im[k] - in->im[BINS - k];
    float odd_re = in->im[k] + in->im[BINS - k], odd_im = in->re[BINS - k] - in->re[k];
    out->re[k] = 0.5f * (sum_re + sign * odd_re * turn.re[k] - odd_im * turn.im[k]);
    out->im[k] = 0.5f * (sum_im + sign * odd_im * turn.re[k] + odd_re * turn.im[k]);
  }
}

void to_spectrum(const float samples[2 * BLOCK], Spectrum *spectrum) {
  Spectrum pairs, mixed;
  EACH(k, BINS) pairs.re[k] = samples[2 * k], pairs.im[k] = samples[2 * k + 1];
  transform(&pairs, &mixed);
  untangle(&mixed, 1, spectrum);
  spectrum->re[0] = mixed.re[0] + mixed.im[0], spectrum->im[0] = 0;
}

void to_samples(const Spectrum *spectrum, float samples[2 * BLOCK]) {
  Spectrum mixed, pairs;
  untangle(spectrum, -1, &mixed);
  mixed.re[0] = mixed.im[0] = spectrum->re[0] / 2;
  EACH(k, BINS) mixed.im[k] = -mixed.im[k]; /* the inverse is the transform between two conjugations */
  transform(&mixed, &pairs);
  EACH(k, BINS) samples[2 * k] = pairs.re[k] / BINS, samples[2 * k + 1] = -pairs.im[k] / BINS;
}

void block_to_spectrum(const float block[BLOCK], Spectrum *spectrum) {
  float samples[2 * BLOCK] = {0};
  memcpy(samples + BLOCK, block, BLOCK * sizeof(float));
  to_spectrum(samples, spectrum);
}
