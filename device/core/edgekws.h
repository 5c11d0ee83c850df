/* edgekws in C: 16 kHz mono samples in, detections out. Integer arithmetic only, and no allocation.

     size_t size;
     const char *fault = ekws_measure(&tables, &size);
     if (!fault) fault = ekws_set_up(&listener, &tables, memory, size);
     ...
     ekws_feed(&listener, samples, count, on_event, NULL);

   A listener belongs to one thread at a time. Several may share the same tables. */
#ifndef EDGEKWS_H
#define EDGEKWS_H

#include "encoder.h"
#include "gmm.h"
#include "scorer.h"
#include "search.h"

/* Tables start on a multiple of four bytes and outlive the listener. They are checked, not trusted. */
typedef struct {
  const void *encoder, *states, *search;
  size_t encoder_size, states_size, search_size;
} EkwsTables;

typedef struct {
  union {
    EkwsEncoder encoder;
    EkwsGmm gmm;
  } model;           /* the `encoder` table says which */
  EkwsScorer scorer; /* Gaussian units need none, and then it has 0 dimensions */
  EkwsSearch search;
  int has_gmm, has_encoder, has_scorer, has_search;
} EkwsListener;

/* These two return NULL, or a sentence that says what is wrong. `memory` starts on a multiple of eight bytes. */
const char *ekws_measure(const EkwsTables *tables, size_t *memory_size);
const char *ekws_set_up(EkwsListener *listener, const EkwsTables *tables, void *memory, size_t memory_size);

/* For a host that does some stages' work itself, and leaves their tables NULL. Reset the listener afterwards. */
const char *ekws_lay_out(EkwsListener *listener, const EkwsTables *tables, EkwsArena *arena);

/* Calls the handler for every candidate that is settled. Those with `accepted` set are the detections. */
void ekws_feed(EkwsListener *listener, const int16_t *samples, size_t count, EkwsHandler handler, void *context);
/* Reports what the end of the input still holds, then resets. */
void ekws_finish(EkwsListener *listener, EkwsHandler handler, void *context);
void ekws_reset(EkwsListener *listener);

#endif
