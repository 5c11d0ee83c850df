#include "decision.h"

#include <string.h>

#include "breath.h"

#define PAIR_FRAMES 60 /* the longest gap across which a wake word and a command vouch for each other */
#define ROW_FRAMES 12  /* likewise for two commands in a row */
#define EVEN (EKWS_CERTAIN / 2)
#define CLEAR_NEGATION (EKWS_ONE / 2)

void ekws_decision_set_up(EkwsDecision *decision, EkwsReader *reader, int commands, EkwsArena *arena) {
  decision->wake_command = ekws_read_number(reader, -1, commands - 1);
  decision->wake_frames = ekws_read_number(reader, 0, 1 << 24);
  decision->breath_gap = ekws_read_number(reader, 1, EKWS_MAX_WAIT);
  decision->default_thresholds = ekws_read_numbers(reader, (size_t)commands, 0, EKWS_CERTAIN);
  decision->thresholds = ekws_take(arena, (size_t)commands, sizeof(int32_t));
  decision->review = NULL;
  if (!reader->fault && decision->thresholds)
    memcpy(decision->thresholds, decision->default_thresholds, (size_t)commands * sizeof(int32_t));
}

void ekws_decision_reset(EkwsDecision *decision) {
  decision->awake_until = -1;
  memset(&decision->last, 0, sizeof decision->last);
}

static int32_t weakest_word(const EkwsEvent *event) {
  int32_t score = EKWS_CERTAIN;
  for (const EkwsWord *word = event->words; word < event->words + event->word_count; word++)
    if (word->score < score) score = word->score;
  return event->word_count ? score : 0;
}

static int is_wake(const EkwsDecision *decision, const EkwsEvent *event) {
  return event->word_count && event->command == decision->wake_command;
}

int64_t ekws_decision_explained_until(const EkwsDecision *decision) {
  const EkwsEvent *last = &decision->last;
  int is_cancelled = last->reason == EKWS_EXTRA_WORDS || last->reason == EKWS_NEGATED_SENTENCE;
  int32_t needed = is_wake(decision, last) ? EVEN / 2 : EVEN; /* a wake word is often said into the command */
  return last->accepted || (!is_cancelled && weakest_word(last) >= needed) ? last->end : INT32_MIN;
}

/* The score at which a command would count if it were on. */
static int32_t needed_score(const EkwsDecision *decision, int command) {
  int32_t now = decision->thresholds[command], usual = decision->default_thresholds[command];
  return now < EKWS_CERTAIN ? now : usual < EKWS_CERTAIN ? usual : EVEN;
}

static EkwsReason cause_of_rival(const EkwsEvent *event) {
  const EkwsWord *word = event->words;
  while (word->score && word + 1 < event->words + event->word_count) word++;
  return word->evidence[EKWS_WORD_FILLS_SLOT] ? EKWS_DOUBTFUL_SLOT : EKWS_EXTRA_WORDS;
}

/* A cause is named only if the rest of the event is sound: if it would pass alone, or most of its words are right. */
static EkwsReason cause_of_doubt(const EkwsDecision *decision, const EkwsScoring *scoring, const EkwsEvent *event) {
  int16_t alone[EKWS_EVIDENCE_COUNT];
  memcpy(alone, event->evidence, sizeof alone);
  ekws_breath_clear(decision->breath_gap, alone);
  int is_mostly_right = event->word_count > 1 && event->evidence[EKWS_MEAN_WORD] > 0;
  int passes_alone = ekws_score_evidence(scoring, event->command, alone) >= needed_score(decision, event->command);
  if (event->rival_role == EKWS_OPPOSITE && (passes_alone || is_mostly_right)) return EKWS_NEGATED_SENTENCE;
  if (event->rival_role) return is_mostly_right ? cause_of_rival(event) : EKWS_UNSURE;
  if (passes_alone && event->evidence[EKWS_NEGATED] >= CLEAR_NEGATION) return EKWS_NEGATED_SENTENCE;
  if (passes_alone && ekws_is_sentence(scoring, event->command)) return EKWS_EXTRA_WORDS;
  for (const EkwsWord *word = event->words; is_mostly_right && word < event->words + event->word_count; word++)
    if (word->evidence[EKWS_WORD_FILLS_SLOT] && word->score < EVEN) return EKWS_DOUBTFUL_SLOT;
  return EKWS_UNSURE;
}

static EkwsReason reason_for(const EkwsDecision *decision, const EkwsScoring *scoring, const EkwsEvent *event) {
  if (event->rival_role || event->score < needed_score(decision, event->command))
    return cause_of_doubt(decision, scoring, event);
  if (decision->thresholds[event->command] >= EKWS_CERTAIN) return EKWS_INACTIVE;
  if (decision->wake_command >= 0 && !is_wake(decision, event) && event->start > decision->awake_until)
    return EKWS_ASLEEP;
  return (EkwsReason)event->reason;
}

static void decide(EkwsDecision *decision, const EkwsScoring *scoring, EkwsEvent *event) {
  if (decision->review && !event->rival_role && event->score >= decision->review_above)
    decision->review(event, decision->review_context);
  event->reason = reason_for(decision, scoring, event);
  event->accepted = event->reason == EKWS_NO_REASON;
  if (event->accepted && is_wake(decision, event)) decision->awake_until = event->end + decision->wake_frames;
}

/* Speech around a word counts against it, but a wake word and a command explain each other. So each gets the sound
   on the far side of the pair, where that is quieter. */
static void surround_pair(int16_t *wake, int16_t *command) {
  static const int before[] = {EKWS_SPEECH_BEFORE, EKWS_RISE, EKWS_OVER_FLOOR, EKWS_SPEECH_EARLIER, EKWS_OVER_EARLIER};
  if (wake[EKWS_SPEECH_BEFORE] + wake[EKWS_SPEECH_EARLIER] < command[EKWS_SPEECH_BEFORE] + command[EKWS_SPEECH_EARLIER])
    for (size_t i = 0; i < sizeof before / sizeof *before; i++) command[before[i]] = wake[before[i]];
  if (command[EKWS_SPEECH_AFTER] < wake[EKWS_SPEECH_AFTER])
    wake[EKWS_SPEECH_AFTER] = command[EKWS_SPEECH_AFTER], wake[EKWS_FALL] = command[EKWS_FALL];
}

static int passes(const EkwsDecision *decision, const EkwsEvent *event) {
  return event->score >= decision->thresholds[event->command];
}

/* One of the two must pass by itself before it vouches for the other. Nothing vouches for a sentence: the doubt there
   is what was said, and not to whom. */
static void pair_with_wake(EkwsDecision *decision, const EkwsScoring *scoring, EkwsEvent *command) {
  EkwsEvent *wake = &decision->last;
  surround_pair(wake->evidence, command->evidence);
  ekws_score_event(scoring, wake);
  int is_vouched = (wake->accepted || passes(decision, wake)) && !ekws_is_sentence(scoring, command->command);
  command->evidence[EKWS_VOUCHED] = is_vouched ? EKWS_ONE : 0;
  ekws_score_event(scoring, command);
  wake->evidence[EKWS_VOUCHED] = passes(decision, command) ? EKWS_ONE : 0;
}

static int16_t support_from(const EkwsEvent *event) { return (int16_t)(weakest_word(event) * EKWS_ONE / EKWS_CERTAIN); }

void ekws_decide(EkwsDecision *decision, const EkwsScoring *scoring, EkwsEvent *event, EkwsHandler handler,
                 void *context) {
  EkwsEvent *last = &decision->last;
  int64_t gap = last->word_count ? event->start - last->end : INT32_MAX;
  int is_pair = is_wake(decision, last) && !is_wake(decision, event) && gap <= PAIR_FRAMES;
  int is_row = !is_pair && gap <= ROW_FRAMES && event->start > last->start;
  if (is_row) {
    event->evidence[EKWS_PRECEDED] = support_from(last);
    last->evidence[EKWS_FOLLOWED] = support_from(event);
  }
  if (is_pair) pair_with_wake(decision, scoring, event);
  int is_explained = is_pair ? last->evidence[EKWS_VOUCHED] : is_row && weakest_word(event) >= EVEN / 4;
  if (is_explained && last->reason == EKWS_UNSURE && !ekws_is_sentence(scoring, last->command)) {
    last->reason = EKWS_NO_REASON;
    ekws_score_event(scoring, last);
    decide(decision, scoring, last);
    if (last->accepted) handler(last, context);
  }
  ekws_score_event(scoring, event);
  decide(decision, scoring, event);
  /* A scrap of sound between the wake word and the command must not part them. */
  if (!is_pair || event->accepted || weakest_word(event) >= EVEN) *last = *event;
  handler(event, context);
}
