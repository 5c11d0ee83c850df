/* The transform of two blocks of real samples. */
#ifndef ECHO_SPECTRUM_H
#define ECHO_SPECTRUM_H

#include "fixed.h"

#define BLOCK 256
#define BINS BLOCK /* the one at half the sample rate is left out */
#define PI 3.14159265358979f
#define TINY 1e-12f /* a power far below that of 16-bit rounding; it keeps sums away from zero and from denormals */
#define EACH(index, count) for (int index = 0; index < (count); index++)

typedef struct {
  float re[BINS], im[BINS];
} Spectrum;

static inline float power_at(const Spectrum *s, int bin) { return s->re[bin] * s->re[bin] + s->im[bin] * s->im[bin]; }
static inline float least(float a, float b) { return a < b ? a : b; }
static inline float most(float a, float b) { return a > b ? a : b; }
static inline float within(float value, float low, float high) { return least(most(value, low), high); }

void spectrum_set_up(void); /* once, before any other call */
void to_spectrum(const float samples[2 * BLOCK], Spectrum *spectrum);
void to_samples(const Spectrum *spectrum, float samples[2 * BLOCK]);
/* Of a block of zeros and then this one. */
void block_to_spectrum(const float block[BLOCK], Spectrum *spectrum);

#endif
