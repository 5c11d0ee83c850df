/* The way from loudspeaker to microphone, as a partitioned frequency-domain Kalman filter (Enzner and Vary, 2006). */
#ifndef ECHO_ROOM_H
#define ECHO_ROOM_H

#include "loudspeaker.h"

typedef struct {
  Spectrum response[ROWS];
  float variance[ROWS][BINS];
  Spectrum echo, error; /* of this block, each after a block of zeros */
  float near[BINS];     /* the power of what is not echo */
  float doubt[BINS];    /* the power of the echo that may have been missed */
  int turn;
} Room;

/* Raises the variance to that of an unknown room with this power gain. */
void room_open(Room *room, float gain);
/* The response applied to rings like the loudspeaker's. Only the second block of the result is valid. */
void room_apply(const Room *room, const Loudspeaker *speaker, const Spectrum *rings, int partitions, Spectrum *result);
/* Sets `echo` and `error`. */
void room_predict(Room *room, const Loudspeaker *speaker, const Spectrum *microphone);
/* Sets `near` and `doubt`. */
void room_weigh(Room *room, const Loudspeaker *speaker);
/* `change` is the share of its power by which the response may differ in the next block. `gain` scales it at once.
   `ceiling` is the most power that it can have. */
void room_learn(Room *room, const Loudspeaker *speaker, float change, float gain, const float ceiling[BINS]);
/* Moves each bin by its share towards the other room. */
void room_follow(Room *room, const Room *other, int rows, const float shares[BINS]);

#endif
