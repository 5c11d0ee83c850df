/* An embedding to each state's cost: how much worse than the background loop the state fits, by cosine, in Q10. */
#ifndef EKWS_SCORER_H
#define EKWS_SCORER_H

#include "matrix.h"
#include "notes.h"
#include "tables.h"

#define EKWS_MAX_STATES (1 << 20)
#define EKWS_MAX_DELAY 32

typedef struct {
  EkwsMultiply multiply;
  int dimensions, unit_count, state_count; /* unit 0 is silence */
  int delay;                               /* frames by which embeddings lag behind the audio */
  int32_t speech_below, silence_above;     /* the cosines with silence between which speech fades out */
  int32_t full_confidence;                 /* the length below which an embedding's costs shrink with it */
  int32_t max_cost;                        /* so that one spoilt frame cannot sink a word */
  const int8_t *vectors;                   /* the units', then the states' */
  const int32_t *scales;
  int16_t *costs;
  int16_t levels[EKWS_MAX_DELAY + 1];
  int frames_seen;
} EkwsScorer;

/* Returns NULL, or what is wrong with the table. */
const char *ekws_scorer_set_up(EkwsScorer *scorer, const void *table, size_t size, EkwsArena *arena);
void ekws_scorer_reset(EkwsScorer *scorer);
/* Takes an encoder's frame and fills `notes`. Returns the costs, which last until the next call, or NULL for the
   first `delay` frames, which describe no audio. */
const int16_t *ekws_scorer_apply(EkwsScorer *scorer, const int16_t *frame, EkwsNotes *notes);

#endif
