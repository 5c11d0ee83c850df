/* The core as Python drives it. Any stage's table may be absent, when Python does that stage's work, and results are
   collected instead of handed over one by one. Nothing here touches the interpreter. */
#ifndef EKWS_SESSION_H
#define EKWS_SESSION_H

#include "edgekws.h"
#include "ranking.h"

typedef struct {
  char *bytes;
  size_t size, capacity;
  int overflowed;
} Results;

typedef struct {
  EkwsListener listener;
  void *memory;
  size_t memory_size;
  Ranked *ranking;      /* one a command; NULL when listening */
  int32_t lowest_score; /* an unsure event below this is dropped; at EKWS_CERTAIN, all that are not accepted */
  Results results;
} Session;

const char *session_open(Session *session, const EkwsTables *tables, int ranks);
void session_close(Session *session);
void session_reset(Session *session);

/* Each adds events to the results. */
void session_feed_samples(Session *session, const int16_t *samples, size_t count);
void session_feed_frames(Session *session, const int16_t *frames, size_t count); /* rows as an encoder gives them */
void session_feed_costs(Session *session, const int16_t *rows, size_t count);    /* rows of notes, then costs */
void session_finish(Session *session); /* and resets all but the wake window */

/* Adds each frame's features to the results. */
void session_analyse(Session *session, const int16_t *samples, size_t count);
/* Adds a row to the results for each frame: the encoder's frame, then its labels. */
void session_encode(Session *session, const int16_t *samples, size_t count);

#endif
