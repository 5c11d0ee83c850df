/* Samples to each state's cost for a model of Gaussian units: MFCC, a running mean, one linear map over a stack of
   frames, and each unit's best component. It takes the place of both the encoder and the scorer. */
#ifndef EKWS_GMM_H
#define EKWS_GMM_H

#include "frontend.h"
#include "notes.h"

#define EKWS_MAX_CEPSTRA 20
#define EKWS_MAX_CONTEXT 8
#define EKWS_MAX_FEATURES 64
#define EKWS_MAX_UNITS 256

typedef struct {
  EkwsFrontend frontend;
  int cepstra, dimensions, unit_count, components, state_count; /* unit 0 is silence */
  int delay;                                                    /* frames of context either side */
  const int16_t *cosines;                                       /* Q15 */
  const int16_t *first_mean;                                    /* Q7, as the cepstra are */
  int32_t loud_above;                                           /* the first cepstrum above which the mean follows */
  const int32_t *weights, *biases;                              /* Q16 and Q8 */
  const int8_t *means, *sharpness;                              /* Q4, and inverse deviations in Q5 */
  const int32_t *offsets;                                       /* nats in Q13 */
  int32_t cost_scale, highest_cost, speech_slope;               /* Q16, Q10 and whole */
  const uint8_t *units;                                         /* each state's */
  int16_t *costs;
  int32_t mean[EKWS_MAX_CEPSTRA];
  int16_t stack[(2 * EKWS_MAX_CONTEXT + 1) * EKWS_MAX_CEPSTRA], levels[EKWS_MAX_CONTEXT + 1];
  int32_t unit_costs[EKWS_MAX_UNITS];
  int frames_seen;
} EkwsGmm;

/* By its magic word alone. */
int ekws_is_gmm_table(const void *table, size_t size);
/* Returns NULL, or what is wrong with the tables. */
const char *ekws_gmm_set_up(EkwsGmm *gmm, const void *model, size_t model_size, const void *states, size_t states_size,
                            EkwsArena *arena);
void ekws_gmm_reset(EkwsGmm *gmm);
/* Takes samples, and advances *samples and *count, until a frame is scored or they run out. In the first case it
   fills `notes` and returns the costs, which last until the next call; else NULL. */
const int16_t *ekws_gmm_apply(EkwsGmm *gmm, const int16_t **samples, size_t *count, EkwsNotes *notes);

#endif
