#include "search.h"

#include <string.h>

#include "fixed.h"

#define SURE_WORD (8 * EKWS_ONE) /* log odds beyond which a word is simply right */
#define PAIR_FRAMES 60  /* the longest gap across which a wake word and a command vouch for each other */
#define OVERRUN_COST (EKWS_ONE / 8) /* for each frame of speech */
#define PHRASE_FAVOUR 2 /* times the patience: how much a whole phrase is preferred to its pieces */

const char *ekws_search_set_up(EkwsSearch *search, const void *table, size_t size, EkwsArena *arena) {
  EkwsReader reader = ekws_open_table(table, size, "EKWG");
  ekws_decoder_set_up(&search->decoder, &reader, arena);
  ekws_history_set_up(&search->history, &search->decoder.graph, arena);
  ekws_verifier_set_up(&search->verifier, &reader, EKWS_EVIDENCE_COUNT);
  search->judges_words = ekws_read_number(&reader, 0, 1);
  if (search->judges_words) ekws_verifier_set_up(&search->word_verifier, &reader, EKWS_WORD_EVIDENCE_COUNT);
  int commands = search->decoder.graph.command_count;
  search->gate = ekws_read_number(&reader, -INT16_MAX, 0);
  search->patience = ekws_read_number(&reader, 0, 1 << 20);
  search->pair_odds = ekws_read_number(&reader, 1, 1 << 20);
  search->slot_allowance = ekws_read_number(&reader, 0, INT16_MAX);
  search->wake_command = ekws_read_number(&reader, -1, commands - 1);
  search->wake_frames = ekws_read_number(&reader, 0, 1 << 24);
  search->default_thresholds = ekws_read_numbers(&reader, (size_t)commands, 0, EKWS_CERTAIN);
  search->thresholds = ekws_take(arena, (size_t)commands, sizeof(int32_t));
  ekws_close_table(&reader);
  if (!reader.fault && search->thresholds)
    memcpy(search->thresholds, search->default_thresholds, (size_t)commands * sizeof(int32_t));
  return reader.fault;
}

void ekws_search_reset(EkwsSearch *search) {
  ekws_decoder_reset(&search->decoder);
  ekws_history_reset(&search->history);
  memset(&search->settled, 0, sizeof search->settled);
  search->pending_count = search->settled_was_accepted = 0;
  search->awake_until = -1;
  memset(&search->wake, 0, sizeof search->wake);
}

/* A command is as good as its worst word. */
static void judge_words(const EkwsSearch *search, EkwsEvent *event) {
  int16_t *evidence = event->evidence;
  int32_t total = 0;
  evidence[EKWS_WEAKEST_WORD] = evidence[EKWS_WEAKEST_SLOT] = SURE_WORD;
  for (EkwsWord *word = event->words; word < event->words + event->word_count; word++) {
    int32_t log_odds = ekws_verifier_apply(&search->word_verifier, word->evidence);
    int16_t *weakest = &evidence[word->evidence[EKWS_WORD_FILLS_SLOT] ? EKWS_WEAKEST_SLOT : EKWS_WEAKEST_WORD];
    if (log_odds < *weakest) *weakest = (int16_t)log_odds;
    word->score = ekws_score(log_odds);
    total += log_odds < SURE_WORD ? log_odds : SURE_WORD;
  }
  evidence[EKWS_MEAN_WORD] = (int16_t)(total / event->word_count);
}

/* A typed sentence whose other words fit well must not carry a wrong slot through. Spoken words are spared: run
   together they sound unlike their takes, so one of them is often weak by chance. */
static int32_t score_of(const EkwsSearch *search, const EkwsEvent *event) {
  int32_t log_odds = ekws_verifier_apply(&search->verifier, event->evidence);
  int32_t weakest = event->evidence[EKWS_WEAKEST_SLOT], most = weakest + search->slot_allowance;
  int is_limited = search->judges_words && weakest < SURE_WORD && 2 * event->evidence[EKWS_TYPED] > EKWS_ONE;
  return ekws_score(is_limited && most < log_odds ? most : log_odds);
}

void ekws_search_score(const EkwsSearch *search, EkwsEvent *event) {
  event->score = score_of(search, event);
  for (int word = 0; !search->judges_words && word < event->word_count; word++) event->words[word].score = event->score;
}

void ekws_search_judge(const EkwsSearch *search, const EkwsCandidate *candidate, EkwsEvent *event) {
  const EkwsPath *path = &candidate->path;
  memset(event, 0, sizeof *event);
  ekws_gather_evidence(candidate, &search->decoder.graph, &search->history, event->evidence, event->words);
  event->command = path->command;
  event->cost = path->token.cost;
  event->start = candidate->end - path->token.age;
  event->end = candidate->end;
  event->word_count = path->word_count;
  for (int word = 0; word < path->word_count; word++) event->arcs[word] = path->words[word].arc;
  if (search->judges_words) judge_words(search, event);
  ekws_search_score(search, event);
}

static int32_t vouched_for(const EkwsSearch *search, int32_t score) {
  int64_t raised = (int64_t)search->pair_odds * score;
  return (int32_t)(raised * EKWS_CERTAIN / (raised + (int64_t)EKWS_ONE * (EKWS_CERTAIN - score)));
}

static int32_t better_score(const EkwsSearch *search, const EkwsEvent *event) {
  int32_t score = score_of(search, event);
  return score > event->score ? score : event->score;
}

/* Speech around a word counts against it, but a wake word and a command soon after it explain each other. Each is
   judged again with what surrounds the pair, and a wake word that had been rejected may now be reported after all. */
static void judge_with_wake(EkwsSearch *search, EkwsEvent *command, EkwsHandler handler, void *context) {
  EkwsEvent *wake = &search->wake;
  static const int before[] = {EKWS_SPEECH_BEFORE, EKWS_RISE, EKWS_OVER_FLOOR, EKWS_SPEECH_EARLIER, EKWS_OVER_EARLIER};
  for (size_t i = 0; i < sizeof before / sizeof *before; i++) command->evidence[before[i]] = wake->evidence[before[i]];
  wake->evidence[EKWS_SPEECH_AFTER] = command->evidence[EKWS_SPEECH_AFTER];
  wake->evidence[EKWS_FALL] = command->evidence[EKWS_FALL];
  int32_t own = better_score(search, command), wakes = better_score(search, wake);
  int32_t needed = search->thresholds[command->command], wake_needs = search->thresholds[wake->command];
  command->score = wake->accepted || wakes >= wake_needs ? vouched_for(search, own) : own;
  if (wake->accepted || command->score < needed) return;
  wake->score = own >= needed ? vouched_for(search, wakes) : wakes;
  wake->accepted = wake->score >= wake_needs;
  if (!wake->accepted) return;
  search->awake_until = wake->end + search->wake_frames;
  handler(wake, context);
}

static void settle_first(EkwsSearch *search, EkwsHandler handler, void *context) {
  EkwsEvent event;
  search->settled = search->pending[0];
  memmove(search->pending, search->pending + 1, (size_t)--search->pending_count * sizeof(EkwsCandidate));
  ekws_search_judge(search, &search->settled, &event);
  int is_wake = event.command == search->wake_command;
  if (!is_wake && search->wake.word_count && event.start <= search->wake.end + PAIR_FRAMES)
    judge_with_wake(search, &event, handler, context);
  int counts = search->wake_command < 0 || is_wake || event.start <= search->awake_until;
  event.accepted = counts && event.score >= search->thresholds[event.command];
  if (event.accepted && is_wake) search->awake_until = event.end + search->wake_frames;
  if (is_wake) search->wake = event;
  search->settled_was_accepted = event.accepted;
  if (event.accepted)
    ekws_decoder_drop_older(&search->decoder, (int)(search->history.now - (event.start + event.end) / 2));
  handler(&event, context);
}

static int word_frames(const EkwsPath *path) {
  return path->word_count ? (path->token.age - path->token.paused) / path->word_count : 0;
}

/* Neighbouring words may share up to a third of the shorter one. */
static int overlaps(const EkwsCandidate *earlier, const EkwsCandidate *later) {
  int first = word_frames(&earlier->path), second = word_frames(&later->path);
  return 3 * (earlier->end - (later->end - later->path.token.age)) > (first < second ? first : second);
}

static void note_rival(EkwsCandidate *winner, const EkwsCandidate *loser) {
  int is_same = loser->path.command == winner->path.command;
  int32_t cost = is_same ? loser->rival_cost : loser->path.token.cost;
  if (cost < winner->rival_cost) winner->rival_cost = cost;
  cost = loser->path.token.meaning == winner->path.token.meaning ? loser->slot_rival_cost : loser->path.token.cost;
  if (is_same && cost < winner->slot_rival_cost) winner->slot_rival_cost = cost;
}

/* A wake word that goes on into the speech after it would take the start of the command. */
static int64_t overrun_cost(const EkwsSearch *search, const EkwsCandidate *earlier, const EkwsCandidate *later) {
  int are_wake_words = earlier->path.command == search->wake_command && later->path.command == search->wake_command;
  if (!are_wake_words || earlier->path.word_count != later->path.word_count) return 0;
  int speech = ekws_history_summary(&search->history, earlier->end, later->end).speech;
  return (later->end - earlier->end) * speech * OVERRUN_COST / EKWS_ONE;
}

/* A new candidate replaces those that it overlaps if it is better than all of them together. */
static void compete(EkwsSearch *search, EkwsCandidate *candidate, EkwsHandler handler, void *context) {
  if (overlaps(&search->settled, candidate)) {
    if (search->settled_was_accepted || candidate->path.token.cost >= search->settled.path.token.cost) return;
    note_rival(candidate, &search->settled);
  }
  int first = search->pending_count;
  int64_t together = 0;
  while (first && overlaps(&search->pending[first - 1], candidate))
    together += search->pending[--first].path.token.cost;
  /* Its own pieces would beat a phrase: they pay nothing to be joined, and count twice the frames that they share. */
  if (candidate->path.word_count > 1 && first < search->pending_count)
    together += (int64_t)PHRASE_FAVOUR * search->patience * (search->pending_count - first - 1);
  if (first + 1 == search->pending_count) together -= overrun_cost(search, &search->pending[first], candidate);
  int wins = candidate->path.token.cost < together;
  for (EkwsCandidate *other = search->pending + first; other < search->pending + search->pending_count; other++)
    note_rival(wins ? candidate : other, wins ? other : candidate);
  if (!wins) return;
  search->pending_count = first;
  if (first == EKWS_MAX_PENDING) settle_first(search, handler, context);
  search->pending[search->pending_count++] = *candidate;
}

static int is_ripe(const EkwsSearch *search, const EkwsCandidate *candidate) {
  int waited = (int)(search->history.now - candidate->end);
  if (waited < EKWS_CONTEXT_FRAMES) return 0;
  const EkwsToken *token = &candidate->path.token;
  return waited >= EKWS_MAX_WAIT ||
         !ekws_decoder_has_contender(&search->decoder, waited + token->age / 3, token->cost + search->patience,
                                     PHRASE_FAVOUR * search->patience);
}

void ekws_search_apply(EkwsSearch *search, EkwsCosts costs, const EkwsNotes *notes, EkwsHandler handler,
                       void *context) {
  ekws_history_apply(&search->history, notes);
  ekws_decoder_apply(&search->decoder, costs, notes);
  for (EkwsCandidate *pending = search->pending; pending < search->pending + search->pending_count; pending++)
    if (search->decoder.best_cost < pending->later_cost) pending->later_cost = search->decoder.best_cost;
  for (int node = 1; node < search->decoder.graph.node_count; node++) {
    EkwsCandidate candidate;
    const EkwsToken *token = &search->decoder.junctions[node].arriving;
    if (token->cost >= search->gate * (token->age - token->paused)) continue;
    if (!ekws_decoder_path(&search->decoder, node, &candidate.path)) continue;
    candidate.end = search->history.now;
    candidate.rival_cost = candidate.slot_rival_cost = 0;
    candidate.later_cost = search->decoder.best_cost;
    compete(search, &candidate, handler, context);
  }
  while (search->pending_count && is_ripe(search, &search->pending[0])) settle_first(search, handler, context);
}

void ekws_search_finish(EkwsSearch *search, EkwsHandler handler, void *context) {
  while (search->pending_count) settle_first(search, handler, context);
}
