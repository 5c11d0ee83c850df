#include "tracker.h"

#include <math.h>
#include <string.h>

#define MEASURED DRIFT /* the numbers before it show in one block */
#define LONGEST_JUMP (BLOCK / 2)
#define AGREEMENT_RATE 0.1f
#define LEAST_AGREEMENT 0.2f /* at the new delay, for a jump */
#define JUMP_FACTOR 1.5f     /* by which it must beat the old */
#define LANES 8              /* of partial sums, as compilers may not reorder a single one */
#define BENT_PARTITIONS 6    /* hold most of the echo, which is enough to learn the distortion from */

/* Variances, for a curve's weight, the gain, the delay and the drift: what a block adds, and the most there can be. */
static const float CHANGE[] = {1e-6f, 4e-4f, 3e-4f, 1e-8f}, LIMIT[] = {0.05f, 0.1f, 4, 2e-3f};

static int kind_of(int number) { return number < CURVES ? 0 : number - CURVES + 1; }

void tracker_reset(Tracker *tracker) {
  memset(tracker, 0, sizeof *tracker);
  EACH(curve, CURVES) tracker->covariance[curve][curve] = LIMIT[kind_of(curve)];
  tracker->covariance[DRIFT][DRIFT] = LIMIT[kind_of(DRIFT)];
}

EKWS_VECTORISED float tracker_find_jump(Tracker *restrict tracker, const Spectrum *m, const Spectrum *y) {
  Spectrum *agreement = &tracker->agreement;
  float rate = AGREEMENT_RATE, lags[2 * BLOCK];
  EACH(k, BINS) {
    float scale = 2 / (power_at(m, k) + power_at(y, k) + TINY);
    agreement->re[k] += rate * (scale * (m->re[k] * y->re[k] + m->im[k] * y->im[k]) + TINY - agreement->re[k]);
    agreement->im[k] += rate * (scale * (m->im[k] * y->re[k] - m->re[k] * y->im[k]) + TINY - agreement->im[k]);
  }
  to_samples(agreement, lags);
  const int wrap = 2 * BLOCK - 1;
  int best = 0;
  for (int lag = -LONGEST_JUMP; lag <= LONGEST_JUMP; lag++) best = lags[lag & wrap] > lags[best & wrap] ? lag : best;
  float before = lags[(best - 1) & wrap], peak = lags[best & wrap], after = lags[(best + 1) & wrap];
  if (peak < LEAST_AGREEMENT || peak < JUMP_FACTOR * lags[0] + 0.05f) return 0;
  memset(agreement, 0, sizeof *agreement);
  tracker->covariance[DELAY][DELAY] += 0.1;
  return (float)best + within((after - before) / (2 * (2 * peak - before - after) + TINY), -0.5f, 0.5f);
}

EKWS_VECTORISED static float weighted_product(const Spectrum *a, const Spectrum *b, const float *weights) {
  float lanes[LANES] = {0}, sum = 0;
  for (int first = 0; first < BINS; first += LANES)
    EACH(i, LANES) {
      int k = first + i;
      lanes[i] += weights[k] * (a->re[k] * b->re[k] + a->im[k] * b->im[k]);
    }
  EACH(i, LANES) sum += lanes[i];
  return sum;
}

/* Gauss-Jordan elimination. The left half becomes the identity, and the right half the solution. */
static void solve(double rows[TRACKED][2 * TRACKED]) {
  EACH(column, TRACKED) {
    int pivot = column;
    for (int i = column; i < TRACKED; i++) pivot = fabs(rows[i][column]) > fabs(rows[pivot][column]) ? i : pivot;
    double scale = 1 / rows[pivot][column];
    EACH(j, 2 * TRACKED) {
      double value = rows[pivot][j] * scale;
      rows[pivot][j] = rows[column][j], rows[column][j] = value;
    }
    EACH(i, TRACKED) {
      double factor = i == column ? 0 : rows[i][column];
      EACH(j, 2 * TRACKED) rows[i][j] -= factor * rows[column][j];
    }
  }
}

void tracker_step(Tracker *tracker, const Room *room, const Loudspeaker *speaker, float steps[TRACKED]) {
  Spectrum slopes[MEASURED]; /* of the echo, by each number */
  float weights[BINS], samples[2 * BLOCK];
  EACH(curve, CURVES) {
    room_apply(room, speaker, speaker->bent[curve], BENT_PARTITIONS, &slopes[curve]);
    to_samples(&slopes[curve], samples);
    block_to_spectrum(samples + BLOCK, &slopes[curve]);
  }
  slopes[GAIN] = room->echo;
  EACH(k, BINS) {
    float frequency = PI * (float)k / BINS;
    slopes[DELAY].re[k] = frequency * room->echo.im[k], slopes[DELAY].im[k] = -frequency * room->echo.re[k];
    weights[k] = 1 / (room->doubt[k] + room->near[k] + power_at(&room->error, k));
  }
  double information[TRACKED][TRACKED] = {{0}}, pull[TRACKED] = {0}, system[TRACKED][2 * TRACKED];
  double(*covariance)[TRACKED] = tracker->covariance;
  EACH(i, MEASURED) {
    pull[i] = weighted_product(&slopes[i], &room->error, weights);
    EACH(j, i + 1) information[i][j] = information[j][i] = weighted_product(&slopes[i], &slopes[j], weights);
  }
  EACH(i, TRACKED) EACH(j, TRACKED) {
    system[i][j] = i == j, system[i][TRACKED + j] = covariance[i][j];
    EACH(k, MEASURED) system[i][j] += covariance[i][k] * information[k][j];
  }
  solve(system);
  EACH(i, TRACKED) {
    steps[i] = 0;
    EACH(j, TRACKED) {
      covariance[i][j] = (system[i][TRACKED + j] + system[j][TRACKED + i]) / 2;
      steps[i] += (float)(covariance[i][j] * pull[j]);
    }
  }
  tracker->drift = within(tracker->drift + steps[DRIFT], -0.002f * BLOCK, 0.002f * BLOCK);
  EACH(i, TRACKED) covariance[DELAY][i] += covariance[DRIFT][i];
  EACH(i, TRACKED) covariance[i][DELAY] += covariance[i][DRIFT];
  EACH(i, TRACKED) {
    covariance[i][i] += CHANGE[kind_of(i)];
    double shrink = sqrt(LIMIT[kind_of(i)] / most((float)covariance[i][i], LIMIT[kind_of(i)]));
    EACH(j, TRACKED) covariance[i][j] *= shrink, covariance[j][i] *= shrink;
  }
}
