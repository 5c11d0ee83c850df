/* Ranking keeps every command's best path in a clip, where listening keeps one path for each stretch of sound. */
#ifndef EKWS_RANKING_H
#define EKWS_RANKING_H

#include "search.h"

/* A command's best path so far. A ranking has one for each command. */
typedef struct {
  EkwsCandidate candidate;
  EkwsEvent event;
} Ranked;

/* Also lifts the search's beams. */
void ranking_reset(Ranked *ranking, EkwsSearch *search);
void ranking_apply(Ranked *ranking, EkwsSearch *search, EkwsCosts costs, const EkwsNotes *notes);
/* Hands over an event for each command that fits into the clip. */
void ranking_finish(Ranked *ranking, const EkwsSearch *search, EkwsHandler handler, void *context);

#endif
