/* The one place that accepts an event or says why not, and that keeps the wake window. */
#ifndef EKWS_DECISION_H
#define EKWS_DECISION_H

#include "scoring.h"

/* A later stage. It gets each event that scores at least `review_above` before it is decided, and may change its
   `score`, or turn it down by setting its `reason`. */
typedef void (*EkwsReview)(EkwsEvent *event, void *context);

typedef struct {
  int wake_command; /* or -1 */
  int wake_frames;
  int breath_gap; /* frames without the voice that end a breath */
  const int32_t *default_thresholds;
  int32_t *thresholds;
  EkwsReview review; /* or NULL */
  void *review_context;
  int32_t review_above;
  int64_t awake_until;
  EkwsEvent last; /* which the next event may explain, and be explained by */
} EkwsDecision;

void ekws_decision_set_up(EkwsDecision *decision, EkwsReader *reader, int commands, EkwsArena *arena);
/* Leaves the thresholds and the review as they are. */
void ekws_decision_reset(EkwsDecision *decision);
/* The end of the last event, if its words were really said and nothing cancelled them. Else INT32_MIN. */
int64_t ekws_decision_explained_until(const EkwsDecision *decision);
/* Scores and decides an event, and hands it over. One that comes with a reason stays turned down. The event before it
   may be accepted after all, and is then handed over first. */
void ekws_decide(EkwsDecision *decision, const EkwsScoring *scoring, EkwsEvent *event, EkwsHandler handler,
                 void *context);

#endif
