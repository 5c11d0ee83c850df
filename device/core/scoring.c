#include "scoring.h"

#include <string.h>

#define SURE_WORD (8 * EKWS_ONE) /* log odds beyond which a word is simply right */

void ekws_scoring_set_up(EkwsScoring *scoring, EkwsReader *reader, int commands) {
  ekws_verifier_set_up(&scoring->spotted, reader, EKWS_EVIDENCE_COUNT);
  scoring->judges_sentences = ekws_read_number(reader, 0, 1);
  if (scoring->judges_sentences) ekws_verifier_set_up(&scoring->sentence, reader, EKWS_EVIDENCE_COUNT);
  scoring->judges_words = ekws_read_number(reader, 0, 1);
  if (scoring->judges_words) ekws_verifier_set_up(&scoring->word, reader, EKWS_WORD_EVIDENCE_COUNT);
  scoring->is_sentence = ekws_read_numbers(reader, (size_t)commands, 0, scoring->judges_sentences);
  scoring->log_size = ekws_read_number(reader, -INT16_MAX, INT16_MAX);
}

int ekws_is_sentence(const EkwsScoring *scoring, int command) { return scoring->is_sentence[command]; }

/* A command is as good as its worst word. */
static void judge_words(const EkwsScoring *scoring, const EkwsGraph *graph, EkwsEvent *event) {
  int16_t *evidence = event->evidence;
  int32_t total = 0;
  evidence[EKWS_WEAKEST_WORD] = evidence[EKWS_WEAKEST_SLOT] = evidence[EKWS_WEAKEST_ASIDE] = SURE_WORD;
  for (int at = 0; at < event->word_count; at++) {
    const EkwsArc *arc = &graph->arcs[event->arcs[at]];
    int32_t log_odds = ekws_verifier_apply(&scoring->word, event->words[at].evidence);
    int weakest = ekws_is_aside(arc) ? EKWS_WEAKEST_ASIDE : arc->value ? EKWS_WEAKEST_SLOT : EKWS_WEAKEST_WORD;
    if (log_odds < evidence[weakest]) evidence[weakest] = (int16_t)log_odds;
    event->words[at].score = ekws_is_rival(arc) ? 0 : ekws_score(log_odds);
    if (arc->role != EKWS_UNKNOWN_WORD) total += log_odds < SURE_WORD ? log_odds : SURE_WORD;
  }
  evidence[EKWS_MEAN_WORD] = (int16_t)(total / event->word_count);
}

static int append(EkwsSentence *sentence, const EkwsGraph *graph, int arc) {
  if (ekws_is_aside(&graph->arcs[arc])) return 1;
  if (graph->arcs[arc].role != EKWS_PLAIN_WORD || sentence->word_count == EKWS_MAX_WORDS) return 0;
  sentence->arcs[sentence->word_count++] = (int16_t)arc;
  return 1;
}

/* The event's sentence with the rival of a word in its place. Fails if the rival left the path too long before. */
static int splice(const EkwsEvent *event, const EkwsGraph *graph, int word, EkwsTrail rival, EkwsSentence *sentence) {
  int16_t detour[] = {rival.before, rival.last};
  for (int first = 1; first >= 0 && detour[first] >= 0; first--) {
    int fork = word;
    int is_sound = rival.last != event->arcs[word] || (!first && word && rival.before != event->arcs[word - 1]);
    while (fork >= 0 && graph->arcs[event->arcs[fork]].from != graph->arcs[detour[first]].from) fork--;
    if (fork < 0 || !is_sound || ekws_is_aside(&graph->arcs[detour[first]])) continue;
    sentence->word_count = 0;
    for (int at = 0; at < fork; at++) is_sound &= append(sentence, graph, event->arcs[at]);
    for (int at = first; at < 2; at++) is_sound &= append(sentence, graph, detour[at]);
    for (int at = word + 1; at < event->word_count; at++) is_sound &= append(sentence, graph, event->arcs[at]);
    return is_sound;
  }
  return 0;
}

static void find_runners_up(const EkwsPath *path, const EkwsGraph *graph, EkwsEvent *event) {
  uint32_t tried = 0;
  while (event->runner_up_count < EKWS_MAX_RUNNERS_UP) {
    int weakest = -1;
    for (int at = 0; at < event->word_count; at++) {
      int is_contested = graph->arcs[event->arcs[at]].value && path->words[at].lead < EKWS_SURE_LEAD;
      if (is_contested && !(tried >> at & 1) && (weakest < 0 || event->words[at].score < event->words[weakest].score))
        weakest = at;
    }
    if (weakest < 0) break;
    tried |= 1u << weakest;
    EkwsSentence sentence = {0, {0}};
    if (splice(event, graph, weakest, path->words[weakest].rival, &sentence))
      event->runners_up[event->runner_up_count++] = sentence;
  }
}

/* An event lists only the words of its command. */
static void drop_asides(const EkwsGraph *graph, EkwsEvent *event) {
  int kept = 0;
  for (int at = 0; at < event->word_count; at++) {
    if (ekws_is_aside(&graph->arcs[event->arcs[at]])) continue;
    event->arcs[kept] = event->arcs[at];
    event->words[kept++] = event->words[at];
  }
  event->word_count = kept;
}

void ekws_describe(const EkwsScoring *scoring, const EkwsCandidate *candidate, const EkwsGraph *graph,
                   const EkwsHistory *history, EkwsEvent *event) {
  const EkwsPath *path = &candidate->path;
  memset(event, 0, sizeof *event);
  ekws_gather_evidence(candidate, graph, history, event->evidence, event->words);
  event->evidence[EKWS_LOG_SIZE] = (int16_t)scoring->log_size;
  event->command = path->command;
  event->cost = path->token.cost;
  event->start = ekws_start_of(candidate);
  event->end = candidate->end;
  event->word_count = path->word_count;
  for (int word = 0; word < path->word_count; word++) {
    const EkwsArc *arc = &graph->arcs[event->arcs[word] = path->words[word].arc];
    if (ekws_is_rival(arc) && event->rival_role != EKWS_OPPOSITE) event->rival_role = arc->role;
  }
  if (scoring->judges_words) judge_words(scoring, graph, event);
  find_runners_up(path, graph, event);
  drop_asides(graph, event);
}

int32_t ekws_score_evidence(const EkwsScoring *scoring, int command, const int16_t evidence[EKWS_EVIDENCE_COUNT]) {
  const EkwsVerifier *verifier = ekws_is_sentence(scoring, command) ? &scoring->sentence : &scoring->spotted;
  return ekws_score(ekws_verifier_apply(verifier, evidence));
}

void ekws_score_event(const EkwsScoring *scoring, EkwsEvent *event) {
  event->score = event->rival_role ? 0 : ekws_score_evidence(scoring, event->command, event->evidence);
  if (scoring->judges_words) return;
  for (int word = 0; word < event->word_count; word++) event->words[word].score = event->score;
}
