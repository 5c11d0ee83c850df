/* An embedding to each state's cost: how much worse than the background loop the state fits, by cosine, in Q10. */
#ifndef EKWS_SCORER_H
#define EKWS_SCORER_H

#include "costs.h"
#include "matrix.h"
#include "notes.h"
#include "tables.h"

#define EKWS_MAX_STATES (1 << 20)
#define EKWS_MAX_DELAY 32

/* What is known of a frame before the search asks for its states. */
typedef struct {
  int32_t length, factor;
  int32_t best, silence; /* its cosines with the best unit, and with the first */
} EkwsScoredFrame;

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
  int has_units_first;           /* whether each unit's vector has the unit's own number */

  /* The frames in hand, of which `turn` is the present one. */
  int batch, turn;
  int8_t *quantised;
  EkwsScoredFrame frames[EKWS_BATCH];
  int asked, is_dense; /* if the last frame asked for more states than there are vectors, all vectors are multiplied */
  int32_t *sums;       /* by vector if `is_dense`, else by state; with `summed`, a row for each frame */
  int16_t *summed;     /* for the first state of each chain, how many of its states have sums; or NULL */
  int32_t factor, best, weight, ceiling; /* a cost is (best - cosine) * weight, up to the ceiling */

  int16_t levels[EKWS_MAX_DELAY + 1];
  int frames_seen;
} EkwsScorer;

/* Returns NULL, or what is wrong with the table. */
const char *ekws_scorer_set_up(EkwsScorer *scorer, const void *table, size_t size, EkwsArena *arena);
/* Optional, where memory is ample: a table too large for the cache is then read once for all frames of a batch. */
void ekws_scorer_keep_sums(EkwsScorer *scorer, EkwsArena *arena);
void ekws_scorer_reset(EkwsScorer *scorer);
/* Optional: names the next `count` frames to be applied, EKWS_BATCH at most, which lie `stride` values apart. The
   units are then read once for them all. */
void ekws_scorer_foresee(EkwsScorer *scorer, const int16_t *frames, size_t stride, int count);
/* Takes an encoder's frame, fills `notes` and returns 1; or 0 for the first `delay` frames, which describe no audio. */
int ekws_scorer_apply(EkwsScorer *scorer, const int16_t *frame, EkwsNotes *notes);
/* Of the frame last applied. */
EkwsCosts ekws_scorer_costs(EkwsScorer *scorer);

#endif
