/* The decoder's tokens, and one frame's step of those on one chain of states. */
#ifndef EKWS_TOKENS_H
#define EKWS_TOKENS_H

#include <stddef.h>
#include <string.h>

#include "costs.h"
#include "notes.h"

#define EKWS_DEAD (1 << 30)
#define EKWS_SOUND_SHIFT 2              /* the running mean spans about four frames */
#define EKWS_FAIR_COST (EKWS_ONE / 10)  /* a frame that costs less shortens a run of bad ones */
#define EKWS_LONGEST_RUN (8 * EKWS_ONE) /* as much as a whole wrong word */

/* A measure of how badly the latest frames fit, and its peak in the present word. */
typedef struct {
  int16_t recent, worst;
} EkwsStretch;

typedef struct {
  int32_t cost;
  int32_t state_sum; /* each state's cost, counted once however long the path stayed */
  EkwsStretch sound; /* a running mean of the frames' costs */
  EkwsStretch run;   /* their sum since they last fitted well, which grows with the length of a wrong stretch */
  int16_t best;      /* the lowest of the running mean, which tells how well this voice can fit */
  int16_t age;       /* frames since the path began */
  int16_t paused;    /* those of them spent between words */
  int16_t link;      /* the last word finished, or -1 */
  uint16_t meaning;  /* a hash of the slot values so far */
} EkwsToken;

/* Tokens are stored in planes, one for each 32 bits of EkwsToken, so that vector code can move eight at once. */
enum { EKWS_COSTS, EKWS_STATE_SUMS, EKWS_SOUNDS, EKWS_RUNS, EKWS_BESTS_AND_AGES, EKWS_PAUSES_AND_LINKS, EKWS_MEANINGS,
       EKWS_PLANES };
typedef char ekws_token_fills_the_planes[sizeof(EkwsToken) == EKWS_PLANES * sizeof(int32_t) ? 1 : -1];

/* A first word needs only the planes before this one: in the others, its tokens are all like its entry. */
#define EKWS_FIRST_WORD_PLANES EKWS_PAUSES_AND_LINKS

/* Fills the first `planes` of a token. `place` is in the first plane, and `stride` leads from one to the next. */
static inline void ekws_read_token(EkwsToken *token, const int32_t *place, ptrdiff_t stride, int planes) {
  for (int plane = 0; plane < planes; plane++)
    memcpy((char *)token + plane * sizeof *place, place + plane * stride, sizeof *place);
}

static inline int ekws_age_at(const int32_t *place, ptrdiff_t stride) {
  return place[EKWS_BESTS_AND_AGES * stride] >> 16;
}

typedef struct {
  /* The same for every chain of a frame. */
  ptrdiff_t stride;
  const int32_t *costs; /* of the first `top` states */
  int32_t reward, skip_cost, beam;
  int32_t stay_ceiling; /* on the cost of a token's own state, if it stays */
  int32_t least_age; /* a younger token is spared by `limit` */
  int32_t best_cost, best_age;

  const EkwsToken *entry; /* waits before the first state; it may be dead */
  int32_t entry_cost;     /* stands in for its own */
  const int32_t *stay_costs;
  int32_t limit, max_age;
  const int32_t *before; /* the `reach` tokens of the last frame */
  int32_t *after;        /* room for `top` tokens, apart from those */
  int reach, top, planes;
} EkwsStep;

/* Each state takes the best of three: its own token, its predecessor's, or the one before that, which pays for both
   states at half weight unless the skipped one is optional. Lowers `best_cost`, and returns the new reach: the number
   of states beyond which no token lives.

   Vector code goes on to a multiple of EKWS_COST_STEP in every array, and reads two tokens and one stay cost before
   the first. What it finds there has no effect. */
typedef int (*EkwsPass)(EkwsStep *step);

/* The fastest that this processor has. Every one gives the same tokens. */
EkwsPass ekws_best_pass(void);
/* NULL unless this build and this processor can run it. */
EkwsPass ekws_avx2_pass(void);
/* Looks for a new best among the first `reach` tokens after the step. */
void ekws_note_best(EkwsStep *step, int reach);

#endif
