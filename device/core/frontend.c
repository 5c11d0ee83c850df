#include "frontend.h"

#include <string.h>

#include "fixed.h"

#define POINTS (EKWS_WINDOW / 2) /* a real transform is a complex one of half the size */
#define SAMPLE_BITS 5            /* fraction bits; a full-scale window then peaks below 2^30 */
#define TWIDDLE_BITS 30
#define POWER_BITS 4
#define RISE_BITS 10

void ekws_frontend_set_up(EkwsFrontend *frontend, EkwsReader *reader) {
  frontend->window = ekws_read_array(reader, EKWS_WINDOW, sizeof(int16_t));
  frontend->cos = ekws_read_numbers(reader, 2 * POINTS, -(1 << TWIDDLE_BITS), 1 << TWIDDLE_BITS);
  frontend->sin = ekws_read_numbers(reader, 2 * POINTS, 0, 1 << TWIDDLE_BITS);
  frontend->edges = ekws_read_numbers(reader, EKWS_BANDS + 2, 1, POINTS);
  frontend->rise = ekws_read_numbers(reader, POINTS, 0, 1 << RISE_BITS);
  frontend->power_floor = ekws_read_number(reader, 1, 1 << 20);
  frontend->log_centre = ekws_read_number(reader, 0, 48);
  frontend->reversed[0] = 0;
  for (int i = 1; i < POINTS; i++) frontend->reversed[i] = (uint8_t)(frontend->reversed[i / 2] / 2 | (i & 1) << 7);
}

void ekws_frontend_reset(EkwsFrontend *frontend) {
  memset(frontend->samples, 0, sizeof frontend->samples);
  frontend->filled = EKWS_WINDOW - EKWS_HOP;
}

/* Windows the samples, and does the transform's first two stages, which need no multiplication. */
static void load(EkwsFrontend *frontend, const int16_t *samples) {
  for (int i = 0; i < POINTS; i += 4) {
    int32_t re[4], im[4];
    for (int k = 0; k < 4; k++) {
      int at = 2 * frontend->reversed[i] + k * POINTS / 2;
      re[k] = (samples[at] * frontend->window[at]) >> (15 - SAMPLE_BITS);
      im[k] = (samples[at + 1] * frontend->window[at + 1]) >> (15 - SAMPLE_BITS);
    }
    int32_t *real = frontend->real + i, *imaginary = frontend->imaginary + i;
    real[0] = (re[0] + re[2]) + (re[1] + re[3]);
    real[1] = (re[0] - re[2]) + (im[1] - im[3]);
    real[2] = (re[0] + re[2]) - (re[1] + re[3]);
    real[3] = (re[0] - re[2]) - (im[1] - im[3]);
    imaginary[0] = (im[0] + im[2]) + (im[1] + im[3]);
    imaginary[1] = (im[0] - im[2]) - (re[1] - re[3]);
    imaginary[2] = (im[0] + im[2]) - (im[1] + im[3]);
    imaginary[3] = (im[0] - im[2]) + (re[1] - re[3]);
  }
}

/* Sums are unsigned so that they wrap, which only a foreign table can make them do. */
static inline uint32_t rotate(int32_t x, int32_t cos, int32_t y, int32_t sin) {
  return (uint32_t)((uint64_t)((int64_t)x * cos + (int64_t)y * sin) >> TWIDDLE_BITS);
}

static inline void butterflies(int32_t *restrict first_re, int32_t *restrict first_im, int32_t *restrict second_re,
                               int32_t *restrict second_im, const int32_t *cos, const int32_t *sin, int span) {
  for (int k = 0; k < span; k++) {
    uint32_t re = rotate(second_re[k], cos[k], second_im[k], sin[k]);
    uint32_t im = rotate(second_im[k], cos[k], second_re[k], -sin[k]);
    second_re[k] = (int32_t)((uint32_t)first_re[k] - re);
    second_im[k] = (int32_t)((uint32_t)first_im[k] - im);
    first_re[k] = (int32_t)((uint32_t)first_re[k] + re);
    first_im[k] = (int32_t)((uint32_t)first_im[k] + im);
  }
}

EKWS_VECTORISED static void transform(EkwsFrontend *frontend) {
  int32_t *real = frontend->real, *imaginary = frontend->imaginary;
  for (int span = 4; span < POINTS; span *= 2)
    for (int at = 0; at < POINTS; at += 2 * span)
      butterflies(real + at, imaginary + at, real + at + span, imaginary + at + span, frontend->cos + span,
                  frontend->sin + span, span);
}

/* Untangles the real spectrum from the transforms of the even and the odd samples. Bin 0 is left out. */
EKWS_VECTORISED static void bin_powers(const EkwsFrontend *frontend, uint64_t *restrict powers) {
  const int32_t *real = frontend->real, *imaginary = frontend->imaginary;
  const int32_t *cos = frontend->cos + POINTS, *sin = frontend->sin + POINTS;
  for (int bin = 1; bin < POINTS; bin++) {
    int32_t re = real[bin] >> 1, mirror_re = real[POINTS - bin] >> 1;
    int32_t im = imaginary[bin] >> 1, mirror_im = imaginary[POINTS - bin] >> 1;
    int32_t x = (int32_t)((uint32_t)(re + mirror_re) + rotate(im + mirror_im, cos[bin], mirror_re - re, sin[bin]));
    int32_t y = (int32_t)((uint32_t)(im - mirror_im) + rotate(mirror_re - re, cos[bin], im + mirror_im, -sin[bin]));
    powers[bin] = ((uint64_t)((int64_t)x * x) + (uint64_t)((int64_t)y * y)) >> (2 * SAMPLE_BITS - POWER_BITS);
  }
}

static void log_bands(const EkwsFrontend *frontend, int16_t *bands) {
  uint64_t floor = (uint64_t)frontend->power_floor << (POWER_BITS + RISE_BITS), earlier_rising = 0;
  int32_t offset = (POWER_BITS + RISE_BITS + frontend->log_centre) * 1024;
  uint64_t powers[POINTS];
  bin_powers(frontend, powers);
  for (int corner = 0; corner <= EKWS_BANDS; corner++) {
    uint64_t total = 0, rising = 0;
    for (int bin = frontend->edges[corner]; bin < frontend->edges[corner + 1]; bin++) {
      total += powers[bin];
      rising += powers[bin] * (uint32_t)frontend->rise[bin];
    }
    uint64_t band = earlier_rising + (total << RISE_BITS) - rising + floor;
    if (corner) bands[corner - 1] = ekws_saturate(ekws_log2(band | 1) - offset);
    earlier_rising = rising;
  }
}

int ekws_frontend_apply(EkwsFrontend *frontend, const int16_t **samples, size_t *count,
                        int16_t features[2 * EKWS_BANDS]) {
  size_t room = (size_t)(EKWS_WINDOW + EKWS_HOP - frontend->filled), taken = *count < room ? *count : room;
  if (!taken) return 0;
  memcpy(frontend->samples + frontend->filled, *samples, taken * sizeof(int16_t));
  frontend->filled += (int)taken;
  *samples += taken;
  *count -= taken;
  if (taken < room) return 0;
  for (int hop = 0; hop < 2; hop++) {
    load(frontend, frontend->samples + hop * EKWS_HOP);
    transform(frontend);
    log_bands(frontend, features + hop * EKWS_BANDS);
  }
  frontend->filled -= EKWS_FRAME;
  memmove(frontend->samples, frontend->samples + EKWS_FRAME, (size_t)frontend->filled * sizeof(int16_t));
  return 1;
}
