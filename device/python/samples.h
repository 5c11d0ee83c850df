/* Passes over float samples that every chunk needs. On a short chunk, NumPy's calls would cost more than the work. */
#ifndef EKWS_SAMPLES_H
#define EKWS_SAMPLES_H

#include <stddef.h>
#include <stdint.h>

/* The largest magnitude, or NaN if a sample is. */
float samples_peak(const float *samples, size_t count);
/* Scales ±1 to 16 bits, rounds halves to even, and clips. */
void samples_to_pcm(const float *samples, size_t count, int16_t *pcm);

#endif
