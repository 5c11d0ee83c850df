/* The step of tokens.c, on eight states at once. */
#include "fixed.h"
#include "tokens.h"

#ifdef EKWS_AVX2
#define HIGH_HALVES 0xaa

typedef __m256i Lanes;

/* For each of eight states, where its token comes from. */
typedef struct {
  Lanes skips, stays;
} Choice;

EKWS_AVX2_INLINE Lanes load(const int32_t *values) { return _mm256_loadu_si256((const Lanes *)values); }
EKWS_AVX2_INLINE void store(int32_t *values, Lanes lanes) { _mm256_storeu_si256((Lanes *)values, lanes); }
EKWS_AVX2_INLINE Lanes all(int32_t value) { return _mm256_set1_epi32(value); }
EKWS_AVX2_INLINE Lanes add(Lanes a, Lanes b) { return _mm256_add_epi32(a, b); }
EKWS_AVX2_INLINE Lanes above(Lanes a, Lanes b) { return _mm256_cmpgt_epi32(a, b); }
EKWS_AVX2_INLINE Lanes pick(Lanes mask, Lanes yes, Lanes no) { return _mm256_blendv_epi8(no, yes, mask); }
EKWS_AVX2_INLINE Lanes low_half(Lanes pairs) { return _mm256_srai_epi32(_mm256_slli_epi32(pairs, 16), 16); }

/* One plane of the tokens that were chosen. The entry stands before the chain's first state. */
EKWS_AVX2_INLINE Lanes chosen(const EkwsStep *step, int plane, int state, Choice choice) {
  const int32_t *own = step->before + plane * step->stride + state;
  Lanes one_back = load(own - 1), two_back = load(own - 2);
  if (!state) {
    int32_t entry;
    memcpy(&entry, (const char *)step->entry + plane * sizeof entry, sizeof entry);
    one_back = _mm256_blend_epi32(one_back, all(entry), 1);
    two_back = _mm256_blend_epi32(two_back, all(entry), 2);
  }
  return pick(choice.stays, load(own), pick(choice.skips, two_back, one_back));
}

EKWS_AVX2_INLINE Lanes with_recent(Lanes stretches, Lanes recent) {
  return _mm256_blend_epi16(recent, _mm256_max_epi16(stretches, _mm256_slli_epi32(recent, 16)), HIGH_HALVES);
}

/* Writes all planes but the costs. Returns the ages before the step. */
EKWS_AVX2_INLINE Lanes follow(const EkwsStep *step, int state, Choice choice, Lanes paid, Lanes passed) {
  int32_t *after = step->after + state;
  ptrdiff_t stride = step->stride;
  store(after + EKWS_STATE_SUMS * stride, add(chosen(step, EKWS_STATE_SUMS, state, choice), passed));

  Lanes sounds = chosen(step, EKWS_SOUNDS, state, choice), mean = low_half(sounds);
  mean = add(mean, _mm256_srai_epi32(_mm256_sub_epi32(paid, mean), EKWS_SOUND_SHIFT));
  store(after + EKWS_SOUNDS * stride, with_recent(sounds, mean));

  Lanes runs = chosen(step, EKWS_RUNS, state, choice), run = add(low_half(runs), add(paid, all(-EKWS_FAIR_COST)));
  run = _mm256_min_epi32(_mm256_max_epi32(run, all(0)), all(EKWS_LONGEST_RUN));
  store(after + EKWS_RUNS * stride, with_recent(runs, run));

  Lanes pairs = chosen(step, EKWS_BESTS_AND_AGES, state, choice);
  store(after + EKWS_BESTS_AND_AGES * stride,
        _mm256_blend_epi16(_mm256_min_epi16(pairs, mean), add(pairs, all(1 << 16)), HIGH_HALVES));

  if (step->planes > EKWS_FIRST_WORD_PLANES) {
    store(after + EKWS_PAUSES_AND_LINKS * stride, chosen(step, EKWS_PAUSES_AND_LINKS, state, choice));
    store(after + EKWS_MEANINGS * stride, chosen(step, EKWS_MEANINGS, state, choice));
  }
  return _mm256_srai_epi32(pairs, 16);
}

/* Returns the new costs. `earlier` holds the eight old costs before these, and `earlier_fits` those states' costs. */
EKWS_AVX2_INLINE Lanes pass_eight(const EkwsStep *step, int state, Lanes *earlier, Lanes *earlier_fits) {
  Lanes states = add(all(state), _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7)), dead = all(EKWS_DEAD);
  Lanes own = pick(above(all(step->reach), states), load(step->before + state), dead), fits = load(step->costs + state);
  Lanes four_back = _mm256_permute2x128_si256(*earlier, own, 0x21);
  Lanes one_back = _mm256_alignr_epi8(own, four_back, 12), two_back = _mm256_alignr_epi8(own, four_back, 8);
  Lanes fits_back = _mm256_alignr_epi8(fits, _mm256_permute2x128_si256(*earlier_fits, fits, 0x21), 12);
  *earlier = own, *earlier_fits = fits;

  Lanes is_optional = _mm256_srai_epi32(load(step->stay_costs + state - 1), 31);
  Lanes both = add(pick(is_optional, fits, fits_back), fits), half = _mm256_srai_epi32(both, 1);
  Lanes total = add(one_back, fits);
  Lanes skip_total = add(add(two_back, half), _mm256_andnot_si256(is_optional, all(step->skip_cost)));
  Lanes held = _mm256_min_epi32(fits, all(step->stay_ceiling));
  Lanes stay_total = add(add(own, held), _mm256_abs_epi32(load(step->stay_costs + state)));
  Choice choice;
  choice.skips = above(total, skip_total), total = _mm256_min_epi32(total, skip_total);
  choice.stays = above(total, stay_total), total = _mm256_min_epi32(total, stay_total);
  total = _mm256_sub_epi32(total, all(step->reward));

  Lanes paid = pick(choice.stays, held, pick(choice.skips, half, fits));
  Lanes ages = follow(step, state, choice, paid, _mm256_andnot_si256(choice.stays, pick(choice.skips, both, fits)));
  Lanes behind = _mm256_andnot_si256(above(all(step->least_age), ages), above(total, all(step->limit)));
  Lanes allowed = _mm256_and_si256(above(all(step->max_age), ages), above(all(step->top), states));
  total = pick(_mm256_andnot_si256(_mm256_or_si256(behind, above(total, all(step->beam))), allowed), total, dead);
  store(step->after + state, total);
  return total;
}

/* A bit for each of these costs that is alive. */
EKWS_AVX2_INLINE unsigned alive(Lanes costs) {
  return (unsigned)_mm256_movemask_ps(_mm256_castsi256_ps(above(all(EKWS_DEAD), costs)));
}

EKWS_AVX2 static int pass_avx2(EkwsStep *restrict step) {
  Lanes earlier = _mm256_blend_epi32(all(EKWS_DEAD), all(step->entry_cost), 0x80), earlier_fits = all(0);
  Lanes lowest = pass_eight(step, 0, &earlier, &earlier_fits);
  unsigned last_alive = alive(lowest);
  int last = 0; /* the first state of the last eight that have a live token */
  for (int state = 8; state < step->top; state += 8) {
    Lanes costs = pass_eight(step, state, &earlier, &earlier_fits);
    lowest = _mm256_min_epi32(lowest, costs);
    last = alive(costs) ? state : last;
    last_alive = alive(costs) ? alive(costs) : last_alive;
  }
  int reach = last + ekws_top_bit(2 * last_alive + 1);
  if (_mm256_movemask_epi8(above(all(step->best_cost), lowest))) ekws_note_best(step, reach);
  return reach;
}

EkwsPass ekws_avx2_pass(void) { return __builtin_cpu_supports("avx2") ? pass_avx2 : NULL; }

#else
EkwsPass ekws_avx2_pass(void) { return NULL; }
#endif
