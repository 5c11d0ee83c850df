#include "search.h"

#include "breath.h"
#include "fixed.h"

#define SPARE_FRAMES 4 /* beyond a phrase's longest pause, for which a sentence may wait to hear what follows it */

const char *ekws_search_set_up(EkwsSearch *search, const void *table, size_t size, EkwsArena *arena) {
  EkwsReader reader = ekws_open_table(table, size, "EKWD");
  ekws_decoder_set_up(&search->decoder, &reader, arena);
  ekws_history_set_up(&search->history, &search->decoder.graph, arena);
  int commands = search->decoder.graph.command_count;
  search->candidates.gate = ekws_read_number(&reader, -INT16_MAX, 0);
  search->candidates.patience = ekws_read_number(&reader, 0, 1 << 20);
  ekws_scoring_set_up(&search->scoring, &reader, commands);
  ekws_decision_set_up(&search->decision, &reader, commands, arena);
  search->candidates.wake_command = search->decision.wake_command;
  search->thresholds = search->decision.thresholds;
  ekws_close_table(&reader);
  return reader.fault;
}

void ekws_search_reset(EkwsSearch *search) {
  ekws_decoder_reset(&search->decoder);
  ekws_history_reset(&search->history);
  ekws_candidates_reset(&search->candidates);
  ekws_decision_reset(&search->decision);
  search->cut_at = -1;
}

void ekws_search_cut(EkwsSearch *search, int64_t frame) { search->cut_at = frame; }

static EkwsBreath breath_around(const EkwsSearch *search, const EkwsCandidate *candidate) {
  return ekws_breath_around(candidate, &search->decoder, &search->history, search->decision.breath_gap);
}

/* The silence after a cut is not the speaker's: "forty" may have been "forty two". */
static int was_cut_short(const EkwsSearch *search, const EkwsCandidate *candidate) {
  const EkwsHistory *history = &search->history;
  return ekws_history_stream_frame(history, ekws_start_of(candidate)) < search->cut_at &&
         search->cut_at < history->now + history->left_out;
}

static void put_on_stream_clock(const EkwsHistory *history, EkwsEvent *event) {
  int64_t first = event->start;
  event->start = ekws_history_stream_frame(history, first);
  event->end = ekws_history_stream_frame(history, event->end - 1) + 1;
  for (EkwsWord *word = event->words; word < event->words + event->word_count; word++) {
    word->start = ekws_saturate(ekws_history_stream_frame(history, first + word->start) - event->start);
    word->end = ekws_saturate(ekws_history_stream_frame(history, first + word->end - 1) + 1 - event->start);
  }
}

static void settle_first(EkwsSearch *search, EkwsHandler handler, void *context) {
  EkwsCandidates *candidates = &search->candidates;
  const EkwsCandidate *candidate = ekws_candidates_take(candidates);
  candidates->settled_was_accepted = 0;
  if (was_cut_short(search, candidate)) return;
  EkwsEvent event;
  EkwsBreath breath = breath_around(search, candidate);
  ekws_describe(&search->scoring, candidate, &search->decoder.graph, &search->history, &event);
  put_on_stream_clock(&search->history, &event);
  ekws_breath_describe(&breath, event.start - ekws_decision_explained_until(&search->decision), candidates->pending,
                       candidates->count, event.evidence);
  ekws_decide(&search->decision, &search->scoring, &event, handler, context);
  candidates->settled_was_accepted = event.accepted;
  int since_its_middle = (int)(search->history.now - candidate->end) + (candidate->path.token.age + 1) / 2;
  if (event.accepted) ekws_decoder_drop_older(&search->decoder, since_its_middle, INT32_MIN);
}

/* A candidate waits while a longer one may come, and a sentence also until its breath ends. Both waits run from its
   end, so they do not add up. */
static int is_first_ripe(const EkwsSearch *search) {
  const EkwsCandidate *first = &search->candidates.pending[0];
  int waited = (int)(search->history.now - first->end), max_pause = search->decoder.max_pause;
  if (waited < EKWS_CONTEXT_FRAMES) return 0;
  if (waited >= EKWS_MAX_WAIT || search->candidates.count > EKWS_MAX_PENDING) return 1;
  int may_change = ekws_candidates_may_change(&search->candidates, &search->decoder, search->history.now);
  if (!may_change && (!ekws_is_sentence(&search->scoring, first->path.command) || waited >= max_pause + SPARE_FRAMES))
    return 1;
  int quiet_needed = may_change ? max_pause + 1 : search->decision.breath_gap;
  if (waited < quiet_needed) return 0;
  EkwsBreath breath = breath_around(search, first);
  return ekws_breath_longest_quiet(&breath) >= quiet_needed;
}

static int is_first_due(const EkwsSearch *search) {
  const EkwsCandidates *candidates = &search->candidates;
  return candidates->count && !ekws_candidates_may_change(candidates, &search->decoder, search->history.now);
}

static void note_small_words(EkwsSearch *search) {
  const EkwsGraph *graph = &search->decoder.graph;
  /* Each kind ends at a node of its own, and these are the last. */
  for (int node = graph->node_count - 1; node > 0 && node >= graph->node_count - EKWS_SMALL_KINDS; node--) {
    const EkwsJunction *junction = &search->decoder.junctions[node];
    int kind = graph->arcs[junction->arriving_arc].role - EKWS_SMALL_WORD;
    if (junction->arriving.cost < 0 && kind >= 0)
      ekws_history_note_word(&search->history, (EkwsSmallKind)kind, junction->arriving.age, junction->arriving.cost);
  }
}

void ekws_search_apply(EkwsSearch *search, EkwsCosts costs, const EkwsNotes *notes, EkwsHandler handler,
                       void *context) {
  /* However long a hesitation may be, the search sees a short one. But nothing that is complete waits for that. */
  if (ekws_decoder_is_deep_in_pause(&search->decoder, notes) && !is_first_due(search)) {
    ekws_decoder_sit_out(&search->decoder);
    search->history.left_out++;
    return;
  }
  ekws_history_apply(&search->history, notes);
  ekws_decoder_apply(&search->decoder, costs, notes);
  note_small_words(search);
  ekws_candidates_apply(&search->candidates, &search->decoder, &search->history);
  while (search->candidates.count && is_first_ripe(search)) settle_first(search, handler, context);
}

void ekws_search_finish(EkwsSearch *search, EkwsHandler handler, void *context) {
  while (search->candidates.count) settle_first(search, handler, context);
}
