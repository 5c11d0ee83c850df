/* State costs to detections: the decoder's paths compete until one can no longer be bettered, and it is verified. */
#ifndef EKWS_SEARCH_H
#define EKWS_SEARCH_H

#include "evidence.h"
#include "verifier.h"

#define EKWS_MAX_PENDING 6

typedef struct {
  int command;
  int accepted;       /* else a near miss, a counter-example, or a command that does not count just now */
  int32_t score;      /* of EKWS_CERTAIN */
  int32_t cost;       /* against the background, Q10; lower is better */
  int64_t start, end; /* frames of 20 ms */
  int word_count;
  int16_t arcs[EKWS_MAX_WORDS];
  int16_t evidence[EKWS_EVIDENCE_COUNT];
  EkwsWord words[EKWS_MAX_WORDS];
} EkwsEvent;

/* The event lasts only for the call. */
typedef void (*EkwsHandler)(const EkwsEvent *event, void *context);

typedef struct {
  EkwsDecoder decoder;
  EkwsHistory history;
  EkwsVerifier verifier, word_verifier;
  int judges_words; /* else the model has no verifier for words, and each gets the score of the whole */
  int32_t gate;     /* the cost a frame that a path must stay below to become a candidate */
  int32_t patience; /* how far an unfinished path may lag behind a candidate and still be waited for */
  int32_t pair_odds; /* by which a wake word and a command beside it raise each other's odds, Q10: scores are
                        calibrated for a word that may come at any time of day */
  int32_t slot_allowance; /* by how much a typed phrase's log2 odds may exceed those of its weakest slot */
  int wake_command; /* or -1 */
  int wake_frames;
  const int32_t *default_thresholds;
  int32_t *thresholds; /* a score for each command; EKWS_CERTAIN switches one off. May be changed between calls. */
  EkwsCandidate pending[EKWS_MAX_PENDING], settled; /* in order of time, none overlapping */
  int pending_count, settled_was_accepted;
  int64_t awake_until;
  EkwsEvent wake; /* the last candidate for the wake word, accepted or not */
} EkwsSearch;

/* Returns NULL, or what is wrong with the table. */
const char *ekws_search_set_up(EkwsSearch *search, const void *table, size_t size, EkwsArena *arena);
/* Leaves the thresholds as they are. */
void ekws_search_reset(EkwsSearch *search);
void ekws_search_apply(EkwsSearch *search, EkwsCosts costs, const EkwsNotes *notes, EkwsHandler handler,
                       void *context);
/* Settles what is pending, at the end of the input. */
void ekws_search_finish(EkwsSearch *search, EkwsHandler handler, void *context);
/* Sets the score from the event's evidence. */
void ekws_search_score(const EkwsSearch *search, EkwsEvent *event);
/* Fills all of the event but `accepted`. */
void ekws_search_judge(const EkwsSearch *search, const EkwsCandidate *candidate, EkwsEvent *event);

#endif
