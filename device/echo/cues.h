/* What tells the echo that the filters leave from the near voice, in each band. No cue depends on the volume. */
#ifndef ECHO_CUES_H
#define ECHO_CUES_H

#include "spectrum.h"

#define MEL_BANDS 48

/* The powers from which cues are made. */
enum {
  LEFT_OVER, /* the microphone less the predicted echo */
  PREDICTED,
  HEARD,
  DOUBTED, /* the echo that the filters expect to miss */
  PLAYED,
  SOURCES
};

enum { LOUDNESS, OVER_FLOOR, ECHO_SHARE, REMOVED_SHARE, DOUBT_SHARE, USUAL_LEAK, USUAL_COUPLING, LIKENESS, CUES };

typedef struct {
  /* Natural logarithms of powers, and of their usual ratios. */
  float level, floor[MEL_BANDS], leak[MEL_BANDS], coupling[MEL_BANDS];
  float echo_tail[MEL_BANDS], played_tail[MEL_BANDS];
  int blocks;
  float values[CUES][MEL_BANDS], left_over[MEL_BANDS];
} Cues;

void cues_set_up(void); /* once, before any other call */
/* The first bin of a band, or BINS after the last. */
int band_edge(int band);
void cues_update(Cues *cues, float powers[SOURCES][BINS]);

#endif
