/* 16 kHz samples to log-mel features. */
#ifndef EKWS_FRONTEND_H
#define EKWS_FRONTEND_H

#include "tables.h"

#define EKWS_HOP 160
#define EKWS_FRAME (2 * EKWS_HOP)
#define EKWS_WINDOW 512
#define EKWS_BANDS 64

typedef struct {
  const int16_t *window;    /* Q15 */
  const int32_t *cos, *sin; /* item n + k is of k / n half turns, for n a power of two; Q30 */
  const int32_t *edges;     /* the first bin above each corner of the mel triangles */
  const int32_t *rise;      /* how far up its triangle each bin is, Q10 */
  int32_t power_floor, log_centre;
  uint8_t reversed[EKWS_WINDOW / 2];
  int16_t samples[EKWS_WINDOW + EKWS_HOP];
  int filled;
  int32_t real[EKWS_WINDOW / 2], imaginary[EKWS_WINDOW / 2];
} EkwsFrontend;

void ekws_frontend_set_up(EkwsFrontend *frontend, EkwsReader *reader);
void ekws_frontend_reset(EkwsFrontend *frontend);

/* EKWS_WINDOW samples to each band's log2 power, less the centre, in Q10. */
void ekws_frontend_hop(EkwsFrontend *frontend, const int16_t *samples, int16_t bands[EKWS_BANDS]);
/* Takes samples until a frame is full, and advances *samples and *count. If it is, returns 1 and writes the frame's
   two hops. */
int ekws_frontend_apply(EkwsFrontend *frontend, const int16_t **samples, size_t *count,
                        int16_t features[2 * EKWS_BANDS]);

#endif
