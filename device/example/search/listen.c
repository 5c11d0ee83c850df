/* The network's frames in, detections out: for a network that runs elsewhere, as in embed.py. */
#include "board.h"
#include "report.h"
#include "vocabulary.h"

static EkwsScorer scorer;
static EkwsSearch search;
static uint64_t memory[VOCABULARY_MEMORY_SIZE / sizeof(uint64_t)];

static const char *set_up(const EkwsTables *tables, EkwsArena *arena) {
  const char *fault = ekws_scorer_set_up(&scorer, tables->states, tables->states_size, arena);
  return fault ? fault : ekws_search_set_up(&search, tables->search, tables->search_size, arena);
}

void listen_to_board(void) {
  EkwsArena needed = {NULL, 0}, arena = {(uint8_t *)memory, 0};
  const char *fault = set_up(&vocabulary_tables, &needed);
  if (!fault) fault = needed.used > sizeof memory ? "the memory is too small" : set_up(&vocabulary_tables, &arena);
  if (fault) board_fail(fault);
  ekws_scorer_reset(&scorer);
  ekws_search_reset(&search);

  int16_t frame[EKWS_MAX_COLUMNS + 1]; /* the embedding, then the level */
  for (size_t width = (size_t)scorer.dimensions + 1; board_read(frame, width) == width;) {
    EkwsNotes notes;
    if (ekws_scorer_apply(&scorer, frame, &notes))
      ekws_search_apply(&search, ekws_scorer_costs(&scorer), &notes, report_event, NULL);
  }
  ekws_search_finish(&search, report_event, NULL);
}
