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
  frontend->cos = ekws_read_numbers(reader, POINTS, -(1 << TWIDDLE_BITS), 1 << TWIDDLE_BITS);
  frontend->sin = ekws_read_numbers(reader, POINTS, 0, 1 << TWIDDLE_BITS);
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

static void transform(EkwsFrontend *frontend) {
  int32_t *real = frontend->real, *imaginary = frontend->imaginary;
  for (int span = 4; span < POINTS; span *= 2) {
    for (int k = 0; k < span; k++) {
      int64_t cos = frontend->cos[k * (POINTS / span)], sin = frontend->sin[k * (POINTS / span)];
      for (int a = k, b = k + span; a < POINTS; a += 2 * span, b += 2 * span) {
        int64_t re = (real[b] * cos + imaginary[b] * sin) >> TWIDDLE_BITS, first_re = real[a];
        int64_t im = (imaginary[b] * cos - real[b] * sin) >> TWIDDLE_BITS, first_im = imaginary[a];
        real[a] = (int32_t)(first_re + re);
        real[b] = (int32_t)(first_re - re);
        imaginary[a] = (int32_t)(first_im + im);
        imaginary[b] = (int32_t)(first_im - im);
      }
    }
  }
}

/* Untangles one bin of the real spectrum from the transforms of the even and the odd samples. */
static inline uint64_t bin_power(const EkwsFrontend *frontend, int bin) {
  int64_t re = frontend->real[bin], mirror_re = frontend->real[POINTS - bin], cos = frontend->cos[bin];
  int64_t im = frontend->imaginary[bin], mirror_im = frontend->imaginary[POINTS - bin], sin = frontend->sin[bin];
  int64_t odd_re = (im + mirror_im) >> 1, odd_im = (mirror_re - re) >> 1;
  uint64_t x = (uint64_t)(((re + mirror_re) >> 1) + ((odd_re * cos + odd_im * sin) >> TWIDDLE_BITS));
  uint64_t y = (uint64_t)(((im - mirror_im) >> 1) + ((odd_im * cos - odd_re * sin) >> TWIDDLE_BITS));
  return (x * x + y * y) >> (2 * SAMPLE_BITS - POWER_BITS);
}

static void log_bands(const EkwsFrontend *frontend, int16_t *bands) {
  uint64_t floor = (uint64_t)frontend->power_floor << (POWER_BITS + RISE_BITS), earlier_rising = 0;
  int32_t offset = (POWER_BITS + RISE_BITS + frontend->log_centre) * 1024;
  for (int corner = 0; corner <= EKWS_BANDS; corner++) {
    uint64_t total = 0, rising = 0;
    for (int bin = frontend->edges[corner]; bin < frontend->edges[corner + 1]; bin++) {
      uint64_t power = bin_power(frontend, bin);
      total += power;
      rising += power * (uint32_t)frontend->rise[bin];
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
