/* A program as the first release's manual taught. It must build and work with every later export: never change it. */
#include <stdio.h>

#include "core/search.h"
#include "vocabulary.h"

static EkwsListener listener;
static uint64_t memory[VOCABULARY_MEMORY_SIZE / 8];

static void on_event(const EkwsEvent *event, void *context) {
  if (!event->accepted || event->words[0].score <= 0 || event->end <= event->start) return;
  fputs(vocabulary_commands[event->command], context);
  for (int word = 0; word < event->word_count; word++) {
    const VocabularyArc *arc = &vocabulary_arcs[event->arcs[word]];
    if (arc->slot) fprintf(context, " %s+%s", arc->slot, arc->value);
  }
  fputs("\n", context);
}

int main(void) {
  int16_t samples[100];
  size_t size;
  if (ekws_measure(&vocabulary_tables, &size) || size > sizeof memory) return 1;
  if (ekws_set_up(&listener, &vocabulary_tables, memory, sizeof memory)) return 1;
  for (int command = 0; command < VOCABULARY_COMMAND_COUNT; command++)
    if (vocabulary_commands[command][0] == 'h') listener.search.thresholds[command] = EKWS_CERTAIN / 2;
  ekws_reset(&listener);
  while ((size = fread(samples, sizeof *samples, 100, stdin))) ekws_feed(&listener, samples, size, on_event, stdout);
  ekws_finish(&listener, on_event, stdout);
  return 0;
}
