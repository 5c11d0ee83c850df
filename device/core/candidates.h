/* The paths that have reached the end of a command. They compete until one is left for each stretch of sound. */
#ifndef EKWS_CANDIDATES_H
#define EKWS_CANDIDATES_H

#include "decoder.h"
#include "history.h"

#define EKWS_MAX_PENDING 6

typedef struct {
  EkwsPath path;
  int64_t end;             /* the frame after its last */
  int32_t rival_cost;      /* of the best other command in the same place, or 0 */
  int32_t slot_rival_cost; /* of the best path of the same command with other slot values, or 0 */
  int32_t later_cost;      /* the lowest of any token since its end */
} EkwsCandidate;

typedef struct {
  int32_t gate;     /* the cost a frame that a path must stay below to become a candidate */
  int32_t patience; /* how far an unfinished path may lag behind a candidate and still be waited for */
  int wake_command; /* or -1 */
  /* In order of time, none overlapping. The place beyond the limit holds a new one until the first is taken. */
  EkwsCandidate pending[EKWS_MAX_PENDING + 1];
  int count;
  EkwsCandidate shorter; /* the last to give way to one of more words, which may have eaten into the next command */
  EkwsCandidate settled;
  int settled_was_accepted;
} EkwsCandidates;

static inline int64_t ekws_start_of(const EkwsCandidate *candidate) {
  return candidate->end - candidate->path.token.age;
}

void ekws_candidates_reset(EkwsCandidates *candidates);
/* Lets the paths that ended in the last frame compete. If `count` is then over the limit, the first must be taken. */
void ekws_candidates_apply(EkwsCandidates *candidates, EkwsDecoder *decoder, const EkwsHistory *history);
/* Whether an unfinished path may yet replace the first candidate. */
int ekws_candidates_may_change(const EkwsCandidates *candidates, const EkwsDecoder *decoder, int64_t now);
/* Moves the first to `settled`, and returns it. */
const EkwsCandidate *ekws_candidates_take(EkwsCandidates *candidates);

#endif
