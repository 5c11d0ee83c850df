/* State costs to events. The decoder's paths become candidates, which are scored once nothing can better them, and then
   decided. */
#ifndef EKWS_SEARCH_H
#define EKWS_SEARCH_H

#include "decision.h"

typedef struct {
  EkwsDecoder decoder;
  EkwsHistory history;
  EkwsCandidates candidates;
  EkwsScoring scoring;
  EkwsDecision decision;
  int32_t *thresholds; /* a score for each command; EKWS_CERTAIN switches one off. May be changed between calls. */
  int64_t cut_at;      /* the frame at which the sound was last cut off */
} EkwsSearch;

/* Returns NULL, or what is wrong with the table. */
const char *ekws_search_set_up(EkwsSearch *search, const void *table, size_t size, EkwsArena *arena);
/* Leaves the thresholds as they are. */
void ekws_search_reset(EkwsSearch *search);
void ekws_search_apply(EkwsSearch *search, EkwsCosts costs, const EkwsNotes *notes, EkwsHandler handler,
                       void *context);
/* Says that the sound is cut off at this frame, as by muting. What may have been under way then is never reported. */
void ekws_search_cut(EkwsSearch *search, int64_t frame);
/* Settles what is pending, at the end of the input. */
void ekws_search_finish(EkwsSearch *search, EkwsHandler handler, void *context);

#endif
