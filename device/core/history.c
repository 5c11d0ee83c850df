#include "history.h"

#include "fixed.h"

static const EkwsMoment silence = {{0, EKWS_ONE, EKWS_ONE, -20 * EKWS_ONE}, {0}, 0};

void ekws_history_set_up(EkwsHistory *history, const EkwsGraph *graph, EkwsArena *arena) {
  history->size = EKWS_BREATH_FRAMES + graph->max_age + EKWS_MAX_WAIT + 1;
  history->ring = ekws_take(arena, (size_t)history->size, sizeof(EkwsMoment));
}

void ekws_history_reset(EkwsHistory *history) {
  for (int at = 0; at < history->size; at++) history->ring[at] = silence;
  history->now = history->left_out = history->next = 0;
}

void ekws_history_skip(EkwsHistory *history, int frames) { history->now += frames; }

void ekws_history_apply(EkwsHistory *history, const EkwsNotes *notes) {
  history->ring[history->next] = (EkwsMoment){*notes, {0}, (uint16_t)history->left_out};
  history->next = (history->next + 1) % history->size;
  history->now++;
}

static int place_of(const EkwsHistory *history, int frames_ago) {
  return history->next - frames_ago + (frames_ago > history->next ? history->size : 0);
}

void ekws_history_note_word(EkwsHistory *history, EkwsSmallKind kind, int frames, int32_t cost) {
  uint8_t fit = (uint8_t)ekws_clamp(-cost / frames / EKWS_FIT_STEP, 0, UINT8_MAX);
  for (int ago = 1; fit && ago <= frames; ago++) {
    uint8_t *best = &history->ring[place_of(history, ago)].fits[kind];
    if (fit > *best) *best = fit;
  }
}

const EkwsMoment *ekws_history_at(const EkwsHistory *history, int64_t frame) {
  int64_t ago = history->now - frame;
  return ago < 1 || ago > history->size ? &silence : &history->ring[place_of(history, (int)ago)];
}

int64_t ekws_history_stream_frame(const EkwsHistory *history, int64_t frame) {
  uint16_t since = (uint16_t)(history->left_out - ekws_history_at(history, frame)->left_out);
  return frame + history->left_out - since;
}

EkwsSummary ekws_history_summary(const EkwsHistory *history, int64_t start, int64_t end) {
  EkwsSummary sum = {0, 0, 0, 0, INT16_MAX, INT16_MIN};
  for (int64_t frame = start; frame < end; frame++) {
    const EkwsNotes *notes = &ekws_history_at(history, frame)->notes;
    sum.speech += notes->speech;
    sum.background += notes->background;
    sum.confidence += notes->confidence;
    sum.level += notes->level;
    sum.lowest = notes->level < sum.lowest ? notes->level : sum.lowest;
    sum.highest = notes->level > sum.highest ? notes->level : sum.highest;
  }
  int32_t count = end > start ? (int32_t)(end - start) : 1;
  return (EkwsSummary){sum.speech / count, sum.background / count, sum.confidence / count,
                       sum.level / count,  sum.lowest,             sum.highest};
}
