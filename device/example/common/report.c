#include "report.h"

#include "board.h"
#include "vocabulary.h"

#define FRAME_MILLISECONDS 20
#define SAMPLES_A_MILLISECOND 16
#define MAX_VALUE 1024 /* bytes of a slot's value; a longer one is cut short */

const EkwsNames *report_names;
int report_near_misses;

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

static void write_string(const char *before, const char *text) {
  board_write(before);
  board_write("\"");
  write_escaped(text);
  board_write("\"");
}

static void write_slots(const EkwsEvent *event) {
  char value[MAX_VALUE];
  const char *slot;
  for (int i = 0; (slot = ekws_slot_name(report_names, event, i)); i++) {
    ekws_slot(report_names, event, slot, value, sizeof value);
    write_string(i ? ", " : "", slot);
    write_string(": ", value);
  }
}

static void write_doubts(const EkwsEvent *event) {
  char value[MAX_VALUE];
  const char *slot = ekws_doubtful_slot(report_names, event);
  int count = 0;
  write_string(", \"reason\": ", ekws_reason(event));
  if (slot) write_string(", \"doubtful_slot\": ", slot);
  for (; ekws_runner_up(report_names, event, count, value, sizeof value) >= 0; count++)
    write_string(count ? ", " : ", \"runners_up\": [", value);
  if (count) board_write("]");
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

static void write_slot_spans(const EkwsEvent *event, const int64_t *samples_read) {
  const char *slot;
  for (int i = 0; (slot = ekws_slot_name(report_names, event, i)); i++) {
    EkwsSpan span = ekws_slot_span(report_names, event, slot);
    write_string(i ? ", " : "", slot);
    board_write(": {");
    write_times(event->start + span.start, event->start + span.end, span.score, samples_read);
    board_write("}");
  }
}

static const EkwsNames *built_in_names(void) {
  static EkwsVocabulary vocabulary;
  const char *fault = ekws_open_vocabulary(&vocabulary, vocabulary_built_in.file, vocabulary_built_in.file_size, NULL);
  if (fault) board_fail(fault);
  return &vocabulary.names;
}

void report_event(const EkwsEvent *event, void *samples_read) {
  if (!event->accepted && !(report_near_misses && ekws_is_near_miss(event))) return;
  if (!report_names) report_names = built_in_names();
  write_string("{\"command\": ", ekws_command(report_names, event));
  board_write(", ");
  write_times(event->start, event->end, event->score, samples_read);
  board_write(", \"words\": [");
  for (int word = 0; word < event->word_count; word++)
    write_string(word ? ", " : "", ekws_word(report_names, event, word));
  board_write("], \"slots\": {");
  write_slots(event);
  board_write("}, \"word_spans\": [");
  write_word_spans(event, samples_read);
  board_write("], \"slot_spans\": {");
  write_slot_spans(event, samples_read);
  board_write("}");
  if (!event->accepted) write_doubts(event);
  board_write("}\n");
}
