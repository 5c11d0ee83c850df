/* The notes of the most recent frames, from which the sound in and around a candidate is described. */
#ifndef EKWS_HISTORY_H
#define EKWS_HISTORY_H

#include "graph.h"
#include "notes.h"

#define EKWS_CONTEXT_FRAMES 5  /* either side; waiting for them is part of the delay */
#define EKWS_EARLIER_FRAMES 40 /* before a candidate, in which the noise floor and other talk are looked for */
#define EKWS_BREATH_FRAMES 100 /* before a sentence, in which other words of the same breath are looked for */
#define EKWS_MAX_WAIT 150      /* frames after its end at which a candidate must be settled */

#define EKWS_FIT_STEP 2 /* a fit is a gain for each frame, in steps of so much in Q10 */

typedef struct {
  EkwsNotes notes;
  uint8_t fits[EKWS_SMALL_KINDS]; /* of the best small word of each kind that spans this frame */
  uint16_t left_out;              /* the low bits of the history's count, as it was then */
} EkwsMoment;

typedef struct {
  EkwsMoment *ring;
  int size, next;
  int64_t now;      /* frames so far */
  int64_t left_out; /* further frames of the stream, from the middle of long pauses */
} EkwsHistory;

/* Means of the notes, and the extremes of the level. */
typedef struct {
  int32_t speech, background, confidence, level, lowest, highest;
} EkwsSummary;

void ekws_history_set_up(EkwsHistory *history, const EkwsGraph *graph, EkwsArena *arena);
void ekws_history_reset(EkwsHistory *history);
void ekws_history_apply(EkwsHistory *history, const EkwsNotes *notes);
/* Notes a small word that has just ended. */
void ekws_history_note_word(EkwsHistory *history, EkwsSmallKind kind, int frames, int32_t cost);
/* Moves the clock on over frames that were like the last ones, whose notes then stand for them. */
void ekws_history_skip(EkwsHistory *history, int frames);
/* The number in the stream of a frame that is still held. */
int64_t ekws_history_stream_frame(const EkwsHistory *history, int64_t frame);
/* Frames outside the stream count as silence. */
const EkwsMoment *ekws_history_at(const EkwsHistory *history, int64_t frame);
/* Of frames [start, end). */
EkwsSummary ekws_history_summary(const EkwsHistory *history, int64_t start, int64_t end);

#endif
