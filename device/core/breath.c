#include "breath.h"

#include "fixed.h"

#define DECIBELS(count) ((count) * EKWS_ONE / 3) /* a doubling of power is 3 dB */
#define IS_VOICE (2 * EKWS_ONE / 5)
#define SHARED_FRAMES 3            /* that the next command may have in common with the candidate */
#define JOINED_FRAMES 250          /* after a command, for which the next may begin with a joining word */
#define SEQUEL_COST (EKWS_ONE / 2) /* of an unfinished path, as some word begins like any few frames */

/* Against the level of the candidate's speech. Its own consonants are far below that, and its vowels above. */
typedef struct {
  int32_t none_below, full_above;
} Fade;
static const Fade near = {DECIBELS(-21), DECIBELS(-9)}, loud = {DECIBELS(-8), DECIBELS(2)};
/* Against the candidate's own fit, in Q10: a word that fits half as well half explains its frames. */
static const Fade explained = {EKWS_ONE / 4, 3 * EKWS_ONE / 4}, well = {3 * EKWS_ONE / 5, 11 * EKWS_ONE / 10};

static int32_t faded(Fade fade, int32_t value) {
  return ekws_clamp((int64_t)(value - fade.none_below) * EKWS_ONE / (fade.full_above - fade.none_below), 0, EKWS_ONE);
}

static int32_t voice_at(const EkwsBreath *breath, int64_t frame, Fade fade) {
  const EkwsNotes *notes = &ekws_history_at(breath->history, frame)->notes;
  return ekws_decoder_sure_speech(breath->decoder, notes) * faded(fade, notes->level - breath->level) / EKWS_ONE;
}

EkwsBreath ekws_breath_around(const EkwsCandidate *candidate, const EkwsDecoder *decoder, const EkwsHistory *history,
                              int gap) {
  int64_t levels = 0;
  int32_t weights = 1;
  for (int64_t frame = ekws_start_of(candidate); frame < candidate->end; frame++) {
    const EkwsNotes *notes = &ekws_history_at(history, frame)->notes;
    int32_t weight = ekws_clamp(notes->speech, 0, EKWS_ONE);
    levels += weight * notes->level;
    weights += weight;
  }
  return (EkwsBreath){decoder, history, candidate, gap, (int32_t)(levels / weights)};
}

int ekws_breath_longest_quiet(const EkwsBreath *breath) {
  int longest = 0, quiet = 0;
  for (int64_t frame = breath->candidate->end; frame < breath->history->now; frame++) {
    quiet = voice_at(breath, frame, near) < IS_VOICE ? quiet + 1 : 0;
    if (quiet > longest) longest = quiet;
  }
  return longest;
}

/* The speech on one side of a candidate, frame by frame outwards. */
typedef struct {
  int64_t first;
  int step;
  int frames;  /* up to the last one with the voice */
  int silence; /* before the first one with it */
  int is_open; /* the breath may go on beyond what was looked at */
  uint8_t fits[EKWS_MAX_WAIT];
} Side;

static void measure(const EkwsBreath *breath, Side *side, int most) {
  side->frames = 0;
  side->silence = breath->gap;
  int at = 0;
  for (; at < most && at - side->frames < breath->gap; at++) {
    if (voice_at(breath, side->first + at * side->step, near) < IS_VOICE) continue;
    if (!side->frames) side->silence = at;
    side->frames = at + 1;
  }
  side->is_open = at == most;
  memset(side->fits, 0, sizeof side->fits);
}

static void cover(Side *side, int first, int end, int32_t fit) {
  for (int at = first > 0 ? first : 0; at < end && at < side->frames; at++)
    if (fit > side->fits[at]) side->fits[at] = (uint8_t)(fit < UINT8_MAX ? fit : UINT8_MAX);
}

static void cover_with_words(const EkwsBreath *breath, Side *side, EkwsSmallKind kind) {
  for (int at = 0; at < side->frames; at++)
    cover(side, at, at + 1, ekws_history_at(breath->history, side->first + at * side->step)->fits[kind]);
}

static int32_t fit_of(const EkwsToken *token) { return -token->cost / (token->age - token->paused) / EKWS_FIT_STEP; }

/* The next command need not be complete: a report cannot wait for that. */
static void cover_with_sequels(const EkwsBreath *breath, Side *side, const EkwsCandidate *later, int later_count) {
  for (const EkwsCandidate *next = later; next < later + later_count; next++)
    cover(side, (int)(ekws_start_of(next) - side->first), (int)(next->end - side->first), fit_of(&next->path.token));
  if (!side->is_open) return;
  int waited = (int)(breath->history->now - side->first);
  int16_t costs[EKWS_MAX_WAIT + SHARED_FRAMES + 1];
  ekws_decoder_costs_by_age(breath->decoder, costs, waited + SHARED_FRAMES + 1);
  for (int age = 1; age <= waited + SHARED_FRAMES; age++)
    cover(side, waited - age, waited, -(costs[age] + SEQUEL_COST) / age / EKWS_FIT_STEP);
}

static int16_t log_of_frames(int32_t frames) {
  return (int16_t)(ekws_log2((uint32_t)(EKWS_ONE + frames)) - 10 * EKWS_ONE);
}

static int16_t in_tens(int frames) { return ekws_saturate(frames * EKWS_ONE / 10); }

/* Fills the five pieces of evidence that each side has. */
static void describe_side(const EkwsBreath *breath, const Side *side, int16_t *evidence) {
  int32_t own_fit = ekws_clamp(fit_of(&breath->candidate->path.token), 1, UINT8_MAX);
  int32_t all = 0, extra = 0, loud_extra = 0, poor = 0;
  for (int at = 0; at < side->frames; at++) {
    int64_t frame = side->first + at * side->step;
    int32_t voice = voice_at(breath, frame, near), fit = side->fits[at] * EKWS_ONE / own_fit;
    int32_t left = EKWS_ONE - faded(explained, fit);
    all += voice;
    extra += voice * left / EKWS_ONE;
    loud_extra += voice_at(breath, frame, loud) * left / EKWS_ONE;
    poor += voice * (EKWS_ONE - faded(well, fit)) / EKWS_ONE;
  }
  evidence[0] = in_tens(side->silence);
  evidence[1] = log_of_frames(all);
  evidence[2] = log_of_frames(extra);
  evidence[3] = log_of_frames(loud_extra);
  evidence[4] = log_of_frames(poor);
}

/* A negation counts even where a harmless word fits a little better, as "then" may for "don't". */
static int32_t negation_before(const EkwsBreath *breath, const Side *side) {
  int32_t lead = 0;
  for (int at = 0; at < side->frames; at++) {
    int64_t frame = side->first - at;
    int32_t better = ekws_history_at(breath->history, frame)->fits[EKWS_NEGATION] - 2 * side->fits[at] / 3;
    if (better > 0) lead += better * EKWS_FIT_STEP * voice_at(breath, frame, near) / EKWS_ONE;
  }
  return lead;
}

static void describe_inside(const EkwsBreath *breath, int16_t evidence[EKWS_EVIDENCE_COUNT]) {
  const EkwsPath *path = &breath->candidate->path;
  int64_t start = ekws_start_of(breath->candidate);
  for (const EkwsLink *link = path->words + 1; link < path->words + path->word_count; link++) {
    int32_t voice = 0, gain = link[-1].cost - link->cost;
    for (int frame = 0; frame < link->paused - link[-1].paused; frame++)
      voice += voice_at(breath, start + link[-1].age + frame, near);
    if (voice > evidence[EKWS_GAP_VOICE]) evidence[EKWS_GAP_VOICE] = ekws_saturate(voice);
    if (breath->decoder->graph.arcs[link->arc].role == EKWS_INNER_NEGATION)
      evidence[EKWS_NEGATED] = ekws_saturate((int64_t)evidence[EKWS_NEGATED] + EKWS_ONE + (gain > 0 ? gain : 0));
  }
}

void ekws_breath_describe(const EkwsBreath *breath, int64_t free_frames, const EkwsCandidate *later, int later_count,
                          int16_t evidence[EKWS_EVIDENCE_COUNT]) {
  Side side = {.first = ekws_start_of(breath->candidate) - 1, .step = -1};
  measure(breath, &side, ekws_clamp(free_frames, 0, EKWS_BREATH_FRAMES));
  cover_with_words(breath, &side, EKWS_OPENING);
  if (free_frames <= JOINED_FRAMES) cover_with_words(breath, &side, EKWS_JOINING);
  describe_side(breath, &side, evidence + EKWS_BREATH_BEFORE);
  evidence[EKWS_NEGATED] = ekws_saturate(negation_before(breath, &side));

  side.first = breath->candidate->end;
  side.step = 1;
  measure(breath, &side, (int)(breath->history->now - side.first));
  cover_with_words(breath, &side, EKWS_CLOSING);
  if (side.is_open || later_count) cover_with_words(breath, &side, EKWS_JOINING);
  cover_with_sequels(breath, &side, later, later_count);
  describe_side(breath, &side, evidence + EKWS_BREATH_AFTER);
  describe_inside(breath, evidence);
}

void ekws_breath_clear(int gap, int16_t evidence[EKWS_EVIDENCE_COUNT]) {
  for (int at = EKWS_NEGATED; at <= EKWS_POOR_AFTER; at++) evidence[at] = 0;
  evidence[EKWS_BREATH_BEFORE] = evidence[EKWS_BREATH_AFTER] = in_tens(gap);
  evidence[EKWS_SPEECH_BEFORE] = evidence[EKWS_SPEECH_AFTER] = evidence[EKWS_LEFT_SPEECH] = evidence[EKWS_OVERRUN] = 0;
  evidence[EKWS_RISE] = evidence[EKWS_FALL] = evidence[EKWS_OVER_FLOOR];
}
