#include "cues.h"

#include <math.h>

#define TAIL_KEPT 0.6f     /* of a power from block to block, as a room rings on */
#define LEVEL_RATE 0.004f  /* four seconds */
#define FIRST_BLOCKS 100   /* in which what is tracked moves faster */
#define SCALE 0.25f        /* brings the usual differences of logarithms to about 1 */

static int edges[MEL_BANDS + 1];

void cues_set_up(void) {
  EACH(band, MEL_BANDS) edges[band] = (int)(55 * expm1(band / 27.7) + 0.5); /* from two bins to eleven */
  edges[MEL_BANDS] = BINS;
}

/* logf and expf would need a newer C library than the wheels promise. */
static float logarithm(float x) { return 2.302585f * log10f(x); }

int band_edge(int band) { return edges[band]; }

/* Settles where `share` of the values lie below it. */
static void track(float *quantile, float value, float share, float step) {
  *quantile += step * (value > *quantile ? share : share - 1);
}

/* How alike two spectra are in their fine structure, from 0 to 1. A voice has other harmonics than the echo. */
static float likeness(const float *a, const float *b, int first, int stop) {
  float shared = 0, a_sum = TINY, b_sum = TINY;
  for (int k = first < 2 ? 0 : first - 2; k < stop + 2 && k < BINS; k++)
    shared += sqrtf(a[k] * b[k]), a_sum += a[k], b_sum += b[k];
  return shared * shared / (a_sum * b_sum);
}

void cues_update(Cues *cues, float powers[SOURCES][BINS]) {
  float mean = 0, haste = 1 + 9 * (1 - (float)cues->blocks / FIRST_BLOCKS);
  EACH(band, MEL_BANDS) {
    float sums[SOURCES];
    EACH(source, SOURCES) {
      sums[source] = TINY;
      for (int k = edges[band]; k < edges[band + 1]; k++) sums[source] += powers[source][k];
    }
    cues->left_over[band] = sums[LEFT_OVER];
    cues->echo_tail[band] = TAIL_KEPT * cues->echo_tail[band] + sums[PREDICTED];
    cues->played_tail[band] = TAIL_KEPT * cues->played_tail[band] + sums[PLAYED];
    float left = logarithm(sums[LEFT_OVER]), echo = logarithm(cues->echo_tail[band]);
    float played = logarithm(cues->played_tail[band]);
    if (!cues->blocks) {
      cues->floor[band] = left, cues->leak[band] = -3, cues->coupling[band] = within(left - played, -9, 0);
      cues->level += left / MEL_BANDS;
    }
    track(&cues->floor[band], left, 0.1f, 0.1f * haste);
    if (echo > cues->floor[band] + 3) {
      track(&cues->leak[band], left - echo, 0.35f, 0.1f * haste);
      track(&cues->coupling[band], left - played, 0.35f, 0.1f * haste);
    }
    const float differences[] = {
        [LOUDNESS] = left,
        [OVER_FLOOR] = left - cues->floor[band],
        [ECHO_SHARE] = logarithm(sums[PREDICTED]) - left,
        [REMOVED_SHARE] = logarithm(sums[HEARD]) - left,
        [DOUBT_SHARE] = logarithm(sums[DOUBTED]) - left,
        [USUAL_LEAK] = echo + cues->leak[band] - left,
        [USUAL_COUPLING] = played + cues->coupling[band] - left,
    };
    EACH(cue, LIKENESS) cues->values[cue][band] = differences[cue];
    cues->values[LIKENESS][band] = 2 * likeness(powers[LEFT_OVER], powers[PREDICTED], edges[band], edges[band + 1]) - 1;
    mean += left / MEL_BANDS;
  }
  cues->level += LEVEL_RATE * haste * (mean - cues->level);
  EACH(band, MEL_BANDS) cues->values[LOUDNESS][band] -= cues->level;
  EACH(cue, LIKENESS) EACH(band, MEL_BANDS) cues->values[cue][band] = within(SCALE * cues->values[cue][band], -3, 3);
  cues->blocks += cues->blocks < FIRST_BLOCKS;
}
