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
EKWS_VECTORISED static void load(EkwsFrontend *frontend, const int16_t *samples) {
  int32_t real[POINTS], imaginary[POINTS];
  for (int i = 0; i < POINTS / 4; i++) {
    int32_t re[4], im[4];
    EKWS_HOT for (int k = 0; k < 4; k++) {
      int at = 2 * i + k * POINTS / 2;
      re[k] = (samples[at] * frontend->window[at]) >> (15 - SAMPLE_BITS);
      im[k] = (samples[at + 1] * frontend->window[at + 1]) >> (15 - SAMPLE_BITS);
    }
    real[4 * i] = (re[0] + re[2]) + (re[1] + re[3]);
    real[4 * i + 1] = (re[0] - re[2]) + (im[1] - im[3]);
    real[4 * i + 2] = (re[0] + re[2]) - (re[1] + re[3]);
    real[4 * i + 3] = (re[0] - re[2]) - (im[1] - im[3]);
    imaginary[4 * i] = (im[0] + im[2]) + (im[1] + im[3]);
    imaginary[4 * i + 1] = (im[0] - im[2]) - (re[1] - re[3]);
    imaginary[4 * i + 2] = (im[0] + im[2]) - (im[1] + im[3]);
    imaginary[4 * i + 3] = (im[0] - im[2]) + (re[1] - re[3]);
  }
  for (int i = 0; i < POINTS; i += 4) { /* reordered only now, so that the loop above can be vectorised */
    int from = 4 * frontend->reversed[i];
#ifdef EKWS_HAS_VECTORS
    memcpy(frontend->real + i, real + from, 4 * sizeof *real);
    memcpy(frontend->imaginary + i, imaginary + from, 4 * sizeof *real);
#else
    EKWS_HOT for (int k = 0; k < 4; k++) /* a small C library copies byte by byte */
      frontend->real[i + k] = real[from + k], frontend->imaginary[i + k] = imaginary[from + k];
#endif
  }
}

/* Sums are unsigned so that they wrap, which only a foreign table can make them do. */
static inline uint32_t rotate(int32_t x, int32_t cos, int32_t y, int32_t sin) {
  return (uint32_t)((uint64_t)((int64_t)x * cos + (int64_t)y * sin) >> TWIDDLE_BITS);
}

/* Of `count` neighbouring angles. */
static inline void butterflies(int32_t *restrict first_re, int32_t *restrict first_im, int32_t *restrict second_re,
                               int32_t *restrict second_im, const int32_t *cos, const int32_t *sin, int count) {
  for (int k = 0; k < count; k++) {
    uint32_t re = rotate(second_re[k], cos[k], second_im[k], sin[k]);
    uint32_t im = rotate(second_im[k], cos[k], second_re[k], -sin[k]);
    second_re[k] = (int32_t)((uint32_t)first_re[k] - re);
    second_im[k] = (int32_t)((uint32_t)first_im[k] - im);
    first_re[k] = (int32_t)((uint32_t)first_re[k] + re);
    first_im[k] = (int32_t)((uint32_t)first_im[k] + im);
  }
}

#ifdef EKWS_AVX2
/* As `rotate`. Compilers would shuffle the 64-bit products about, at twice the cost. */
EKWS_AVX2_INLINE __m256i rotate_eight(__m256i x, __m256i cos, __m256i y, __m256i sin) {
  __m256i even = _mm256_add_epi64(_mm256_mul_epi32(x, cos), _mm256_mul_epi32(y, sin));
  __m256i odd = _mm256_add_epi64(_mm256_mul_epi32(_mm256_srli_epi64(x, 32), _mm256_srli_epi64(cos, 32)),
                                 _mm256_mul_epi32(_mm256_srli_epi64(y, 32), _mm256_srli_epi64(sin, 32)));
  return _mm256_blend_epi32(_mm256_srli_epi64(even, TWIDDLE_BITS), _mm256_slli_epi64(odd, 32 - TWIDDLE_BITS), 0xaa);
}

/* Eight numbers as two runs of four, the second `gap` after the first. */
EKWS_AVX2_INLINE __m256i load_runs(const int32_t *run, int gap) {
  return gap == 4 ? _mm256_loadu_si256((const __m256i *)run)
                  : _mm256_loadu2_m128i((const __m128i *)(run + gap), (const __m128i *)run);
}

EKWS_AVX2_INLINE void store_runs(int32_t *run, int gap, __m256i values) {
  if (gap == 4)
    _mm256_storeu_si256((__m256i *)run, values);
  else
    _mm256_storeu2_m128i((__m128i *)(run + gap), (__m128i *)run, values);
}

EKWS_AVX2_INLINE void eight_butterflies(EkwsFrontend *frontend, int at, int span, int gap, __m256i cos, __m256i sin) {
  int32_t *real = frontend->real + at, *imaginary = frontend->imaginary + at;
  __m256i second_re = load_runs(real + span, gap), second_im = load_runs(imaginary + span, gap);
  __m256i first_re = load_runs(real, gap), first_im = load_runs(imaginary, gap);
  __m256i re = rotate_eight(second_re, cos, second_im, sin);
  __m256i im = rotate_eight(second_im, cos, second_re, _mm256_sub_epi32(_mm256_setzero_si256(), sin));
  store_runs(real + span, gap, _mm256_sub_epi32(first_re, re));
  store_runs(imaginary + span, gap, _mm256_sub_epi32(first_im, im));
  store_runs(real, gap, _mm256_add_epi32(first_re, re));
  store_runs(imaginary, gap, _mm256_add_epi32(first_im, im));
}

EKWS_AVX2 static void transform_avx2(EkwsFrontend *frontend) {
  __m256i cos = load_runs(frontend->cos + 4, 0), sin = load_runs(frontend->sin + 4, 0);
  for (int at = 0; at < POINTS; at += 16) eight_butterflies(frontend, at, 4, 8, cos, sin);
  for (int span = 8; span < POINTS; span *= 2) {
    for (int k = 0; k < span; k += 8) {
      cos = load_runs(frontend->cos + span + k, 4), sin = load_runs(frontend->sin + span + k, 4);
      for (int at = k; at < POINTS; at += 2 * span) eight_butterflies(frontend, at, span, 4, cos, sin);
    }
  }
}
#endif

EKWS_APART static void transform(EkwsFrontend *frontend) {
  EKWS_PREFER_AVX2(transform_avx2(frontend));
  int32_t *real = frontend->real, *imaginary = frontend->imaginary;
  for (int span = 4; span < POINTS; span *= 2) {
#ifdef EKWS_HAS_VECTORS
    for (int at = 0; at < POINTS; at += 2 * span)
      butterflies(real + at, imaginary + at, real + at + span, imaginary + at + span, frontend->cos + span,
                  frontend->sin + span, span);
#else
    for (int k = 0; k < span; k++) { /* angle by angle, which takes fewer registers */
      int32_t cos = frontend->cos[span + k], sin = frontend->sin[span + k];
      for (int at = k; at < POINTS; at += 2 * span)
        butterflies(real + at, imaginary + at, real + at + span, imaginary + at + span, &cos, &sin, 1);
    }
#endif
  }
}

#ifdef EKWS_AVX2
EKWS_AVX2_INLINE __m256i halved(const int32_t *values, int is_mirrored) {
  __m256i eight = _mm256_srai_epi32(load_runs(values, 4), 1);
  return is_mirrored ? _mm256_permutevar8x32_epi32(eight, _mm256_setr_epi32(7, 6, 5, 4, 3, 2, 1, 0)) : eight;
}

/* Of the even lanes. */
EKWS_AVX2_INLINE __m256i four_powers(__m256i x, __m256i y) {
  __m256i sum = _mm256_add_epi64(_mm256_mul_epi32(x, x), _mm256_mul_epi32(y, y));
  return _mm256_srli_epi64(sum, 2 * SAMPLE_BITS - POWER_BITS);
}

EKWS_AVX2 static void bin_powers_avx2(const EkwsFrontend *frontend, uint64_t *restrict powers) {
  for (int first = 0; first < POINTS; first += 8) {
    int bin = first ? first : 1, mirror = POINTS - bin - 7;
    __m256i re = halved(frontend->real + bin, 0), mirror_re = halved(frontend->real + mirror, 1);
    __m256i im = halved(frontend->imaginary + bin, 0), mirror_im = halved(frontend->imaginary + mirror, 1);
    __m256i cos = load_runs(frontend->cos + POINTS + bin, 4), sin = load_runs(frontend->sin + POINTS + bin, 4);
    __m256i sum = _mm256_add_epi32(im, mirror_im), difference = _mm256_sub_epi32(mirror_re, re);
    __m256i x = _mm256_add_epi32(_mm256_add_epi32(re, mirror_re), rotate_eight(sum, cos, difference, sin));
    __m256i y = rotate_eight(difference, cos, sum, _mm256_sub_epi32(_mm256_setzero_si256(), sin));
    y = _mm256_add_epi32(_mm256_sub_epi32(im, mirror_im), y);
    __m256i even = four_powers(x, y), odd = four_powers(_mm256_srli_epi64(x, 32), _mm256_srli_epi64(y, 32));
    __m128i *twos = (__m128i *)(powers + bin);
    _mm256_storeu2_m128i(twos + 2, twos, _mm256_unpacklo_epi64(even, odd));
    _mm256_storeu2_m128i(twos + 3, twos + 1, _mm256_unpackhi_epi64(even, odd));
  }
}
#endif

/* Untangles the real spectrum from the transforms of the even and the odd samples. Bin 0 is left out. */
static void bin_powers(const EkwsFrontend *frontend, uint64_t *restrict powers) {
  EKWS_PREFER_AVX2(bin_powers_avx2(frontend, powers));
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

/* A triangle's power is a difference of running sums, which may wrap. Loops over its few bins would be slower. */
EKWS_VECTORISED static void log_bands(const EkwsFrontend *frontend, int16_t *bands) {
  uint64_t floor = (uint64_t)frontend->power_floor << (POWER_BITS + RISE_BITS), earlier_rising = 0;
  int32_t offset = (POWER_BITS + RISE_BITS + frontend->log_centre) * 1024, rough[EKWS_BANDS + 1];
  uint64_t totals[POINTS], risings[POINTS], total = 0, rising = 0;
  bin_powers(frontend, totals);
  totals[0] = risings[0] = 0;
  for (int bin = 1; bin < POINTS; bin++) {
    risings[bin] = rising += totals[bin] * (uint32_t)frontend->rise[bin];
    totals[bin] = total += totals[bin];
  }
  for (int corner = 0; corner <= EKWS_BANDS; corner++) {
    int before = frontend->edges[corner] - 1, last = frontend->edges[corner + 1] - 1;
    rising = risings[last] - risings[before];
    uint64_t band = earlier_rising + ((totals[last] - totals[before]) << RISE_BITS) - rising + floor;
    rough[corner] = ekws_rough_log2(band | 1);
    earlier_rising = rising;
  }
  for (int band = 0; band < EKWS_BANDS; band++) bands[band] = ekws_saturate32(ekws_refine_log2(rough[band + 1]) - offset);
}

void ekws_frontend_hop(EkwsFrontend *frontend, const int16_t *samples, int16_t bands[EKWS_BANDS]) {
  load(frontend, samples);
  transform(frontend);
  log_bands(frontend, bands);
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
  for (int hop = 0; hop < 2; hop++)
    ekws_frontend_hop(frontend, frontend->samples + hop * EKWS_HOP, features + hop * EKWS_BANDS);
  frontend->filled -= EKWS_FRAME;
  memmove(frontend->samples, frontend->samples + EKWS_FRAME, (size_t)frontend->filled * sizeof(int16_t));
  return 1;
}
