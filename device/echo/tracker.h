/* Follows the few numbers that change the whole echo at once: volume, delay, the clocks' drift, and distortion. */
#ifndef ECHO_TRACKER_H
#define ECHO_TRACKER_H

#include "room.h"

enum { GAIN = CURVES, DELAY, DRIFT, TRACKED }; /* the first are the loudspeaker's weights */

typedef struct {
  double covariance[TRACKED][TRACKED];
  float drift;        /* samples a block */
  Spectrum agreement; /* of the microphone with the predicted echo, over the last blocks */
} Tracker;

void tracker_reset(Tracker *tracker);
/* By how many samples the echo has suddenly come later than predicted, or 0. */
float tracker_find_jump(Tracker *tracker, const Spectrum *microphone, const Spectrum *echo);
/* One step of an extended Kalman filter. It gives the change of each number. */
void tracker_step(Tracker *tracker, const Room *room, const Loudspeaker *speaker, float steps[TRACKED]);

#endif
