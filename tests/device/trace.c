/* Runs the core on one case after another, and prints a line for each: why its tables were refused, or all its events
   and a checksum of embeddings, costs and tokens. A case is four 32-bit sizes, the three tables, and samples. A
   vocabulary file may stand in place of the second table; the third is then another, which is loaded halfway. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "edgekws.h"

#define MAX_MEMORY (1 << 22) /* more would only slow a fuzzer down */
#define SPARE_MEMORY 2048   /* for a second vocabulary file */

static uint32_t checksum;

static void add_to_checksum(const int16_t *values, int count) {
  for (int i = 0; i < count; i++) checksum = (checksum ^ (uint16_t)values[i]) * 16777619u;
}

static void add_frame_to_checksum(EkwsListener *listener) {
  if (listener->scorer.dimensions) {
    EkwsCosts costs = ekws_scorer_costs(&listener->scorer);
    add_to_checksum(listener->model.encoder.frames, listener->scorer.batch * (listener->scorer.dimensions + 1));
    for (int state = 0; state < listener->scorer.state_count; state += 7) {
      int32_t cost[EKWS_COST_STEP];
      costs.fill(costs.source, state, 1, cost);
      add_to_checksum(&(int16_t){(int16_t)cost[0]}, 1);
    }
  } else {
    add_to_checksum(listener->model.gmm.costs, listener->model.gmm.state_count);
  }
  const EkwsDecoder *decoder = &listener->search.decoder;
  for (int i = 0; i < decoder->token_count; i++) {
    EkwsToken token = {0};
    ekws_read_token(&token, decoder->tokens + decoder->first + i, decoder->capacity, EKWS_FIRST_WORD_PLANES);
    int16_t halves[2 * EKWS_FIRST_WORD_PLANES];
    memcpy(halves, &token, sizeof halves);
    if (token.cost != EKWS_DEAD) add_to_checksum(halves, 2 * EKWS_FIRST_WORD_PLANES);
  }
}

static void add_text_to_checksum(const char *text) {
  for (; text && *text; text++) add_to_checksum(&(int16_t){(uint8_t)*text}, 1);
}

static void add_names_to_checksum(const EkwsNames *names, const EkwsEvent *event) {
  char value[3];
  const char *slot;
  if (ekws_command_number(names, ekws_command(names, event)) < 0 && event->command < names->command_count) abort();
  add_text_to_checksum(ekws_command(names, event));
  add_text_to_checksum(ekws_reason(event));
  for (int word = 0; word < event->word_count; word++) add_text_to_checksum(ekws_word(names, event, word));
  for (int i = 0; (slot = ekws_slot_name(names, event, i)); i++) {
    if (ekws_slot(names, event, slot, value, sizeof value) < (int)strlen(value)) abort();
    add_text_to_checksum(value);
  }
  for (int i = 0; ekws_runner_up(names, event, i, value, sizeof value) >= 0; i++) add_text_to_checksum(value);
}

static void print_event(const EkwsEvent *event, void *names) {
  add_names_to_checksum(names, event);
  add_to_checksum(event->evidence, EKWS_EVIDENCE_COUNT);
  for (const EkwsWord *word = event->words; word < event->words + event->word_count; word++) {
    add_to_checksum((int16_t[]){word->start, word->end, (int16_t)word->score}, 3);
    add_to_checksum(word->evidence, EKWS_WORD_EVIDENCE_COUNT);
  }
  add_to_checksum(event->arcs, event->word_count);
  printf("[%d,%d,%" PRId32 ",%" PRId32 ",%" PRId64 ",%" PRId64 ",%d],", event->command, event->accepted, event->score,
         event->cost, event->start, event->end, event->word_count);
}

static void listen(EkwsListener *listener, const int16_t *samples, size_t count, const void *file, size_t file_size) {
  const char *refusal = NULL;
  int idle_frames = 0;
  size_t start = 0;
  checksum = 0;
  printf("{\"events\":[");
  for (size_t at = 0, frames = 1; at < count; at += frames * EKWS_FRAME, frames = frames % EKWS_BATCH + 1) {
    size_t size = frames * EKWS_FRAME; /* batches of every size */
    ekws_feed(listener, samples + at, count - at < size ? count - at : size, print_event, &listener->names);
    if (file && at <= count / 2 && count / 2 < at + size && !(refusal = ekws_load(listener, file, file_size)))
      start = at + size;
    if (at + size > count || at < start + EKWS_MAX_DELAY * EKWS_FRAME) continue; /* nothing is computed yet */
    add_frame_to_checksum(listener);
    if (listener->scorer.dimensions && listener->model.encoder.gate.is_idle) idle_frames += (int)frames;
  }
  ekws_finish(listener, print_event, &listener->names);
  printf("null],\"idle\":%d,", idle_frames);
  if (file) printf("\"refused\":\"%s\",", refusal ? refusal : "");
  printf("\"checksum\":%" PRIu32 ",\"path\":\"%s\"}\n", checksum, ekws_best_kernels()->name);
}

/* Every block is of its exact size, so that a sanitizer sees an access just beyond it. */
static void run(void *const parts[4], const uint32_t sizes[4]) {
  EkwsTables tables = {.encoder = parts[0], .encoder_size = sizes[0], .states = parts[1],
                       .states_size = sizes[1], .search = parts[2], .search_size = sizes[2]};
  size_t size;
  const char *fault = ekws_measure(&tables, &size);
  if (!fault && size > MAX_MEMORY) fault = "too large to try";
  EkwsListener *listener = malloc(sizeof *listener);
  void *memory = fault ? NULL : malloc(size);
  if (!fault && !ekws_set_up(listener, &tables, memory, size - 1)) abort();
  if (!fault) fault = ekws_set_up(listener, &tables, memory, size);
  if (fault)
    printf("{\"fault\":\"%s\"}\n", fault);
  else
    listen(listener, parts[3], sizes[3] / sizeof(int16_t), NULL, 0);
  free(memory);
  free(listener);
}

static void run_files(void *const parts[4], const uint32_t sizes[4]) {
  EkwsExport exported = {parts[0], parts[1], sizes[0], sizes[1]};
  EkwsListener *listener = malloc(sizeof *listener);
  EkwsVocabulary first;
  size_t size;
  if (ekws_open_vocabulary(&first, parts[1], sizes[1], "second")) abort();
  if (!ekws_open_vocabulary(&first, parts[1], sizes[1], "none such")) abort();
  ekws_open_vocabulary(&first, parts[1], sizes[1], NULL);
  EkwsTables tables = {parts[0], first.states, first.search, sizes[0], first.states_size, first.search_size};
  ekws_measure(&tables, &size);
  void *memory = malloc(size += SPARE_MEMORY);
  if (ekws_start(listener, &exported, memory, size)) abort();
  listen(listener, parts[3], sizes[3] / sizeof(int16_t), parts[2], sizes[2]);
  free(memory);
  free(listener);
}

int main(void) {
  uint32_t sizes[4];
  while (fread(sizes, sizeof sizes, 1, stdin)) {
    void *parts[4];
    for (int i = 0; i < 4; i++) {
      parts[i] = malloc(sizes[i]);
      if (fread(parts[i], 1, sizes[i], stdin) != sizes[i]) abort();
    }
    (sizes[1] >= 4 && !memcmp(parts[1], "EKWV", 4) ? run_files : run)(parts, sizes);
    fflush(stdout);
    for (int i = 0; i < 4; i++) free(parts[i]);
  }
  return 0;
}
