#include "decoder.h"

#include "fixed.h"

#define SOUND_SHIFT 2              /* the running mean spans about four frames */
#define FAIR_COST (EKWS_ONE / 10)  /* a frame that costs less shortens a run of bad ones */
#define LONGEST_RUN (8 * EKWS_ONE) /* as much as a whole wrong word */
#define LAST_STATES 4              /* a token this near the end of its command has no more to say */
#define MAX_LINKS 16384

/* The second beam. A token that began long after the best one is spared: it may be a new try at the same sentence. */
typedef struct {
  int32_t cost, least_age;
} WordLimit;

static const EkwsToken fresh = {0, 0, {0, -INT16_MAX}, {0, 0}, INT16_MAX, 0, 0, -1, 0};
static const EkwsToken dead = {EKWS_DEAD, 0, {0, 0}, {0, 0}, 0, 0, 0, -1, 0};

void ekws_decoder_set_up(EkwsDecoder *decoder, EkwsReader *reader, EkwsArena *arena) {
  EkwsGraph *graph = &decoder->graph;
  decoder->reward = ekws_read_number(reader, 0, INT16_MAX);
  decoder->unsure_below = ekws_read_number(reader, 0, INT16_MAX);
  decoder->sure_above = ekws_read_number(reader, decoder->unsure_below, INT16_MAX);
  decoder->skip_cost = ekws_read_number(reader, 0, INT16_MAX);
  decoder->pause_cost = ekws_read_number(reader, 0, INT16_MAX);
  decoder->max_pause = ekws_read_number(reader, 0, EKWS_MAX_FRAMES);
  decoder->beam = ekws_read_number(reader, 0, EKWS_DEAD / 2);
  decoder->word_beam = ekws_read_number(reader, 0, EKWS_DEAD / 2);
  decoder->link_count = ekws_read_number(reader, 1, MAX_LINKS);
  ekws_graph_set_up(graph, reader);
  decoder->tokens = ekws_take(arena, graph->token_count, sizeof(EkwsToken));
  decoder->reach = ekws_take(arena, (size_t)graph->arc_count, sizeof(int16_t));
  decoder->junctions = ekws_take(arena, (size_t)graph->node_count, sizeof(EkwsJunction));
  decoder->links = ekws_take(arena, (size_t)decoder->link_count, sizeof(EkwsLink));
}

void ekws_decoder_reset(EkwsDecoder *decoder) {
  for (size_t i = 0; i < decoder->graph.token_count; i++) decoder->tokens[i] = dead;
  for (int i = 0; i < decoder->graph.arc_count; i++) decoder->reach[i] = 0;
  for (int i = 0; i < decoder->graph.node_count; i++) decoder->junctions[i] = (EkwsJunction){dead, dead, EKWS_DEAD, 0, 0};
  for (int i = 0; i < decoder->link_count; i++) decoder->links[i].in_use = 0;
  decoder->junctions[0].waiting = fresh;
  decoder->next_link = 0;
  decoder->best_cost = decoder->best_age = 0;
}

static void keep_links(EkwsLink *links, const EkwsToken *token) {
  if (token->cost == EKWS_DEAD) return;
  for (int link = token->link; link >= 0 && !links[link].in_use; link = links[link].previous) links[link].in_use = 1;
}

static void collect_links(EkwsDecoder *decoder) {
  for (int i = 0; i < decoder->link_count; i++) decoder->links[i].in_use = 0;
  for (size_t i = 0; i < decoder->graph.token_count; i++) keep_links(decoder->links, &decoder->tokens[i]);
  for (int i = 0; i < decoder->graph.node_count; i++) {
    keep_links(decoder->links, &decoder->junctions[i].waiting);
    keep_links(decoder->links, &decoder->junctions[i].arriving);
  }
  decoder->next_link = 0;
}

static int16_t lead_over(int32_t rival_cost, int32_t cost) {
  return (int16_t)ekws_clamp((int64_t)rival_cost - cost, 0, EKWS_SURE_LEAD);
}

static EkwsLink arrived_word(const EkwsJunction *junction) {
  const EkwsToken *token = &junction->arriving;
  return (EkwsLink){token->cost, token->state_sum, token->sound.worst, token->run.worst, token->age, token->paused,
                    lead_over(junction->rival_cost, token->cost), junction->arriving_arc, token->link, 1};
}

/* Returns -1 if live tokens hold every record. They are collected once a frame at most. */
static int new_link(EkwsDecoder *decoder, EkwsLink word) {
  for (;;) {
    for (; decoder->next_link < decoder->link_count; decoder->next_link++) {
      if (decoder->links[decoder->next_link].in_use) continue;
      decoder->links[decoder->next_link] = word;
      return decoder->next_link;
    }
    if (decoder->links_exhausted) return -1;
    decoder->links_exhausted = 1;
    collect_links(decoder);
  }
}

static inline void follow(EkwsToken *token, int32_t cost) {
  int16_t mean = (int16_t)(token->sound.recent + ((cost - token->sound.recent) >> SOUND_SHIFT));
  int16_t run = (int16_t)ekws_clamp(token->run.recent + cost - FAIR_COST, 0, LONGEST_RUN);
  token->sound = (EkwsStretch){mean, mean > token->sound.worst ? mean : token->sound.worst};
  token->run = (EkwsStretch){run, run > token->run.worst ? run : token->run.worst};
  token->best = mean < token->best ? mean : token->best;
}

/* Each state takes the best of three: its own token, its predecessor's, or the one before that, which pays for both
   states at half weight unless the skipped one is optional. Going backwards lets one array hold the old tokens and
   the new. */
static int pass_along(EkwsDecoder *decoder, const EkwsArc *arc, const EkwsToken *entry, EkwsToken *tokens, int top,
                      const int16_t *costs, int32_t reward, WordLimit word_limit) {
  const int32_t *stay_costs = decoder->graph.stay_costs + decoder->graph.chains[arc->chain].first_state;
  int32_t beam = decoder->beam, limit = arc->from ? word_limit.cost : beam;
  int32_t best = decoder->best_cost, best_age = decoder->best_age;
  int reach = 0;
  for (int state = top - 1; state >= 0; state--) {
    const EkwsToken *source = state ? &tokens[state - 1] : entry;
    int32_t step = costs[state], passed = step, total = source->cost + step;
    if (state) {
      const EkwsToken *skipping = state > 1 ? &tokens[state - 2] : entry;
      int is_optional = stay_costs[state - 1] < 0;
      int32_t both = costs[is_optional ? state : state - 1] + costs[state];
      int32_t skip_total = skipping->cost + (both >> 1) + (is_optional ? 0 : decoder->skip_cost);
      if (skip_total < total) source = skipping, step = both >> 1, passed = both, total = skip_total;
    }
    int32_t stay_cost = stay_costs[state] < 0 ? -stay_costs[state] : stay_costs[state];
    int32_t stay_total = tokens[state].cost + costs[state] + stay_cost;
    if (stay_total < total) source = &tokens[state], step = costs[state], passed = 0, total = stay_total;
    total -= reward;
    if (total > beam || (total > limit && source->age >= word_limit.least_age) || source->age >= arc->max_age) {
      tokens[state].cost = EKWS_DEAD;
      continue;
    }
    EkwsToken token = *source;
    token.cost = total;
    token.state_sum += passed;
    follow(&token, step);
    token.age++;
    tokens[state] = token;
    if (total < best) best = total, best_age = token.age;
    reach = reach ? reach : state + 1;
  }
  decoder->best_cost = best;
  decoder->best_age = best_age;
  return reach;
}

static void arrive(EkwsJunction *junction, const EkwsToken *token, int arc, int32_t value) {
  uint16_t meaning = value > 0 ? (uint16_t)(token->meaning * 40503u + (uint32_t)value) : token->meaning;
  int wins = token->cost < junction->arriving.cost;
  int32_t loser_cost = wins ? junction->arriving.cost : token->cost;
  if (meaning != junction->arriving.meaning && loser_cost < junction->rival_cost) junction->rival_cost = loser_cost;
  if (!wins) return;
  junction->arriving = *token;
  junction->arriving.meaning = meaning;
  junction->arriving_arc = (int16_t)arc;
}

static void join(EkwsDecoder *decoder, EkwsJunction *junction, int32_t pause_cost) {
  EkwsToken *waiting = &junction->waiting;
  if (waiting->cost != EKWS_DEAD) {
    waiting->cost += pause_cost;
    waiting->age++;
    waiting->paused++;
    if (++junction->waited > decoder->max_pause || waiting->age > EKWS_MAX_FRAMES || waiting->cost > decoder->beam)
      *waiting = dead;
  }
  if (junction->arriving.cost == EKWS_DEAD || junction->arriving.cost > waiting->cost) return;
  if (waiting->meaning != junction->arriving.meaning && waiting->cost < junction->rival_cost)
    junction->rival_cost = waiting->cost;
  int link = new_link(decoder, arrived_word(junction));
  if (link < 0) return;
  *waiting = junction->arriving;
  waiting->sound.worst = -INT16_MAX;
  waiting->run = (EkwsStretch){0, 0};
  waiting->link = (int16_t)link;
  junction->waited = 0;
}

void ekws_decoder_apply(EkwsDecoder *decoder, const int16_t *costs, const EkwsNotes *notes) {
  const EkwsGraph *graph = &decoder->graph;
  int32_t speech = ekws_clamp(notes->speech, 0, EKWS_ONE), fade = decoder->sure_above - decoder->unsure_below;
  if (fade) speech = speech * ekws_clamp(notes->confidence - decoder->unsure_below, 0, fade) / fade;
  int32_t reward = decoder->reward * speech / EKWS_ONE;
  WordLimit word_limit = {decoder->best_cost + decoder->word_beam, decoder->best_age / 2};
  EkwsToken *tokens = decoder->tokens;
  decoder->best_cost = decoder->best_age = decoder->links_exhausted = 0;
  for (int node = 1; node < graph->node_count; node++)
    decoder->junctions[node].arriving.cost = decoder->junctions[node].rival_cost = EKWS_DEAD;

  for (int index = 0; index < graph->arc_count; index++) {
    const EkwsArc *arc = &graph->arcs[index];
    const EkwsChain *chain = &graph->chains[arc->chain];
    EkwsToken entry = decoder->junctions[arc->from].waiting;
    int size = chain->state_count, reach = decoder->reach[index];
    if (entry.cost != EKWS_DEAD) entry.cost += arc->cost;
    if (reach || entry.cost != EKWS_DEAD) {
      int top = reach + 2 < size ? reach + 2 : size;
      reach = pass_along(decoder, arc, &entry, tokens, top, costs + chain->first_state, reward, word_limit);
      decoder->reach[index] = (int16_t)reach;
    }
    if (reach == size) arrive(&decoder->junctions[arc->to], &tokens[size - 1], index, arc->value);
    tokens += size;
  }

  for (int node = 1; node < graph->node_count; node++)
    if (graph->nodes[node].has_exit) join(decoder, &decoder->junctions[node], decoder->pause_cost * speech / EKWS_ONE);
}

int ekws_decoder_path(const EkwsDecoder *decoder, int node, EkwsPath *path) {
  const EkwsJunction *junction = &decoder->junctions[node];
  if (junction->arriving.cost == EKWS_DEAD || decoder->graph.nodes[node].command < 0) return 0;
  int count = 1;
  for (int link = junction->arriving.link; link >= 0; link = decoder->links[link].previous) count++;
  if (count > EKWS_MAX_WORDS) return 0;
  path->token = junction->arriving;
  path->command = decoder->graph.nodes[node].command;
  path->word_count = count;
  path->words[--count] = arrived_word(junction);
  for (int link = junction->arriving.link; link >= 0; link = decoder->links[link].previous)
    path->words[--count] = decoder->links[link];
  return 1;
}

void ekws_decoder_drop_older(EkwsDecoder *decoder, int age) {
  for (size_t i = 0; i < decoder->graph.token_count; i++)
    if (decoder->tokens[i].age > age) decoder->tokens[i] = dead;
  for (int node = 1; node < decoder->graph.node_count; node++)
    if (decoder->junctions[node].waiting.age > age) decoder->junctions[node].waiting = dead;
}

int ekws_decoder_has_contender(const EkwsDecoder *decoder, int age, int32_t cost, int32_t favour) {
  const EkwsGraph *graph = &decoder->graph;
  const EkwsToken *tokens = decoder->tokens;
  for (int index = 0; index < graph->arc_count; index++) {
    const EkwsArc *arc = &graph->arcs[index];
    int size = graph->chains[arc->chain].state_count, open = graph->nodes[arc->to].has_exit ? size : size - LAST_STATES;
    for (int state = 0; state < open && state < decoder->reach[index]; state++)
      if (tokens[state].cost < cost + (arc->from ? favour : 0) && tokens[state].age > age) return 1;
    tokens += size;
  }
  for (int node = 1; node < graph->node_count; node++) {
    const EkwsToken *waiting = &decoder->junctions[node].waiting;
    if (waiting->cost < cost + favour && waiting->age > age) return 1;
  }
  return 0;
}
