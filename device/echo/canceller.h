/* One microphone's echo canceller, block by block at 16 kHz. */
#ifndef ECHO_CANCELLER_H
#define ECHO_CANCELLER_H

#include "residual.h"
#include "tracker.h"

#define BAND_BINS 8 /* of the bands in which the two rooms are compared */
#define BANDS (BINS / BAND_BINS)

typedef struct {
  Loudspeaker speaker;
  Room steady, agile; /* one removes more from a still room, and the other follows a changing one */
  Tracker tracker;
  Residual residual;
  float toward[BANDS], apart[BANDS], lead[BANDS]; /* how the two rooms have lately compared */
  float confirmed[BANDS], predicted[BANDS];       /* how much of the predicted echo has lately been heard */
  float heard[BANDS], played[BANDS];              /* mean powers */
  float last_heard, last_removed;
} Canceller;

typedef struct {
  float shift;       /* samples by which the delay has grown */
  float heard, left; /* the power before and after the filters */
} Outcome;

void canceller_reset(Canceller *canceller, const Weights *weights);
/* Makes it ready to learn an unknown room, whose echo has at most this share of the playback's power. */
void canceller_open(Canceller *canceller, float gain);
/* Gives what is to be taken from the block before this one. `has_jumped`: the position does not follow the last. */
Outcome canceller_apply(Canceller *canceller, const float microphone[BLOCK], Playback playback, int has_jumped,
                        float removed[BLOCK]);

#endif
