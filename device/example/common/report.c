#include "report.h"

#include <string.h>

#include "board.h"
#include "vocabulary.h"

#define FRAME_MILLISECONDS 20
#define SAMPLES_A_MILLISECOND 16

void report_number(uint64_t value, int decimals) {
  char text[24], *first = text + sizeof text - 1;
  *first = 0;
  for (int place = 0; value || place <= decimals; place++, value /= 10) {
    if (place && place == decimals) *--first = '.';
    *--first = (char)('0' + value % 10);
  }
  board_write(first);
}

static void write_escaped(const char *text) {
  static const char hex[] = "0123456789abcdef";
  for (; *text; text++) {
    unsigned char byte = (unsigned char)*text;
    char plain[] = {*text, 0}, escaped[] = {'\\', 'u', '0', '0', hex[byte >> 4], hex[byte & 15], 0};
    board_write(byte < ' ' || byte == '"' || byte == '\\' ? escaped : plain);
  }
}

static void write_words(const EkwsEvent *event) {
  for (int word = 0; word < event->word_count; word++) {
    board_write(word ? ", \"" : "\"");
    write_escaped(vocabulary_arcs[event->arcs[word]].word);
    board_write("\"");
  }
}

static int fills(const EkwsEvent *event, int word, const char *slot) {
  const char *filled = vocabulary_arcs[event->arcs[word]].slot;
  return filled && !strcmp(filled, slot);
}

/* A slot's value is the values of all the words that fill it, joined. */
static void write_slots(const EkwsEvent *event) {
  const char *opening = "\"";
  for (int word = 0; word < event->word_count; word++) {
    const char *slot = vocabulary_arcs[event->arcs[word]].slot;
    int first = 0;
    while (slot && !fills(event, first, slot)) first++;
    if (!slot || first < word) continue;
    board_write(opening);
    write_escaped(slot);
    board_write("\": \"");
    for (int part = word; part < event->word_count; part++)
      if (fills(event, part, slot)) write_escaped(vocabulary_arcs[event->arcs[part]].value);
    board_write("\"");
    opening = ", \"";
  }
}

static void write_seconds(int64_t frames, const int64_t *samples_read) {
  int64_t time = frames * FRAME_MILLISECONDS;
  int64_t latest = samples_read ? (*samples_read + SAMPLES_A_MILLISECOND / 2) / SAMPLES_A_MILLISECOND : time;
  report_number((uint64_t)(time < latest ? time : latest), 3);
}

/* To four places, with halves to even, as edgekws rounds. */
static void write_score(int32_t score) {
  uint32_t scaled = (uint32_t)score * 10000;
  report_number((scaled + EKWS_CERTAIN / 2 - 1 + scaled / EKWS_CERTAIN % 2) / EKWS_CERTAIN, 4);
}

void report_event(const EkwsEvent *event, void *samples_read) {
  if (!event->accepted) return;
  board_write("{\"command\": \"");
  write_escaped(vocabulary_commands[event->command]);
  board_write("\", \"start\": ");
  write_seconds(event->start, samples_read);
  board_write(", \"end\": ");
  write_seconds(event->end, samples_read);
  board_write(", \"score\": ");
  write_score(event->score);
  board_write(", \"words\": [");
  write_words(event);
  board_write("], \"slots\": {");
  write_slots(event);
  board_write("}}\n");
}
