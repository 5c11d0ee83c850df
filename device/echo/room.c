#include "room.h"

#include <string.h>

#define DECAY 0.65f      /* of a room's power from one partition to the next, as expected before it is heard */
#define FIRST_SHARE 0.1f /* of the gain, as a new room's variance; more learns sooner, but from a near voice too */
#define NEAR_RATE 0.4f
#define NEAR_WEIGHT 4 /* more than the 2 of theory, as neighbouring bins and partitions are not independent */
#define SPREAD 0.04f  /* of the whole response's power, by which a partition may change where it has none itself */

void room_open(Room *room, float gain) {
  float variance = 0;
  EACH(row, ROWS) {
    variance = row % PARTITIONS ? variance * DECAY : FIRST_SHARE * gain;
    EACH(k, BINS) room->variance[row][k] = most(room->variance[row][k], variance);
  }
}

EKWS_VECTORISED void room_apply(const Room *room, const Loudspeaker *speaker, const Spectrum *rings, int partitions,
                                Spectrum *restrict result) {
  memset(result, 0, sizeof *result);
  EACH(row, speaker->rows) {
    if (row % PARTITIONS >= partitions) continue;
    const Spectrum *w = &room->response[row], *x = &rings[slot_of(speaker, row)];
    EACH(k, BINS) {
      result->re[k] += w->re[k] * x->re[k] - w->im[k] * x->im[k];
      result->im[k] += w->re[k] * x->im[k] + w->im[k] * x->re[k];
    }
  }
}

void room_predict(Room *room, const Loudspeaker *speaker, const Spectrum *microphone) {
  float samples[2 * BLOCK];
  room_apply(room, speaker, speaker->sound, PARTITIONS, &room->echo);
  to_samples(&room->echo, samples);
  block_to_spectrum(samples + BLOCK, &room->echo);
  EACH(k, BINS) {
    room->error.re[k] = microphone->re[k] - room->echo.re[k];
    room->error.im[k] = microphone->im[k] - room->echo.im[k];
  }
}

EKWS_VECTORISED void room_weigh(Room *restrict room, const Loudspeaker *restrict speaker) {
  EACH(k, BINS) room->near[k] += NEAR_RATE * (power_at(&room->error, k) + TINY - room->near[k]), room->doubt[k] = 0;
  EACH(row, speaker->rows) {
    const float *power = speaker->power[slot_of(speaker, row)];
    EACH(k, BINS) room->doubt[k] += room->variance[row][k] * power[k];
  }
}

/* A partition must be one block long, or its convolution would wrap around. */
static void shorten(Spectrum *response) {
  float samples[2 * BLOCK];
  to_samples(response, samples);
  memset(samples + BLOCK, 0, BLOCK * sizeof(float));
  to_spectrum(samples, response);
}

EKWS_VECTORISED void room_learn(Room *restrict room, const Loudspeaker *restrict speaker, float change, float gain,
                                const float ceiling[BINS]) {
  float trust[BINS], total[BINS], share = 1;
  const Spectrum *e = &room->error;
  EACH(k, BINS) trust[k] = 1 / (room->doubt[k] + NEAR_WEIGHT * room->near[k]), total[k] = TINY;
  EACH(row, speaker->rows) EACH(k, BINS) total[k] += power_at(&room->response[row], k);
  EACH(row, speaker->rows) {
    const Spectrum *x = &speaker->sound[slot_of(speaker, row)];
    const float *power = speaker->power[slot_of(speaker, row)];
    Spectrum *w = &room->response[row];
    float *variance = room->variance[row];
    share = row % PARTITIONS ? share * DECAY : 1;
    EACH(k, BINS) {
      float step = variance[k] * trust[k];
      w->re[k] = gain * w->re[k] + step * (x->re[k] * e->re[k] + x->im[k] * e->im[k]);
      w->im[k] = gain * w->im[k] + step * (x->re[k] * e->im[k] - x->im[k] * e->re[k]);
      float grown = variance[k] * (1 - step * power[k] / 2) + change * (power_at(w, k) + SPREAD * share * total[k]);
      variance[k] = least(grown, share * ceiling[k]);
    }
  }
  /* The first partition changes most. The others take turns, as this is the dearest step. */
  for (int first = 0; first < speaker->rows; first += PARTITIONS) {
    shorten(&room->response[first]);
    shorten(&room->response[first + 1 + room->turn % 3]);
    shorten(&room->response[first + 4 + room->turn % (PARTITIONS - 4)]);
  }
  room->turn = (room->turn + 1) % (3 * (PARTITIONS - 4));
}

EKWS_VECTORISED void room_follow(Room *restrict room, const Room *restrict other, int rows, const float shares[BINS]) {
  EACH(row, rows) EACH(k, BINS) {
    room->response[row].re[k] += shares[k] * (other->response[row].re[k] - room->response[row].re[k]);
    room->response[row].im[k] += shares[k] * (other->response[row].im[k] - room->response[row].im[k]);
    room->variance[row][k] += shares[k] * most(0, other->variance[row][k] - room->variance[row][k]);
  }
}
