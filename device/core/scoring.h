/* A candidate's evidence to its score, which nothing changes afterwards but a review. */
#ifndef EKWS_SCORING_H
#define EKWS_SCORING_H

#include "event.h"
#include "verifier.h"

typedef struct {
  EkwsVerifier spotted;  /* for a command that may stand inside other speech */
  EkwsVerifier sentence; /* for one that must be all that was said */
  EkwsVerifier word;
  int judges_sentences, judges_words; /* whether the model has those verifiers */
  const int32_t *is_sentence;         /* for each command */
  int32_t log_size;
} EkwsScoring;

void ekws_scoring_set_up(EkwsScoring *scoring, EkwsReader *reader, int commands);
int ekws_is_sentence(const EkwsScoring *scoring, int command);
/* Fills in all of the event that the candidate alone tells, but for its score. */
void ekws_describe(const EkwsScoring *scoring, const EkwsCandidate *candidate, const EkwsGraph *graph,
                   const EkwsHistory *history, EkwsEvent *event);
int32_t ekws_score_evidence(const EkwsScoring *scoring, int command, const int16_t evidence[EKWS_EVIDENCE_COUNT]);
/* Sets the score from the event's evidence. */
void ekws_score_event(const EkwsScoring *scoring, EkwsEvent *event);

#endif
