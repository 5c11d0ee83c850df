#include "history.h"

static const EkwsNotes silence = {0, EKWS_ONE, EKWS_ONE, -20 * EKWS_ONE};

void ekws_history_set_up(EkwsHistory *history, const EkwsGraph *graph, EkwsArena *arena) {
  history->size = EKWS_EARLIER_FRAMES + graph->max_age + EKWS_MAX_WAIT + 1;
  history->ring = ekws_take(arena, (size_t)history->size, sizeof(EkwsNotes));
}

void ekws_history_reset(EkwsHistory *history) {
  for (int at = 0; at < history->size; at++) history->ring[at] = silence;
  history->now = history->next = 0;
}

void ekws_history_skip(EkwsHistory *history, int frames) { history->now += frames; }

void ekws_history_apply(EkwsHistory *history, const EkwsNotes *notes) {
  history->ring[history->next] = *notes;
  history->next = (history->next + 1) % history->size;
  history->now++;
}

EkwsSummary ekws_history_summary(const EkwsHistory *history, int64_t start, int64_t end) {
  EkwsSummary sum = {0, 0, 0, 0, INT16_MAX, INT16_MIN};
  for (int64_t frame = start; frame < end; frame++) {
    int at = history->next - (int)(history->now - frame);
    const EkwsNotes *notes = frame >= history->now ? &silence : &history->ring[at < 0 ? at + history->size : at];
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
