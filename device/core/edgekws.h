/* edgekws in C: 16 kHz mono samples in, detections out. Integer arithmetic only, and no allocation.

     const char *fault = ekws_start(&listener, &vocabulary_built_in, memory, sizeof memory);
     ...
     ekws_feed(&listener, samples, count, on_event, NULL);

   names.h has the calls that put an event into words. A listener belongs to one thread at a time, and its handler must
   not feed, load or reset it. Several may share the same tables. */
#ifndef EDGEKWS_H
#define EDGEKWS_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#ifdef __cplusplus
extern "C" {
#endif

#include "encoder.h"
#include "gmm.h"
#include "scorer.h"
#include "search.h"
#include "vocabulary_file.h"

/* Tables and files start on a multiple of four bytes, and stay in place while they are in use. They are checked, not
   trusted. */
typedef struct {
  const void *encoder, *states, *search;
  size_t encoder_size, states_size, search_size;
} EkwsTables;

/* An encoder table, and a vocabulary file for it. */
typedef struct {
  const void *encoder, *file;
  size_t encoder_size, file_size;
} EkwsExport;

typedef struct {
  union {
    EkwsEncoder encoder;
    EkwsGmm gmm;
  } model;           /* the `encoder` table says which */
  EkwsScorer scorer; /* Gaussian units need none, and then it has 0 dimensions */
  EkwsSearch search;
  EkwsNames names; /* none after ekws_set_up */
  int has_gmm, has_encoder, has_scorer, has_search;
  EkwsTables tables;
  EkwsArena after_encoder; /* the part of the memory that a vocabulary works in */
  size_t memory_size;
} EkwsListener;

/* All of these return NULL, or a sentence that says what is wrong. `memory` starts on a multiple of eight bytes.
   A file may have a narrow search beside the full one, which is taken if the memory is too small for that. */
const char *ekws_start(EkwsListener *listener, const EkwsExport *exported, void *memory, size_t memory_size);
/* Gives a listener that has started another vocabulary, and resets it. If the file is refused, the listener goes on as
   if nothing had happened. `size` may be more than the file's. */
const char *ekws_load(EkwsListener *listener, const void *file, size_t size);

/* As ekws_start, from bare tables. ekws_measure puts a listener on the stack. */
const char *ekws_set_up(EkwsListener *listener, const EkwsTables *tables, void *memory, size_t memory_size);
const char *ekws_measure(const EkwsTables *tables, size_t *memory_size);
/* For a host that does some stages' work itself, and leaves their tables NULL. Reset the listener afterwards. */
const char *ekws_lay_out(EkwsListener *listener, const EkwsTables *tables, EkwsArena *arena);

/* Calls the handler for every candidate that is settled. Those with `accepted` set are the detections. */
void ekws_feed(EkwsListener *listener, const int16_t *samples, size_t count, EkwsHandler handler, void *context);
/* Reports what the end of the input still holds, then resets. */
void ekws_finish(EkwsListener *listener, EkwsHandler handler, void *context);
void ekws_reset(EkwsListener *listener);

#ifdef __cplusplus
}
#endif

#endif
