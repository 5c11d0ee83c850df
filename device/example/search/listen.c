/* The network's frames in, detections out: for a network that runs elsewhere, as in embed.py. */
#include "board.h"
#include "report.h"
#include "vocabulary.h"

static EkwsScorer scorer;
static EkwsSearch search;
static EkwsVocabulary vocabulary;
static uint8_t *memory;
static size_t memory_size;

static const char *lay_out(const EkwsVocabulary *wanted, EkwsArena *arena) {
  const char *fault = ekws_scorer_set_up(&scorer, wanted->states, wanted->states_size, arena);
  if (!fault) fault = ekws_search_set_up(&search, wanted->search, wanted->search_size, arena);
  return fault || scorer.state_count == search.decoder.graph.state_count ? fault : "the tables do not belong together";
}

static const char *set_up(const EkwsVocabulary *wanted) {
  EkwsArena needed = {NULL, 0}, arena = {memory, 0};
  const char *fault = lay_out(wanted, &needed);
  return fault ? fault : needed.used > memory_size ? EKWS_TOO_LARGE : lay_out(wanted, &arena);
}

void listen_start(void *given_memory, size_t size) {
  memory = given_memory, memory_size = size;
  const char *fault = ekws_open_vocabulary(&vocabulary, vocabulary_built_in.file, vocabulary_built_in.file_size, NULL);
  if (fault || (fault = set_up(&vocabulary))) board_fail(fault);
  report_names = &vocabulary.names;
}

const char *listen_load(const void *file, size_t size) {
  EkwsVocabulary other;
  const char *fault = ekws_open_vocabulary(&other, file, size, NULL);
  if (!fault) fault = other.encoder == vocabulary.encoder ? set_up(&other) : EKWS_OTHER_ENCODER;
  if (fault)
    set_up(&vocabulary);
  else
    vocabulary = other;
  return fault;
}

void listen_to_the_end(void) {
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

void listen_to_board(void) {
  static uint64_t own_memory[VOCABULARY_MEMORY_SIZE / sizeof(uint64_t)];
  listen_start(own_memory, sizeof own_memory);
  listen_to_the_end();
}
