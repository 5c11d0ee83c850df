#include "loudspeaker.h"

#include <math.h>

#define TAPS 32 /* of the windowed sinc that reads between samples */
#define FAINTEST_PEAK 1e-4f
#define READ (2 * BLOCK + TAPS)

static void find_taps(float fraction, float taps[TAPS + 1]) {
  float sinc[TAPS + 2] = {0};
  EACH(i, TAPS) {
    float angle = PI * ((float)(i - TAPS / 2 + 1) - fraction), window = cosf(angle / (TAPS + 1));
    sinc[i + 1] = (fabsf(angle) < 1e-3f ? 1 : sinf(angle) / angle) * window * window;
  }
  EACH(i, TAPS + 1) taps[i] = sinc[i] - EMPHASIS * sinc[i + 1];
}

/* Copy 0 is the playback itself. The others saturate early and late, bend the peaks alone, and are lopsided. */
EKWS_VECTORISED static void bend(const float *channel, int length, int first, float *highest, float copies[][READ]) {
  EACH(i, READ) copies[0][i] = first + i >= 0 && first + i < length ? channel[first + i] : 0;
  float peak = most(*highest, FAINTEST_PEAK);
  EACH(i, READ) peak = most(peak, fabsf(copies[0][i]));
  *highest = peak;
  EACH(i, READ) {
    float x = copies[0][i], square = x * x / (peak * peak);
    copies[1][i] = x / sqrtf(1 + 30 * square) - x;
    copies[2][i] = x / sqrtf(1 + 3 * square) - x;
    copies[3][i] = x * square;
    copies[4][i] = peak * (sqrtf(square + 0.01f) - 0.1f);
  }
}

EKWS_VECTORISED static void delayed_spectrum(const float *samples, const float *taps, Spectrum *spectrum) {
  float delayed[2 * BLOCK];
  EACH(i, 2 * BLOCK) {
    float sum = 0;
#pragma GCC unroll 33
    EACH(tap, TAPS + 1) sum += taps[tap] * samples[i + tap];
    delayed[i] = sum;
  }
  to_spectrum(delayed, spectrum);
}

EKWS_VECTORISED static void add_up(Loudspeaker *speaker, int slot) {
  Spectrum *restrict sound = &speaker->sound[slot];
  *sound = speaker->plain[slot];
  EACH(curve, CURVES) {
    const Spectrum *restrict bent = &speaker->bent[curve][slot];
    float weight = speaker->weights[curve];
    EACH(k, BINS) sound->re[k] += weight * bent->re[k], sound->im[k] += weight * bent->im[k];
  }
  EACH(k, BINS) speaker->power[slot][k] = power_at(sound, k);
}

static void read_partition(Loudspeaker *speaker, const Playback *playback, int age) {
  double start = playback->position - (age + 1) * BLOCK, whole = floor(start);
  float taps[TAPS + 1], left[CURVES + 1][READ], right[CURVES + 1][READ];
  find_taps((float)(start - whole), taps);
  bend(playback->left, playback->length, (int)whole - TAPS / 2, &speaker->peak, left);
  if (playback->right) {
    bend(playback->right, playback->length, (int)whole - TAPS / 2, &speaker->peak, right);
    EACH(copy, CURVES + 1) EACH(i, READ) {
      right[copy][i] = (left[copy][i] - right[copy][i]) / 2;
      left[copy][i] -= right[copy][i];
    }
  }
  speaker->rows = playback->right ? ROWS : PARTITIONS;
  for (int row = age; row < speaker->rows; row += PARTITIONS) {
    int slot = slot_of(speaker, row);
    EACH(copy, CURVES + 1)
      delayed_spectrum((row == age ? left : right)[copy], taps,
                       copy ? &speaker->bent[copy - 1][slot] : &speaker->plain[slot]);
    add_up(speaker, slot);
  }
}

void loudspeaker_advance(Loudspeaker *speaker, const Playback *playback) {
  speaker->newest = (speaker->newest + PARTITIONS - 1) % PARTITIONS;
  read_partition(speaker, playback, 0);
}

void loudspeaker_realign(Loudspeaker *speaker, const Playback *playback) {
  EACH(age, PARTITIONS) read_partition(speaker, playback, age);
}
