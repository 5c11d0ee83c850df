/* What is known about a candidate: its path, its word models, and the sound in and around it. */
#ifndef EKWS_EVIDENCE_H
#define EKWS_EVIDENCE_H

#include "decoder.h"
#include "notes.h"

#define EKWS_CONTEXT_FRAMES 5  /* either side; waiting for them is part of the delay */
#define EKWS_EARLIER_FRAMES 40 /* before a candidate, in which the noise floor and other talk are looked for */
#define EKWS_MAX_WAIT 150      /* frames after its end at which a candidate must be settled */

/* All in Q10. Logarithms are to base 2. */
enum {
  EKWS_FRAME_COST,
  EKWS_STATE_COST,
  EKWS_WORST_STRETCH,
  EKWS_LAST_STRETCH,
  EKWS_LOG_FRAMES,
  EKWS_LOG_STRETCH,
  EKWS_LEAD, /* over the best other command, for each frame */
  EKWS_BACKGROUND,
  EKWS_CONFIDENCE,
  EKWS_SPEECH,
  EKWS_SPEECH_BEFORE,
  EKWS_SPEECH_AFTER,
  EKWS_RISE,
  EKWS_FALL,
  EKWS_OVER_FLOOR,
  EKWS_LOG_TAKES,
  EKWS_AGREEMENT,
  EKWS_LOG_VARIETY,
  EKWS_SPEECH_EARLIER,
  EKWS_OVER_EARLIER, /* its peak over that of the sound before it: a distant talker's words do not stand out */
  EKWS_CREST,        /* its peak over its mean level, which noise and echo fill in */
  EKWS_EVIDENCE_COUNT
};

typedef struct {
  EkwsPath path;
  int64_t end;        /* the frame after its last */
  int32_t rival_cost; /* of the best other command in the same place, or 0 */
} EkwsCandidate;

/* The notes of the most recent frames. */
typedef struct {
  EkwsNotes *ring;
  int size, next;
  int64_t now; /* frames so far */
} EkwsHistory;

void ekws_history_set_up(EkwsHistory *history, const EkwsGraph *graph, EkwsArena *arena);
void ekws_history_reset(EkwsHistory *history);
void ekws_history_apply(EkwsHistory *history, const EkwsNotes *notes);

/* The candidate ended at most EKWS_MAX_WAIT frames ago. */
void ekws_gather_evidence(const EkwsCandidate *candidate, const EkwsGraph *graph, const EkwsHistory *history,
                          int16_t evidence[EKWS_EVIDENCE_COUNT]);
int16_t ekws_lead(const EkwsCandidate *candidate);

#endif
