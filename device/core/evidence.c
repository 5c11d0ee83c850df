#include "evidence.h"

#include "fixed.h"

#define MAX_LEVEL (12 * EKWS_ONE) /* 36 dB; a greater difference tells no more */
#define MAX_LEAD (EKWS_ONE / 4)

typedef struct {
  int32_t speech, background, confidence, level, lowest, highest;
} Summary;

void ekws_history_set_up(EkwsHistory *history, const EkwsGraph *graph, EkwsArena *arena) {
  history->size = EKWS_EARLIER_FRAMES + graph->max_age + EKWS_MAX_WAIT + 1;
  history->ring = ekws_take(arena, (size_t)history->size, sizeof(EkwsNotes));
}

void ekws_history_reset(EkwsHistory *history) { history->now = history->next = 0; }

void ekws_history_apply(EkwsHistory *history, const EkwsNotes *notes) {
  history->ring[history->next] = *notes;
  history->next = (history->next + 1) % history->size;
  history->now++;
}

/* Means over frames [start, end). Frames outside the stream count as silence. */
static Summary summarise(const EkwsHistory *history, int64_t start, int64_t end) {
  static const EkwsNotes silence = {0, EKWS_ONE, EKWS_ONE, -20 * EKWS_ONE};
  Summary sum = {0, 0, 0, 0, INT16_MAX, INT16_MIN};
  for (int64_t frame = start; frame < end; frame++) {
    int at = history->next - (int)(history->now - frame);
    const EkwsNotes *notes = frame < 0 || frame >= history->now ? &silence
                                                                : &history->ring[at < 0 ? at + history->size : at];
    sum.speech += notes->speech;
    sum.background += notes->background;
    sum.confidence += notes->confidence;
    sum.level += notes->level;
    sum.lowest = notes->level < sum.lowest ? notes->level : sum.lowest;
    sum.highest = notes->level > sum.highest ? notes->level : sum.highest;
  }
  int32_t count = (int32_t)(end - start);
  return (Summary){sum.speech / count, sum.background / count, sum.confidence / count,
                   sum.level / count,  sum.lowest,             sum.highest};
}

static int16_t level_step(int32_t high, int32_t low) { return (int16_t)ekws_clamp(high - low, 0, MAX_LEVEL); }

int16_t ekws_lead(const EkwsCandidate *candidate) {
  const EkwsToken *token = &candidate->path.token;
  return (int16_t)ekws_clamp((candidate->rival_cost - token->cost) / (token->age - token->paused), -MAX_LEAD, MAX_LEAD);
}

void ekws_gather_evidence(const EkwsCandidate *candidate, const EkwsGraph *graph, const EkwsHistory *history,
                          int16_t evidence[EKWS_EVIDENCE_COUNT]) {
  const EkwsPath *path = &candidate->path;
  int32_t frames = path->token.age - path->token.paused, cost = path->token.cost;
  int32_t states = 0, log_takes = 0, agreement = 0, variety = 0;
  for (int word = 0; word < path->word_count; word++) {
    const EkwsArc *arc = &graph->arcs[path->arcs[word]];
    const EkwsChain *chain = &graph->chains[arc->chain];
    cost -= arc->cost;
    states += chain->state_count;
    log_takes += chain->log_takes;
    agreement += chain->agreement;
    variety += chain->variety;
  }
  int64_t end = candidate->end, start = end - path->token.age;
  Summary inside = summarise(history, start, end), earlier = summarise(history, start - EKWS_EARLIER_FRAMES, start);
  Summary before = summarise(history, start - EKWS_CONTEXT_FRAMES, start);
  Summary after = summarise(history, end, end + EKWS_CONTEXT_FRAMES);

  evidence[EKWS_FRAME_COST] = ekws_saturate(cost / frames);
  evidence[EKWS_STATE_COST] = ekws_saturate(path->token.state_sum / states);
  evidence[EKWS_WORST_STRETCH] = path->token.worst;
  evidence[EKWS_LAST_STRETCH] = path->token.recent;
  evidence[EKWS_LOG_FRAMES] = ekws_saturate(ekws_log2((uint32_t)frames));
  evidence[EKWS_LOG_STRETCH] = ekws_saturate(ekws_log2((uint32_t)frames) - ekws_log2((uint32_t)states));
  evidence[EKWS_LEAD] = ekws_lead(candidate);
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
  evidence[EKWS_LOG_VARIETY] = ekws_saturate(ekws_log2(variety > 1 ? (uint32_t)variety : 1) - 10 * EKWS_ONE);
  evidence[EKWS_SPEECH_EARLIER] = ekws_saturate(earlier.speech);
  evidence[EKWS_OVER_EARLIER] = (int16_t)ekws_clamp(inside.highest - earlier.highest, -MAX_LEVEL / 3, MAX_LEVEL);
  evidence[EKWS_CREST] = level_step(inside.highest, inside.level);
}
