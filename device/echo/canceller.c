#include "canceller.h"

#include <string.h>

/* What is KEPT of a running sum, and the RATE of a running mean, are shares for one block. */
#define STEADY_CHANGE 1e-5f
#define AGILE_CHANGE 0.1f
#define BLEND_KEPT 0.67f
#define TEMPER_KEPT 0.6f
#define LEAD_RATE 0.05f
#define AGILE_LEAD 0.1f /* the difference of the errors' powers over their sum, at which the other room follows */
#define STEADY_LEAD 0.2f
#define FOLLOW_SHARE 0.2f
#define MEAN_RATE 0.005f
#define HEADROOM 3 /* for a response that is uneven within a band */

void canceller_reset(Canceller *canceller, const Weights *weights) {
  memset(canceller, 0, sizeof *canceller);
  tracker_reset(&canceller->tracker);
  residual_reset(&canceller->residual, weights);
}

void canceller_open(Canceller *canceller, float gain) {
  room_open(&canceller->steady, gain);
  room_open(&canceller->agile, gain);
}

/* What a change of volume or delay explains is not for the rooms to learn. */
static void correct_errors(Room *restrict steady, Room *restrict agile, float gain, float delay) {
  const Spectrum *echo = &steady->echo;
  EACH(k, BINS) {
    float turn = delay * PI * (float)k / BINS;
    float re = gain * echo->re[k] + turn * echo->im[k], im = gain * echo->im[k] - turn * echo->re[k];
    steady->error.re[k] -= re, steady->error.im[k] -= im, agile->error.re[k] -= re, agile->error.im[k] -= im;
  }
}

/* In each band, the mix of the two rooms' errors that has lately been least. */
EKWS_VECTORISED static void blend(Canceller *restrict canceller, Spectrum *restrict error, float *restrict doubt) {
  const Room *steady = &canceller->steady, *agile = &canceller->agile;
  EACH(band, BANDS) {
    float toward = 0, apart = TINY, first = TINY, second = TINY;
    for (int k = band * BAND_BINS; k < (band + 1) * BAND_BINS; k++) {
      float re = steady->error.re[k] - agile->error.re[k], im = steady->error.im[k] - agile->error.im[k];
      float weight = 1 / (steady->near[k] + agile->near[k]);
      toward += weight * (steady->error.re[k] * re + steady->error.im[k] * im), apart += weight * (re * re + im * im);
      first += power_at(&steady->error, k), second += power_at(&agile->error, k);
    }
    canceller->toward[band] = BLEND_KEPT * canceller->toward[band] + toward + TINY;
    canceller->apart[band] = BLEND_KEPT * canceller->apart[band] + apart;
    canceller->lead[band] += LEAD_RATE * ((first - second) / (first + second) + TINY - canceller->lead[band]);
    float share = within(canceller->toward[band] / canceller->apart[band], 0, 1);
    for (int k = band * BAND_BINS; k < (band + 1) * BAND_BINS; k++) {
      error->re[k] = steady->error.re[k] + share * (agile->error.re[k] - steady->error.re[k]);
      error->im[k] = steady->error.im[k] + share * (agile->error.im[k] - steady->error.im[k]);
      doubt[k] = steady->doubt[k] + share * (agile->doubt[k] - steady->doubt[k]);
    }
  }
}

/* In each band, take no more of the predicted echo than the microphone bears out. */
static void temper(Canceller *restrict canceller, const Spectrum *restrict heard, Spectrum *restrict error) {
  EACH(band, BANDS) {
    float confirmed = TINY, predicted = TINY, re[BAND_BINS], im[BAND_BINS], total = TINY;
    EACH(i, BAND_BINS) {
      int k = band * BAND_BINS + i;
      re[i] = heard->re[k] - error->re[k], im[i] = heard->im[k] - error->im[k];
      confirmed += re[i] * heard->re[k] + im[i] * heard->im[k], predicted += re[i] * re[i] + im[i] * im[i];
      total += power_at(error, k);
    }
    canceller->confirmed[band] = TEMPER_KEPT * canceller->confirmed[band] + confirmed / total;
    canceller->predicted[band] = TEMPER_KEPT * canceller->predicted[band] + predicted / total;
    float unfounded = 1 - within(canceller->confirmed[band] / canceller->predicted[band], 0, 1);
    EACH(i, BAND_BINS) {
      error->re[band * BAND_BINS + i] += unfounded * re[i];
      error->im[band * BAND_BINS + i] += unfounded * im[i];
    }
  }
}

/* The echo cannot be louder than all that is heard. So the bass that a loudspeaker lacks is not looked for. */
static void find_ceiling(Canceller *canceller, const Spectrum *heard, const float *played, float ceiling[BINS]) {
  EACH(band, BANDS) {
    float heard_sum = TINY, played_sum = TINY;
    for (int k = band * BAND_BINS; k < (band + 1) * BAND_BINS; k++)
      heard_sum += power_at(heard, k), played_sum += played[k];
    canceller->heard[band] += MEAN_RATE * (heard_sum - canceller->heard[band]);
    canceller->played[band] += MEAN_RATE * (played_sum - canceller->played[band]);
    float ratio = least(canceller->heard[band] / canceller->played[band], 1e6f);
    EACH(i, BAND_BINS) ceiling[band * BAND_BINS + i] = HEADROOM * ratio;
  }
}

/* In the bands where one room is clearly ahead, the other takes after it. */
static void share_findings(Canceller *canceller) {
  float to_agile[BINS], to_steady[BINS];
  EACH(k, BINS) {
    to_agile[k] = canceller->lead[k / BAND_BINS] > AGILE_LEAD ? FOLLOW_SHARE : 0;
    to_steady[k] = canceller->lead[k / BAND_BINS] < -STEADY_LEAD ? FOLLOW_SHARE : 0;
  }
  room_follow(&canceller->steady, &canceller->agile, canceller->speaker.rows, to_agile);
  room_follow(&canceller->agile, &canceller->steady, canceller->speaker.rows, to_steady);
}

Outcome canceller_apply(Canceller *canceller, const float microphone[BLOCK], Playback playback, int has_jumped,
                        float removed[BLOCK]) {
  Loudspeaker *speaker = &canceller->speaker;
  Room *steady = &canceller->steady, *agile = &canceller->agile;
  float heard[BLOCK], samples[2 * BLOCK], echo[BLOCK], steps[TRACKED], doubt[BINS], ceiling[BINS];
  Spectrum spectrum, error;
  EACH(i, BLOCK) heard[i] = microphone[i] - EMPHASIS * (i ? microphone[i - 1] : canceller->last_heard);
  canceller->last_heard = microphone[BLOCK - 1];
  block_to_spectrum(heard, &spectrum);

  (has_jumped ? loudspeaker_realign : loudspeaker_advance)(speaker, &playback);
  room_predict(steady, speaker, &spectrum);
  Outcome outcome = {tracker_find_jump(&canceller->tracker, &spectrum, &steady->echo), 0, 0};
  if (outcome.shift) {
    playback.position -= outcome.shift;
    loudspeaker_realign(speaker, &playback);
    room_predict(steady, speaker, &spectrum);
  }
  room_predict(agile, speaker, &spectrum);
  room_weigh(steady, speaker);
  room_weigh(agile, speaker);
  tracker_step(&canceller->tracker, steady, speaker, steps);
  float gain = within(steps[GAIN], -0.2f, 0.2f), delay = within(steps[DELAY], -1, 1);
  correct_errors(steady, agile, gain, delay);
  EACH(curve, CURVES) speaker->weights[curve] = within(speaker->weights[curve] + steps[curve], -2, 2);
  outcome.shift += delay + canceller->tracker.drift;

  blend(canceller, &error, doubt);
  temper(canceller, &spectrum, &error);
  const float *played = speaker->power[slot_of(speaker, 0)];
  find_ceiling(canceller, &spectrum, played, ceiling);
  room_learn(steady, speaker, STEADY_CHANGE, 1 + gain, ceiling);
  room_learn(agile, speaker, AGILE_CHANGE, 1 + gain, ceiling);
  if (steady->turn % 4 == 0) share_findings(canceller);

  to_samples(&error, samples);
  const float *left = samples + BLOCK;
  EACH(i, BLOCK) echo[i] = heard[i] - left[i], outcome.heard += heard[i] * heard[i], outcome.left += left[i] * left[i];
  residual_apply(&canceller->residual, left, echo, doubt, played, removed);
  EACH(i, BLOCK) removed[i] = canceller->last_removed = removed[i] + EMPHASIS * canceller->last_removed + TINY;
  return outcome;
}
