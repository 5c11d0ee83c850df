/* What the loudspeaker makes of the playback: a weighted sum of distorted copies, at a fractional delay. */
#ifndef ECHO_LOUDSPEAKER_H
#define ECHO_LOUDSPEAKER_H

#include "spectrum.h"

#define PARTITIONS 20 /* blocks of the room's response */
#define ROWS (2 * PARTITIONS) /* those of the sum of left and right, then those of their difference */
#define CURVES 4
#define EMPHASIS 0.9f /* flattens speech and music, so that their low bins do not leak into the high ones */

typedef struct {
  const float *left, *right; /* `right` is NULL for mono */
  int length;
  double position; /* of the sample that is heard at the start of this block; outside the arrays is silence */
} Playback;

typedef struct {
  float peak, weights[CURVES];
  int rows, newest;
  Spectrum plain[ROWS], bent[CURVES][ROWS], sound[ROWS]; /* rings; `sound` is the weighted sum */
  float power[ROWS][BINS];
} Loudspeaker;

/* Where in the rings a row is. */
static inline int slot_of(const Loudspeaker *speaker, int row) {
  return row / PARTITIONS * PARTITIONS + (speaker->newest + row) % PARTITIONS;
}

void loudspeaker_advance(Loudspeaker *speaker, const Playback *playback);
/* Reads all the partitions anew, after a jump in the delay. */
void loudspeaker_realign(Loudspeaker *speaker, const Playback *playback);

#endif
