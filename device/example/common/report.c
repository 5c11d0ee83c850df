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

/* The slot that this word is the first to fill, or NULL. */
static const char *new_slot(const EkwsEvent *event, int word) {
  const char *slot = vocabulary_arcs[event->arcs[word]].slot;
  for (int earlier = 0; slot && earlier < word; earlier++)
    if (fills(event, earlier, slot)) return NULL;
  return slot;
}

static void write_key(const char *name, int is_first) {
  board_write(is_first ? "\"" : ", \"");
  write_escaped(name);
  board_write("\": ");
}

/* A slot's value is the values of all the words that fill it, joined. */
static void write_slots(const EkwsEvent *event) {
  for (int word = 0, written = 0; word < event->word_count; word++) {
    const char *slot = new_slot(event, word);
    if (!slot) continue;
    write_key(slot, !written++);
    board_write("\"");
    for (int part = word; part < event->word_count; part++)
      if (fills(event, part, slot)) write_escaped(vocabulary_arcs[event->arcs[part]].value);
    board_write("\"");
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

static void write_times(int64_t start, int64_t end, int32_t score, const int64_t *samples_read) {
  board_write("\"start\": ");
  write_seconds(start, samples_read);
  board_write(", \"end\": ");
  write_seconds(end, samples_read);
  board_write(", \"score\": ");
  write_score(score);
}

static void write_word_spans(const EkwsEvent *event, const int64_t *samples_read) {
  for (const EkwsWord *word = event->words; word < event->words + event->word_count; word++) {
    board_write(word == event->words ? "{" : ", {");
    write_times(event->start + word->start, event->start + word->end, word->score, samples_read);
    board_write("}");
  }
}

/* A slot lasts from its first word to its last, and scores as its worst. */
static void write_slot_spans(const EkwsEvent *event, const int64_t *samples_read) {
  for (int word = 0, written = 0; word < event->word_count; word++) {
    const char *slot = new_slot(event, word);
    if (!slot) continue;
    int32_t end = 0, score = EKWS_CERTAIN;
    for (int part = word; part < event->word_count; part++) {
      if (!fills(event, part, slot)) continue;
      end = event->words[part].end;
      score = event->words[part].score < score ? event->words[part].score : score;
    }
    write_key(slot, !written++);
    board_write("{");
    write_times(event->start + event->words[word].start, event->start + end, score, samples_read);
    board_write("}");
  }
}

void report_event(const EkwsEvent *event, void *samples_read) {
  if (!event->accepted) return;
  board_write("{\"command\": \"");
  write_escaped(vocabulary_commands[event->command]);
  board_write("\", ");
  write_times(event->start, event->end, event->score, samples_read);
  board_write(", \"words\": [");
  write_words(event);
  board_write("], \"slots\": {");
  write_slots(event);
  board_write("}, \"word_spans\": [");
  write_word_spans(event, samples_read);
  board_write("], \"slot_spans\": {");
  write_slot_spans(event, samples_read);
  board_write("}}\n");
}
