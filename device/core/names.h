/* An event in the vocabulary's own words. All text is UTF-8, and lasts as long as the vocabulary file. */
#ifndef EKWS_NAMES_H
#define EKWS_NAMES_H

#include "event.h"

/* Commands and arcs are places in `text`. An arc's has its word, pairs of a slot and a value, and an empty slot. */
typedef struct {
  const char *text;
  const int32_t *commands, *arcs;
  int command_count, arc_count;
  int judges_words; /* else a word scores as its event does */
} EkwsNames;

const char *ekws_command(const EkwsNames *names, const EkwsEvent *event);
/* The number that events and thresholds have for this command, or -1. */
int ekws_command_number(const EkwsNames *names, const char *command);
/* `word` counts up to the event's `word_count`. */
const char *ekws_word(const EkwsNames *names, const EkwsEvent *event, int word);

/* The slots that the event fills, in the order in which they were said; NULL after the last. */
const char *ekws_slot_name(const EkwsNames *names, const EkwsEvent *event, int number);
/* Writes as much of the slot's value as fits, and a zero byte. Returns its whole length, as snprintf does; or -1, with
   an empty value, if the event does not fill the slot. */
int ekws_slot(const EkwsNames *names, const EkwsEvent *event, const char *slot, char *value, size_t size);
/* From its first word to its last, in frames after the event's start, with the score of its worst. */
typedef struct {
  int32_t start, end, score;
} EkwsSpan;
EkwsSpan ekws_slot_span(const EkwsNames *names, const EkwsEvent *event, const char *slot);

/* Whether it was not accepted, but resembled a command enough to tell the user. */
int ekws_is_near_miss(const EkwsEvent *event);
/* Why it was not accepted, as Python's Detection.reason has it; NULL if it was. */
const char *ekws_reason(const EkwsEvent *event);
/* The slot of a near miss that is likelier wrong than right, or that another value nearly won; else NULL. */
const char *ekws_doubtful_slot(const EkwsNames *names, const EkwsEvent *event);
/* As ekws_slot: the other values that came close for the doubtful slot, best first; -1 after the last. */
int ekws_runner_up(const EkwsNames *names, const EkwsEvent *event, int number, char *value, size_t size);

#endif
