/* A small recurrent network that tells from the cues how much of each band is near sound. models/echo trains it. */
#ifndef ECHO_GAINS_H
#define ECHO_GAINS_H

#include "cues.h"

#define MEMORY_UNITS 64
#define HINTS 3 /* which the recurrent layer, seeing all bands, gives to each */
#define BAND_UNITS 12

/* Each layer has a row for each input, and a last one of biases. */
typedef struct {
  float summary[CUES * MEL_BANDS + 1][MEMORY_UNITS];
  float from_summary[MEMORY_UNITS + 1][3 * MEMORY_UNITS], from_memory[MEMORY_UNITS + 1][3 * MEMORY_UNITS]; /* a GRU */
  float hints[MEMORY_UNITS + 1][HINTS * MEL_BANDS];
  float band[CUES + HINTS + 1][BAND_UNITS], gain[BAND_UNITS + 1]; /* the same for every band */
} Weights;

void find_gains(const Weights *weights, const Cues *cues, float memory[MEMORY_UNITS], float gains[MEL_BANDS]);

#endif
