#include "tokens.h"

#include "fixed.h"

static inline void write_token(const EkwsToken *token, int32_t *place, ptrdiff_t stride, int planes) {
  for (int plane = 0; plane < planes; plane++)
    memcpy(place + plane * stride, (const char *)token + plane * sizeof *place, sizeof *place);
}

static inline void follow(EkwsToken *token, int32_t cost) {
  int16_t mean = (int16_t)(token->sound.recent + ((cost - token->sound.recent) >> EKWS_SOUND_SHIFT));
  int16_t run = (int16_t)ekws_clamp(token->run.recent + cost - EKWS_FAIR_COST, 0, EKWS_LONGEST_RUN);
  token->sound = (EkwsStretch){mean, mean > token->sound.worst ? mean : token->sound.worst};
  token->run = (EkwsStretch){run, run > token->run.worst ? run : token->run.worst};
  token->best = mean < token->best ? mean : token->best;
}

void ekws_note_best(EkwsStep *step, int reach) {
  for (int state = reach - 1; state >= 0; state--) {
    if (step->after[state] >= step->best_cost) continue;
    step->best_cost = step->after[state];
    step->best_age = ekws_age_at(step->after + state, step->stride);
  }
}

static int pass_plain(EkwsStep *step) {
  const int32_t *costs = step->costs, *stay_costs = step->stay_costs;
  int32_t two_back = EKWS_DEAD, one_back = step->entry_cost;
  int reach = 0;
  for (int state = 0; state < step->top; state++) {
    int32_t own = state < step->reach ? step->before[state] : EKWS_DEAD;
    int32_t paid = costs[state], passed = paid, total = one_back + paid;
    int source = state - 1;
    if (state) {
      int is_optional = stay_costs[state - 1] < 0;
      int32_t both = costs[is_optional ? state : state - 1] + costs[state];
      int32_t skip_total = two_back + (both >> 1) + (is_optional ? 0 : step->skip_cost);
      if (skip_total < total) source = state - 2, paid = both >> 1, passed = both, total = skip_total;
    }
    int32_t held = costs[state] < step->stay_ceiling ? costs[state] : step->stay_ceiling;
    int32_t stay_total = own + held + (stay_costs[state] < 0 ? -stay_costs[state] : stay_costs[state]);
    if (stay_total < total) source = state, paid = held, passed = 0, total = stay_total;
    total -= step->reward;
    two_back = one_back, one_back = own;

    step->after[state] = EKWS_DEAD;
    if (total > step->beam) continue;
    EkwsToken token = *step->entry;
    if (source >= 0) ekws_read_token(&token, step->before + source, step->stride, step->planes);
    if ((total > step->limit && token.age >= step->least_age) || token.age >= step->max_age) continue;
    token.cost = total;
    token.state_sum += passed;
    follow(&token, paid);
    token.age++;
    write_token(&token, step->after + state, step->stride, step->planes);
    reach = state + 1;
  }
  ekws_note_best(step, reach);
  return reach;
}

EkwsPass ekws_best_pass(void) {
  EkwsPass avx2 = ekws_avx2_pass();
  return avx2 ? avx2 : pass_plain;
}
