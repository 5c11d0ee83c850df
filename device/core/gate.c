#include "gate.h"

#include <string.h>

#define GROUP_BANDS (EKWS_BANDS / EKWS_GATE_GROUPS)
#define LOOK_EVERY 2    /* frames; a window spans most of that time, and it costs a quarter of the transforms */
#define STEADY_LOOKS 16 /* before the gate may idle */
#define MEAN_LOOKS 32   /* which `usual` spans at most, so that it follows a slow drift */
#define IDLE_EVERY 4    /* frames; at most one batch in this many is cut short to ask */
#define RISE_SLACKS 4   /* of excess that mean a change; fewer would wake the gate for fainter sounds, and for noise */
#define FALL_SLACKS 7   /* likewise of a fall, after which `usual` must not stay high */
#define TENTHS_DB(tenths) ((tenths) * GROUP_BANDS * 1024 / 30) /* a doubling of power is 3 dB */

/* A little over the standard deviation of Gaussian noise, whatever its colour: for each group, and last for their mean.
   Low bands have few bins, and vary more. They are fixed, so a restless room keeps the gate open and cannot dull it. */
static const int32_t slacks[EKWS_GATE_GROUPS + 1] = {TENTHS_DB(25), TENTHS_DB(22), TENTHS_DB(19),
                                                     TENTHS_DB(16), TENTHS_DB(13), TENTHS_DB(12),
                                                     TENTHS_DB(10), TENTHS_DB(9),  TENTHS_DB(6)};

void ekws_gate_reset(EkwsGate *gate) { memset(gate, 0, sizeof *gate); }

/* Returns whether the spectrum is as it has been. Excess adds up from look to look, so a faint sound that lasts
   counts like a short, loud one. */
static int look(EkwsGate *gate, const int16_t *bands) {
  int32_t levels[EKWS_GATE_GROUPS + 1] = {0};
  for (int band = 0; band < EKWS_BANDS; band++) levels[band / GROUP_BANDS] += bands[band];
  for (int group = 0; group < EKWS_GATE_GROUPS; group++) levels[EKWS_GATE_GROUPS] += levels[group] / EKWS_GATE_GROUPS;
  int is_steady = 1;
  for (int i = 0; i <= EKWS_GATE_GROUPS; i++) {
    int32_t step = levels[i] - gate->usual[i], excess = gate->excess[i] + step - slacks[i];
    gate->excess[i] = excess > 0 ? excess : 0;
    is_steady &= excess <= RISE_SLACKS * slacks[i] && -step <= FALL_SLACKS * slacks[i];
  }
  if (!is_steady) memset(gate->excess, 0, sizeof gate->excess);
  gate->steady_looks = !is_steady ? 1 : gate->steady_looks + (gate->steady_looks < MEAN_LOOKS);
  for (int i = 0; i <= EKWS_GATE_GROUPS; i++) gate->usual[i] += (levels[i] - gate->usual[i]) / gate->steady_looks;
  return is_steady;
}

/* Takes samples until a frame is full, and returns whether it is. */
static int take_frame(EkwsGate *gate, const int16_t **samples, size_t *count) {
  size_t room = (size_t)(EKWS_FRAME - gate->next % EKWS_FRAME), taken = *count < room ? *count : room;
  if (!taken) return 0;
  memcpy(gate->ring + gate->next, *samples, taken * sizeof(int16_t));
  gate->next = (gate->next + (int)taken) % EKWS_GATE_RING;
  *samples += taken;
  *count -= taken;
  return taken == room;
}

/* The bands of the window that ends `age` samples ago. */
static void analyse(const EkwsGate *gate, EkwsFrontend *frontend, int age, int16_t *bands) {
  int first = (gate->next - age - EKWS_WINDOW + EKWS_GATE_RING) % EKWS_GATE_RING, unbroken = EKWS_GATE_RING - first;
  if (unbroken < EKWS_WINDOW) {
    memcpy(frontend->samples, gate->ring + first, (size_t)unbroken * sizeof(int16_t));
    memcpy(frontend->samples + unbroken, gate->ring, (size_t)(EKWS_WINDOW - unbroken) * sizeof(int16_t));
  }
  ekws_frontend_hop(frontend, unbroken < EKWS_WINDOW ? frontend->samples : gate->ring + first, bands);
}

int ekws_gate_apply(EkwsGate *gate, EkwsFrontend *frontend, const int16_t **samples, size_t *count,
                    int16_t features[2 * EKWS_BANDS]) {
  while (gate->is_idle || !gate->waiting) {
    if (!take_frame(gate, samples, count)) return 0;
    if (gate->waiting < EKWS_HELD_FRAMES)
      gate->waiting++;
    else
      gate->skipped++;
    if (++gate->clock % LOOK_EVERY || !gate->is_idle) continue;
    analyse(gate, frontend, 0, features);
    gate->is_idle = look(gate, features);
  }
  int age = --gate->waiting * EKWS_FRAME;
  analyse(gate, frontend, age + EKWS_HOP, features);
  analyse(gate, frontend, age, features + EKWS_BANDS);
  if (!age && gate->clock % LOOK_EVERY == 0) look(gate, features + EKWS_BANDS);
  return 1;
}

int ekws_gate_may_idle(const EkwsGate *gate) {
  return gate->steady_looks >= STEADY_LOOKS && gate->clock % IDLE_EVERY == 0;
}
