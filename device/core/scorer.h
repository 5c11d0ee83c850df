/* An embedding to each state's cost: how much worse than the background loop the state fits, by cosine, in Q10. */
#ifndef EKWS_SCORER_H
#define EKWS_SCORER_H

#include "costs.h"
#include "matrix.h"
#include "notes.h"
#include "tables.h"

#define EKWS_MAX_STATES (1 << 20)
#define EKWS_MAX_DELAY 32

typedef struct {
  const EkwsKernels *kernels;
  int dimensions, unit_count, state_count; /* unit 0 is silence */
  int delay;                               /* frames by which embeddings lag behind the audio */
  int32_t speech_below, silence_above;     /* the cosines with silence between which speech fades out */
  int32_t full_confidence;                 /* the length below which an embedding's costs shrink with it */
  int32_t max_cost;                        /* so that one spoilt frame cannot sink a word */
  int vector_count;
  const int8_t *vectors;         /* each stands once, however many states share it */
  const int32_t *picks, *scales; /* which vector each unit has, then each state, and its scale */

  /* The present frame. */
  int8_t quantised[EKWS_MAX_COLUMNS];
  int32_t factor, best, weight, ceiling; /* a cost is (best - cosine) * weight, up to the ceiling */
  int32_t *sums; /* with every vector, if `has_sums`: that is quicker when more states are asked for than there are */
  int has_sums, asked;

  int16_t levels[EKWS_MAX_DELAY + 1];
  int frames_seen;
} EkwsScorer;

/* Returns NULL, or what is wrong with the table. */
const char *ekws_scorer_set_up(EkwsScorer *scorer, const void *table, size_t size, EkwsArena *arena);
void ekws_scorer_reset(EkwsScorer *scorer);
/* Takes an encoder's frame, fills `notes` and returns 1; or 0 for the first `delay` frames, which describe no audio. */
int ekws_scorer_apply(EkwsScorer *scorer, const int16_t *frame, EkwsNotes *notes);
/* Of the frame last applied. */
EkwsCosts ekws_scorer_costs(EkwsScorer *scorer);

#endif
