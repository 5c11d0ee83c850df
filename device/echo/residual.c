#include "residual.h"

#include <math.h>
#include <string.h>

void residual_reset(Residual *residual, const Weights *weights) {
  memset(residual, 0, sizeof *residual);
  residual->weights = weights;
  EACH(i, 2 * BLOCK) residual->window[i] = sinf(PI * ((float)i + 0.5f) / (2 * BLOCK));
}

static void analyse(const float *window, float frame[2 * BLOCK], const float *block, Spectrum *spectrum) {
  float windowed[2 * BLOCK];
  memcpy(frame, frame + BLOCK, BLOCK * sizeof(float));
  memcpy(frame + BLOCK, block, BLOCK * sizeof(float));
  EACH(i, 2 * BLOCK) windowed[i] = frame[i] * window[i];
  to_spectrum(windowed, spectrum);
}

static void synthesise(Residual *residual, const Spectrum *spectrum, float block[BLOCK]) {
  float samples[2 * BLOCK];
  to_samples(spectrum, samples);
  EACH(i, BLOCK) {
    block[i] = residual->overlap[i] + samples[i] * residual->window[i];
    residual->overlap[i] = samples[BLOCK + i] * residual->window[BLOCK + i];
  }
}

void residual_apply(Residual *residual, const float error[BLOCK], const float echo[BLOCK], const float doubt[BINS],
                    const float played[BINS], float removed[BLOCK]) {
  Spectrum left, taken;
  float powers[SOURCES][BINS], gains[MEL_BANDS];
  analyse(residual->window, residual->error, error, &left);
  analyse(residual->window, residual->echo, echo, &taken);
  EACH(k, BINS) {
    float re = left.re[k] + taken.re[k], im = left.im[k] + taken.im[k];
    powers[LEFT_OVER][k] = power_at(&left, k), powers[PREDICTED][k] = power_at(&taken, k);
    powers[HEARD][k] = re * re + im * im, powers[DOUBTED][k] = doubt[k], powers[PLAYED][k] = played[k];
  }
  cues_update(&residual->cues, powers);
  if (residual->weights) {
    find_gains(residual->weights, &residual->cues, residual->memory, gains);
    EACH(band, MEL_BANDS) for (int k = band_edge(band); k < band_edge(band + 1); k++) {
      taken.re[k] += (1 - gains[band]) * left.re[k];
      taken.im[k] += (1 - gains[band]) * left.im[k];
    }
  }
  synthesise(residual, &taken, removed);
}
