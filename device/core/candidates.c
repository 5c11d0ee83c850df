#include "candidates.h"

#include <string.h>

#define OVERRUN_COST (EKWS_ONE / 8) /* for each frame of speech */
#define PHRASE_FAVOUR 2             /* times the patience: how much a whole phrase is preferred to its pieces */
#define SWEEP_EVERY 4               /* frames */

void ekws_candidates_reset(EkwsCandidates *candidates) {
  memset(&candidates->settled, 0, sizeof candidates->settled);
  memset(&candidates->shorter, 0, sizeof candidates->shorter);
  candidates->count = candidates->settled_was_accepted = 0;
}

static int32_t cost_of(const EkwsCandidate *candidate) { return candidate->path.token.cost; }

static int word_frames(const EkwsPath *path) {
  return path->word_count ? (path->token.age - path->token.paused) / path->word_count : 0;
}

/* Neighbouring words may share up to a third of the shorter one. */
static int overlaps(const EkwsCandidate *earlier, const EkwsCandidate *later) {
  int first = word_frames(&earlier->path), second = word_frames(&later->path);
  return 3 * (earlier->end - ekws_start_of(later)) > (first < second ? first : second);
}

/* A path with a negation inside may have the very words of the sentence that beat it. */
static int has_inner_negation(const EkwsGraph *graph, const EkwsPath *path) {
  for (int word = 0; word < path->word_count; word++)
    if (graph->arcs[path->words[word].arc].role == EKWS_INNER_NEGATION) return 1;
  return 0;
}

static void note_rival(const EkwsGraph *graph, EkwsCandidate *winner, const EkwsCandidate *loser) {
  if (has_inner_negation(graph, &loser->path)) return;
  int is_same = loser->path.command == winner->path.command;
  int32_t cost = is_same ? loser->rival_cost : cost_of(loser);
  if (cost < winner->rival_cost) winner->rival_cost = cost;
  cost = loser->path.token.meaning == winner->path.token.meaning ? loser->slot_rival_cost : cost_of(loser);
  if (is_same && cost < winner->slot_rival_cost) winner->slot_rival_cost = cost;
}

/* A wake word that goes on into the speech after it would take the start of the command. */
static int64_t overrun_cost(const EkwsCandidates *candidates, const EkwsHistory *history, const EkwsCandidate *earlier,
                            const EkwsCandidate *later) {
  int wake = candidates->wake_command, are_wake_words = earlier->path.command == wake && later->path.command == wake;
  if (!are_wake_words || earlier->path.word_count != later->path.word_count) return 0;
  int speech = ekws_history_summary(history, earlier->end, later->end).speech;
  return (later->end - earlier->end) * speech * OVERRUN_COST / EKWS_ONE;
}

/* Whether `longer` is the shorter candidate with more words, and `next` can follow the shorter one, in time. */
static int could_split(const EkwsCandidates *candidates, const EkwsCandidate *longer, const EkwsCandidate *next) {
  const EkwsCandidate *shorter = &candidates->shorter;
  return shorter->path.word_count && shorter->end < longer->end && overlaps(shorter, longer) &&
         !overlaps(shorter, next) && next->end - shorter->end <= EKWS_MAX_WAIT;
}

/* The last words of a candidate that gives way may have been poor themselves. The one before it is then kept. */
static void note_shorter(EkwsCandidates *candidates, const EkwsCandidate *loser) {
  const EkwsCandidate *kept = &candidates->shorter;
  if (kept->path.word_count && overlaps(kept, loser) && kept->end < loser->end) {
    int64_t gain = cost_of(kept) - cost_of(loser), frames = loser->end - kept->end;
    if (3 * gain * kept->path.token.age < 2 * -cost_of(kept) * frames) return; /* under two thirds of its fit */
  }
  candidates->shorter = *loser;
}

/* A new candidate replaces those that it overlaps if it is better than all of them together. */
static void compete(EkwsCandidates *candidates, const EkwsGraph *graph, const EkwsHistory *history,
                    EkwsCandidate *candidate) {
  EkwsCandidate *pending = candidates->pending;
  if (overlaps(&candidates->settled, candidate)) {
    if (candidates->settled_was_accepted || cost_of(candidate) >= cost_of(&candidates->settled)) return;
    note_rival(graph, candidate, &candidates->settled);
  }
  int first = candidates->count;
  int64_t together = 0, favour = (int64_t)PHRASE_FAVOUR * candidates->patience;
  while (first && overlaps(&pending[first - 1], candidate)) together += cost_of(&pending[--first]);
  int overlapped = candidates->count - first;
  if (overlapped && could_split(candidates, &pending[first], candidate) &&
      cost_of(&candidates->shorter) + cost_of(candidate) + favour < together) {
    pending[first++] = candidates->shorter;
    candidates->count = first;
    together = overlapped = 0;
  }
  /* Its own pieces would beat a phrase: they pay nothing to be joined, and count twice the frames that they share. */
  if (candidate->path.word_count > 1 && overlapped) together += favour * (overlapped - 1);
  if (overlapped == 1) together -= overrun_cost(candidates, history, &pending[first], candidate);
  int wins = cost_of(candidate) < together;
  for (EkwsCandidate *other = pending + first; other < pending + candidates->count; other++)
    note_rival(graph, wins ? candidate : other, wins ? other : candidate);
  if (!wins || first > EKWS_MAX_PENDING) return;
  if (overlapped && pending[first].path.word_count < candidate->path.word_count)
    note_shorter(candidates, &pending[first]);
  pending[first] = *candidate;
  candidates->count = first + 1;
}

/* The tokens that a candidate leaves behind are far cheaper than any new ones, and would keep out the same words if
   they are said again. */
static void sweep(const EkwsCandidate *candidate, EkwsDecoder *decoder, int64_t now) {
  int waited = (int)(now - candidate->end);
  if (waited && waited % SWEEP_EVERY == 0)
    ekws_decoder_drop_older(decoder, waited + candidate->path.token.age / 2, cost_of(candidate) + decoder->word_beam);
}

void ekws_candidates_apply(EkwsCandidates *candidates, EkwsDecoder *decoder, const EkwsHistory *history) {
  for (EkwsCandidate *pending = candidates->pending; pending < candidates->pending + candidates->count; pending++)
    if (decoder->best_cost < pending->later_cost) pending->later_cost = decoder->best_cost;
  for (int node = 1; node < decoder->graph.node_count; node++) {
    EkwsCandidate candidate;
    const EkwsToken *token = &decoder->junctions[node].arriving;
    if (token->cost >= candidates->gate * (token->age - token->paused)) continue;
    if (!ekws_decoder_path(decoder, node, &candidate.path)) continue;
    candidate.end = history->now;
    candidate.rival_cost = candidate.slot_rival_cost = 0;
    candidate.later_cost = decoder->best_cost;
    compete(candidates, &decoder->graph, history, &candidate);
  }
  if (candidates->count) sweep(&candidates->pending[candidates->count - 1], decoder, history->now);
}

int ekws_candidates_may_change(const EkwsCandidates *candidates, const EkwsDecoder *decoder, int64_t now) {
  const EkwsCandidate *first = &candidates->pending[0];
  /* A path that began in its last third is the next command, and no rival. */
  int age = (int)(now - first->end) + first->path.token.age / 3;
  return ekws_decoder_has_contender(decoder, age, cost_of(first) + candidates->patience,
                                    PHRASE_FAVOUR * candidates->patience);
}

const EkwsCandidate *ekws_candidates_take(EkwsCandidates *candidates) {
  candidates->settled = candidates->pending[0];
  memmove(candidates->pending, candidates->pending + 1, (size_t)--candidates->count * sizeof(EkwsCandidate));
  if (candidates->shorter.end <= candidates->settled.end) candidates->shorter.path.word_count = 0;
  return &candidates->settled;
}
