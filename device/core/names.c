#include "names.h"

#include <string.h>

#include "verifier.h"

#define NEAR_MISS_ABOVE (EKWS_CERTAIN / 20)
#define DOUBTFUL_BELOW (EKWS_CERTAIN / 2)
#define CLOSE_MARGIN EKWS_ONE

/* A value that starts with one of these is an amount. A slot's amounts are added up, and written after its text. */
enum { SUM = 1, CLOCK = 2 };

/* A value on its way into the caller's memory. The hash is of all of it, so values compare without room for them. */
typedef struct {
  char *bytes;
  size_t size;
  int length;
  uint32_t hash;
} Value;

static const char *after(const char *text) { return text + strlen(text) + 1; }

static const char *word_of(const EkwsNames *names, int arc) {
  return arc >= 0 && arc < names->arc_count ? names->text + names->arcs[arc] : "\0";
}

static const char *first_slot(const EkwsNames *names, int arc) { return after(word_of(names, arc)); }

static const char *next_slot(const char *slot) { return after(after(slot)); }

static int fills(const EkwsNames *names, int arc, const char *slot) {
  const char *own = first_slot(names, arc);
  while (*own && ekws_differ(own, slot)) own = next_slot(own);
  return *own != 0;
}

const char *ekws_command(const EkwsNames *names, const EkwsEvent *event) {
  return event->command < names->command_count ? names->text + names->commands[event->command] : "";
}

int ekws_command_number(const EkwsNames *names, const char *command) {
  int number = names->command_count - 1;
  while (number >= 0 && ekws_differ(names->text + names->commands[number], command)) number--;
  return number;
}

const char *ekws_word(const EkwsNames *names, const EkwsEvent *event, int word) {
  return word_of(names, word >= 0 && word < event->word_count ? event->arcs[word] : -1);
}

const char *ekws_slot_name(const EkwsNames *names, const EkwsEvent *event, int number) {
  for (int word = 0; word < event->word_count; word++) {
    for (const char *slot = first_slot(names, event->arcs[word]); *slot; slot = next_slot(slot)) {
      int first = 0;
      while (!fills(names, event->arcs[first], slot)) first++;
      if (first == word && !number--) return slot;
    }
  }
  return NULL;
}

static void put(Value *value, char byte) {
  if ((size_t)++value->length < value->size) value->bytes[value->length - 1] = byte, value->bytes[value->length] = 0;
  value->hash = (value->hash ^ (uint8_t)byte) * 16777619u; /* FNV-1a */
}

static void put_number(Value *value, uint32_t number, int least_digits) {
  if (number > 9 || least_digits > 1) put_number(value, number / 10, least_digits - 1);
  put(value, (char)('0' + number % 10));
}

static uint32_t amount_of(const char *digits) {
  uint32_t amount = 0;
  for (; *digits; digits++) amount = 10 * amount + (uint32_t)(*digits - '0');
  return amount;
}

/* Its length is -1 if none of the arcs fills the slot. */
static Value value_of(const EkwsNames *names, const int16_t *arcs, int count, const char *slot, char *bytes,
                      size_t size) {
  Value value = {bytes, size, 0, 2166136261u};
  uint32_t sum = 0;
  int kind = 0, is_filled = 0;
  if (size) *bytes = 0;
  for (int word = 0; slot && word < count; word++) {
    for (const char *own = first_slot(names, arcs[word]); *own; own = next_slot(own)) {
      if (ekws_differ(own, slot)) continue;
      const char *part = after(own);
      is_filled = 1;
      if (*part == SUM || *part == CLOCK)
        kind = *part, sum += amount_of(part + 1);
      else
        while (*part) put(&value, *part++);
    }
  }
  if (kind == SUM) put_number(&value, sum, 1);
  if (kind == CLOCK) put_number(&value, sum / 60 % 24, 2), put(&value, ':'), put_number(&value, sum % 60, 2);
  if (!is_filled) value.length = -1;
  return value;
}

int ekws_slot(const EkwsNames *names, const EkwsEvent *event, const char *slot, char *value, size_t size) {
  return value_of(names, event->arcs, event->word_count, slot, value, size).length;
}

EkwsSpan ekws_slot_span(const EkwsNames *names, const EkwsEvent *event, const char *slot) {
  EkwsSpan span = {0, 0, 0};
  for (int at = 0, found = 0; at < event->word_count; at++) {
    const EkwsWord *word = &event->words[at];
    if (!fills(names, event->arcs[at], slot)) continue;
    if (!found++) span.start = word->start, span.score = word->score;
    span.end = word->end;
    if (word->score < span.score) span.score = word->score;
  }
  return span;
}

int ekws_is_near_miss(const EkwsEvent *event) {
  return !event->accepted && (event->reason != EKWS_UNSURE || event->score > NEAR_MISS_ABOVE);
}

const char *ekws_reason(const EkwsEvent *event) {
  static const char *const reasons[] = {NULL,       "unsure", "slot",    "extra_words", "negated",
                                        "inactive", "asleep", "speaker", "own_voice"};
  return (size_t)event->reason < sizeof reasons / sizeof *reasons ? reasons[event->reason] : reasons[EKWS_UNSURE];
}

static int runner_up(const EkwsNames *names, const EkwsEvent *event, const char *slot, int number, char *value,
                     size_t size) {
  uint32_t seen[1 + EKWS_MAX_RUNNERS_UP];
  seen[0] = value_of(names, event->arcs, event->word_count, slot, NULL, 0).hash;
  for (int at = 0, count = 1; at < event->runner_up_count; at++) {
    const EkwsSentence *other = &event->runners_up[at];
    Value found = value_of(names, other->arcs, other->word_count, slot, value, size);
    int is_new = found.length >= 0;
    for (int i = 0; i < count; i++) is_new &= seen[i] != found.hash;
    if (!is_new) continue;
    if (!number--) return found.length;
    seen[count++] = found.hash;
  }
  if (size) *value = 0;
  return -1;
}

const char *ekws_doubtful_slot(const EkwsNames *names, const EkwsEvent *event) {
  const char *worst = NULL, *slot;
  int32_t lowest = INT32_MAX;
  int is_close = event->reason == EKWS_UNSURE && event->evidence[EKWS_MARGIN] < CLOSE_MARGIN;
  for (int i = 0; !event->accepted && names->judges_words && (slot = ekws_slot_name(names, event, i)); i++) {
    int32_t score = ekws_slot_span(names, event, slot).score;
    if (score < lowest && (score < DOUBTFUL_BELOW || (is_close && runner_up(names, event, slot, 0, NULL, 0) >= 0)))
      lowest = score, worst = slot;
  }
  return worst;
}

int ekws_runner_up(const EkwsNames *names, const EkwsEvent *event, int number, char *value, size_t size) {
  return runner_up(names, event, ekws_doubtful_slot(names, event), number, value, size);
}
