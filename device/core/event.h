/* What the search reports. */
#ifndef EKWS_EVENT_H
#define EKWS_EVENT_H

#include "evidence.h"

#define EKWS_MAX_RUNNERS_UP 2

/* Why an event is not accepted. */
typedef enum {
  EKWS_NO_REASON,   /* it is */
  EKWS_UNSURE,      /* its score is too low, for no one cause; most such events are other speech */
  EKWS_DOUBTFUL_SLOT,
  EKWS_EXTRA_WORDS, /* the same breath held words that the grammar lacks */
  EKWS_NEGATED_SENTENCE,
  EKWS_INACTIVE,    /* the command is switched off */
  EKWS_ASLEEP,      /* no wake word came before it */
  EKWS_WRONG_SPEAKER, /* these two only come from a review */
  EKWS_OWN_VOICE,
} EkwsReason;

typedef struct {
  int word_count;
  int16_t arcs[EKWS_MAX_WORDS];
} EkwsSentence;

typedef struct {
  int command;
  int accepted;       /* else `reason` says why not */
  int32_t score;      /* of EKWS_CERTAIN */
  int32_t cost;       /* against the background, Q10; lower is better */
  int64_t start, end; /* frames of 20 ms */
  int word_count;
  int16_t arcs[EKWS_MAX_WORDS];
  int16_t evidence[EKWS_EVIDENCE_COUNT];
  EkwsWord words[EKWS_MAX_WORDS];
  int reason;          /* an EkwsReason */
  int rival_role;      /* of a rival among its words, or 0 */
  int runner_up_count; /* the same sentence with other values in its weakest slots, the most doubtful first */
  EkwsSentence runners_up[EKWS_MAX_RUNNERS_UP];
} EkwsEvent;

/* The event lasts only for the call. */
typedef void (*EkwsHandler)(const EkwsEvent *event, void *context);

#endif
