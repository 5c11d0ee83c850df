#include "evidence.h"

#include "fixed.h"

#define MAX_LEVEL (12 * EKWS_ONE) /* 36 dB; a greater difference tells no more */
#define MAX_LEAD (EKWS_ONE / 4)
#define LEFT_FRAMES 25 /* after a phrase that could go on, in which speech counts against it */

static int16_t level_step(int32_t high, int32_t low) { return (int16_t)ekws_clamp(high - low, 0, MAX_LEVEL); }

static int16_t log_of(int32_t count) { return ekws_saturate(ekws_log2(count > 1 ? (uint32_t)count : 1)); }

static int16_t log_of_fixed(int32_t value) { return (int16_t)(log_of(value) - 10 * EKWS_ONE); }

static int16_t speech_frames(const EkwsHistory *history, int64_t start, int64_t end) {
  return ekws_saturate(ekws_history_summary(history, start, end).speech * (end - start));
}

void ekws_compare_rivals(const EkwsCandidate *candidate, int16_t evidence[EKWS_EVIDENCE_COUNT]) {
  const EkwsPath *path = &candidate->path;
  int32_t lead = candidate->rival_cost - path->token.cost, margin = candidate->slot_rival_cost - path->token.cost;
  margin = lead < margin ? lead : margin;
  for (int word = 0; word < path->word_count; word++)
    margin = path->words[word].lead < margin ? path->words[word].lead : margin;
  evidence[EKWS_LEAD] = (int16_t)ekws_clamp(lead / (path->token.age - path->token.paused), -MAX_LEAD, MAX_LEAD);
  evidence[EKWS_MARGIN] = (int16_t)ekws_clamp(margin, -EKWS_SURE_LEAD, EKWS_SURE_LEAD);
}

/* `start` is the candidate's first frame and `peak` its highest level. */
static void describe_word(const EkwsLink *link, const EkwsLink *previous, const EkwsGraph *graph,
                          const EkwsHistory *history, int64_t start, int32_t peak, EkwsWord *word) {
  const EkwsArc *arc = &graph->arcs[link->arc];
  const EkwsChain *chain = &graph->chains[arc->chain];
  word->start = (int16_t)(previous->age + link->paused - previous->paused);
  word->end = link->age;
  int32_t frames = word->end - word->start;
  EkwsSummary inside = ekws_history_summary(history, start + word->start, start + word->end);
  int16_t *evidence = word->evidence;
  evidence[EKWS_WORD_FRAME_COST] = ekws_saturate(((int64_t)link->cost - previous->cost - arc->cost) / frames);
  evidence[EKWS_WORD_STATE_COST] = ekws_saturate((link->state_sum - previous->state_sum) / chain->state_count);
  evidence[EKWS_WORD_WORST_SOUND] = link->worst_sound;
  evidence[EKWS_WORD_WORST_RUN] = link->worst_run;
  evidence[EKWS_WORD_LOG_FRAMES] = log_of(frames);
  evidence[EKWS_WORD_LOG_STRETCH] = (int16_t)(log_of(frames) - log_of(chain->state_count));
  evidence[EKWS_WORD_LEAD] = link->lead;
  evidence[EKWS_WORD_BACKGROUND] = ekws_saturate(inside.background);
  evidence[EKWS_WORD_CONFIDENCE] = ekws_saturate(inside.confidence);
  evidence[EKWS_WORD_SPEECH] = ekws_saturate(inside.speech);
  evidence[EKWS_WORD_GAP_SPEECH] = speech_frames(history, start + previous->age, start + word->start);
  evidence[EKWS_WORD_BELOW_PEAK] = level_step(peak, inside.highest);
  evidence[EKWS_WORD_LOG_TAKES] = ekws_saturate(chain->log_takes);
  evidence[EKWS_WORD_AGREEMENT] = ekws_saturate(chain->agreement);
  evidence[EKWS_WORD_LOG_VARIETY] = log_of_fixed(chain->variety);
  evidence[EKWS_WORD_TYPED] = ekws_saturate(chain->typed);
  evidence[EKWS_WORD_FILLS_SLOT] = arc->value ? EKWS_ONE : 0;
}

static void describe_words(const EkwsCandidate *candidate, const EkwsGraph *graph, const EkwsHistory *history,
                           int32_t peak, int32_t states, int16_t evidence[EKWS_EVIDENCE_COUNT], EkwsWord *words) {
  static const EkwsLink origin = {0};
  const EkwsPath *path = &candidate->path;
  int16_t sound = -INT16_MAX, run = 0, gap = 0;
  for (int at = 0; at < path->word_count; at++) {
    const EkwsLink *link = &path->words[at];
    int16_t *own = words[at].evidence;
    describe_word(link, at ? link - 1 : &origin, graph, history, candidate->end - path->token.age, peak, &words[at]);
    own[EKWS_WORD_WHOLE_COST] = evidence[EKWS_STATE_COST];
    own[EKWS_WORD_WHOLE_BEST] = path->token.best;
    own[EKWS_WORD_WHOLE_CONFIDENCE] = evidence[EKWS_CONFIDENCE];
    own[EKWS_WORD_WHOLE_LOG_WORDS] = log_of(path->word_count);
    int32_t own_states = graph->chains[graph->arcs[link->arc].chain].state_count;
    int32_t rest_sum = path->token.state_sum - own[EKWS_WORD_STATE_COST] * own_states;
    own[EKWS_WORD_REST_COST] = states > own_states ? ekws_saturate(rest_sum / (states - own_states)) : 0;
    if (at) words[at - 1].evidence[EKWS_WORD_GAP_AFTER] = own[EKWS_WORD_GAP_SPEECH];
    sound = link->worst_sound > sound ? link->worst_sound : sound;
    run = link->worst_run > run ? link->worst_run : run;
    gap = own[EKWS_WORD_GAP_SPEECH] > gap ? own[EKWS_WORD_GAP_SPEECH] : gap;
  }
  evidence[EKWS_WORST_STRETCH] = sound;
  evidence[EKWS_WORST_RUN] = run;
  evidence[EKWS_GAP_SPEECH] = gap;
}

/* An optional ending that was said, but not as the phrase has it, must not be dropped in silence. */
static void describe_sequel(const EkwsCandidate *candidate, const EkwsGraph *graph, const EkwsHistory *history,
                            int16_t evidence[EKWS_EVIDENCE_COUNT]) {
  const EkwsPath *path = &candidate->path;
  int could_go_on = graph->nodes[graph->arcs[path->words[path->word_count - 1].arc].to].has_exit;
  int64_t overrun = (int64_t)path->token.cost - candidate->later_cost;
  evidence[EKWS_OVERRUN] = (int16_t)(could_go_on ? ekws_clamp(overrun, 0, EKWS_SURE_LEAD) : 0);
  evidence[EKWS_LEFT_SPEECH] = could_go_on ? speech_frames(history, candidate->end, candidate->end + LEFT_FRAMES) : 0;
}

void ekws_gather_evidence(const EkwsCandidate *candidate, const EkwsGraph *graph, const EkwsHistory *history,
                          int16_t evidence[EKWS_EVIDENCE_COUNT], EkwsWord words[EKWS_MAX_WORDS]) {
  const EkwsPath *path = &candidate->path;
  int32_t frames = path->token.age - path->token.paused, cost = path->token.cost;
  int32_t states = 0, log_takes = 0, agreement = 0, variety = 0;
  int64_t typed = 0;
  for (int word = 0; word < path->word_count; word++) {
    const EkwsArc *arc = &graph->arcs[path->words[word].arc];
    const EkwsChain *chain = &graph->chains[arc->chain];
    cost -= arc->cost;
    states += chain->state_count;
    log_takes += chain->log_takes;
    agreement += chain->agreement;
    variety += chain->variety;
    typed += (int64_t)chain->typed * chain->state_count;
  }
  int64_t end = candidate->end, start = end - path->token.age;
  EkwsSummary inside = ekws_history_summary(history, start, end);
  EkwsSummary earlier = ekws_history_summary(history, start - EKWS_EARLIER_FRAMES, start);
  EkwsSummary before = ekws_history_summary(history, start - EKWS_CONTEXT_FRAMES, start);
  EkwsSummary after = ekws_history_summary(history, end, end + EKWS_CONTEXT_FRAMES);

  evidence[EKWS_FRAME_COST] = ekws_saturate(cost / frames);
  evidence[EKWS_STATE_COST] = ekws_saturate(path->token.state_sum / states);
  evidence[EKWS_LAST_STRETCH] = path->token.sound.recent;
  evidence[EKWS_LOG_FRAMES] = log_of(frames);
  evidence[EKWS_LOG_STRETCH] = (int16_t)(log_of(frames) - log_of(states));
  evidence[EKWS_BACKGROUND] = ekws_saturate(inside.background);
  evidence[EKWS_CONFIDENCE] = ekws_saturate(inside.confidence);
  evidence[EKWS_SPEECH] = ekws_saturate(inside.speech);
  evidence[EKWS_SPEECH_BEFORE] = ekws_saturate(before.speech);
  evidence[EKWS_SPEECH_AFTER] = ekws_saturate(after.speech);
  evidence[EKWS_RISE] = level_step(inside.highest, before.level);
  evidence[EKWS_FALL] = level_step(inside.highest, after.level);
  evidence[EKWS_OVER_FLOOR] = level_step(inside.highest, earlier.lowest);
  evidence[EKWS_LOG_TAKES] = ekws_saturate(log_takes / path->word_count);
  evidence[EKWS_AGREEMENT] = ekws_saturate(agreement / path->word_count);
  evidence[EKWS_LOG_VARIETY] = log_of_fixed(variety);
  evidence[EKWS_SPEECH_EARLIER] = ekws_saturate(earlier.speech);
  evidence[EKWS_OVER_EARLIER] = (int16_t)ekws_clamp(inside.highest - earlier.highest, -MAX_LEVEL / 3, MAX_LEVEL);
  evidence[EKWS_CREST] = level_step(inside.highest, inside.level);
  evidence[EKWS_BEST_STRETCH] = path->token.best;
  evidence[EKWS_LOG_GAIN] = log_of_fixed(EKWS_ONE / 4 - cost);
  evidence[EKWS_LOG_WORDS] = log_of(path->word_count);
  evidence[EKWS_TYPED] = ekws_saturate(typed / states);
  evidence[EKWS_SPOKEN_WORDS] = ekws_saturate(evidence[EKWS_LOG_WORDS] * (EKWS_ONE - evidence[EKWS_TYPED]) / EKWS_ONE);
  ekws_compare_rivals(candidate, evidence);
  describe_words(candidate, graph, history, inside.highest, states, evidence, words);
  describe_sequel(candidate, graph, history, evidence);
}
