/* Turns down the echo that the filters leave. */
#ifndef ECHO_RESIDUAL_H
#define ECHO_RESIDUAL_H

#include "gains.h"

typedef struct {
  const Weights *weights; /* or NULL, to turn nothing down */
  float window[2 * BLOCK], error[2 * BLOCK], echo[2 * BLOCK], overlap[BLOCK];
  Cues cues;
  float memory[MEMORY_UNITS];
} Residual;

void residual_reset(Residual *residual, const Weights *weights);
/* Takes a block of the filters' error and echo, and two powers. Gives what is to be taken from the block before. */
void residual_apply(Residual *residual, const float error[BLOCK], const float echo[BLOCK], const float doubt[BINS],
                    const float played[BINS], float removed[BLOCK]);

#endif
