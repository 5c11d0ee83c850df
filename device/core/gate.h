/* Holds frames back from the network while the room does not change. It keeps the latest samples, so that the network
   still hears the start of whatever ends the quiet. Older frames are skipped: they sounded like those it last heard. */
#ifndef EKWS_GATE_H
#define EKWS_GATE_H

#include "frontend.h"

#define EKWS_HELD_FRAMES 22 /* a word in loud noise may show only at its vowel; each frame takes 640 bytes */
#define EKWS_GATE_RING ((EKWS_HELD_FRAMES + 3) * EKWS_FRAME) /* a window reaches two frames back, and one is arriving */
#define EKWS_GATE_GROUPS 8                                   /* of neighbouring bands */

typedef struct {
  int16_t ring[EKWS_GATE_RING];
  int next;    /* where the next sample goes */
  int waiting; /* whole frames that have been neither handed on nor skipped */
  int skipped; /* frames; the caller sets it back to 0 */
  int is_idle;
  unsigned clock;   /* frames taken */
  int steady_looks; /* since the spectrum last changed */
  /* Each group's mean level in those looks, and how much it has lately been above that. Log2 in Q13. */
  int32_t usual[EKWS_GATE_GROUPS + 1], excess[EKWS_GATE_GROUPS + 1];
} EkwsGate;

void ekws_gate_reset(EkwsGate *gate);
/* As ekws_frontend_apply. While the gate is idle it takes all samples and returns 0. */
int ekws_gate_apply(EkwsGate *gate, EkwsFrontend *frontend, const int16_t **samples, size_t *count,
                    int16_t features[2 * EKWS_BANDS]);
/* Whether the caller may set `is_idle` after the frame last handed on. Any change in the sound clears it. */
int ekws_gate_may_idle(const EkwsGate *gate);

#endif
