#include "decoder.h"

#include "fixed.h"

#define LAST_STATES 4 /* a token this near the end of its command has no more to say */
#define MAX_LINKS 16384
#define RIVAL_VALUE 0x7fff      /* stands for the value of a rival, which has none */
#define MEANING_FACTOR 40503u   /* 2^16 over the golden ratio, which spreads a hash well */
#define CLOSE_RIVAL (2 * EKWS_ONE) /* an arrival further behind the best token is not compared with earlier ones */
#define FIRST_STATES 8          /* of a word, in which a token may still meet one that finished the last word later */
#define MOST_ASIDES 2           /* in a row */
#define SHORTEST_BREAK 15       /* frames of silence that end all phrases; a shorter one may be inside a word */
#define PAUSE_HEAD 22           /* frames of a long pause that are searched: more than end a breath */
#define PAUSE_TAIL 8            /* and those before it becomes too long */

static const EkwsTrail no_trail = {-1, -1};
static const EkwsToken fresh = {0, 0, {0, -INT16_MAX}, {0, 0}, INT16_MAX, 0, 0, -1, 0};
static const EkwsToken dead = {EKWS_DEAD, 0, {0, 0}, {0, 0}, 0, 0, 0, -1, 0};

/* The most that one arc's step writes. */
static int step_size(const EkwsDecoder *decoder) { return decoder->graph.longest_chain + EKWS_COST_STEP; }

void ekws_decoder_set_up(EkwsDecoder *decoder, EkwsReader *reader, EkwsArena *arena) {
  EkwsGraph *graph = &decoder->graph;
  decoder->reward = ekws_read_number(reader, 0, INT16_MAX);
  decoder->unsure_below = ekws_read_number(reader, 0, INT16_MAX);
  decoder->sure_above = ekws_read_number(reader, decoder->unsure_below, INT16_MAX);
  decoder->skip_cost = ekws_read_number(reader, 0, INT16_MAX);
  decoder->pause_cost = ekws_read_number(reader, 0, INT16_MAX);
  decoder->unknown_cost = ekws_read_number(reader, 0, INT16_MAX);
  decoder->hesitation_cost = ekws_read_number(reader, 0, INT16_MAX);
  decoder->max_pause = ekws_read_number(reader, 0, EKWS_MAX_FRAMES);
  decoder->beam = ekws_read_number(reader, 0, EKWS_DEAD / 2);
  decoder->word_beam = ekws_read_number(reader, 0, EKWS_DEAD / 2);
  decoder->link_count = ekws_read_number(reader, 1, MAX_LINKS);
  decoder->max_tokens = ekws_read_number(reader, 1, INT32_MAX);
  ekws_graph_set_up(graph, reader);
  decoder->pass = ekws_best_pass();
  if ((size_t)decoder->max_tokens > graph->token_count) decoder->max_tokens = (int)graph->token_count;
  decoder->capacity = (reader->fault ? 0 : decoder->max_tokens) + step_size(decoder);
  decoder->tokens = ekws_take(arena, (size_t)(EKWS_PLANES * decoder->capacity + 2 * EKWS_COST_STEP), sizeof(int32_t));
  decoder->costs = ekws_take(arena, (size_t)step_size(decoder), sizeof(int32_t));
  decoder->reach = ekws_take(arena, (size_t)graph->arc_count, sizeof(int16_t));
  decoder->junctions = ekws_take(arena, (size_t)graph->node_count, sizeof(EkwsJunction));
  decoder->links = ekws_take(arena, (size_t)decoder->link_count, sizeof(EkwsLink));
}

void ekws_decoder_reset(EkwsDecoder *decoder) {
  decoder->first = decoder->capacity;
  decoder->token_count = 0;
  decoder->narrowed_beam = decoder->word_beam;
  for (int i = 0; i < decoder->graph.arc_count; i++) decoder->reach[i] = 0;
  for (int i = 0; i < decoder->graph.node_count; i++)
    decoder->junctions[i] = (EkwsJunction){dead, dead, EKWS_DEAD, no_trail, 0, 0};
  for (int i = 0; i < decoder->link_count; i++) decoder->links[i].in_use = 0;
  decoder->junctions[0].waiting = fresh;
  decoder->next_link = decoder->pause_left = 0;
  decoder->best_cost = decoder->best_age = 0;
}

static void keep_links(EkwsLink *links, const EkwsToken *token) {
  if (token->cost == EKWS_DEAD) return;
  for (int link = token->link; link >= 0 && !links[link].in_use; link = links[link].previous) links[link].in_use = 1;
}

static void collect_links(EkwsDecoder *decoder) {
  const int32_t *place = decoder->tokens + decoder->first;
  for (int i = 0; i < decoder->link_count; i++) decoder->links[i].in_use = 0;
  for (int index = 0; index < decoder->graph.arc_count; place += decoder->reach[index++]) {
    for (int state = 0; decoder->graph.arcs[index].from && state < decoder->reach[index]; state++) {
      EkwsToken token;
      ekws_read_token(&token, place + state, decoder->capacity, EKWS_PLANES);
      keep_links(decoder->links, &token);
    }
  }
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
                    lead_over(junction->rival_cost, token->cost), junction->rival, junction->arriving_arc, token->link,
                    1};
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

static EkwsTrail trail_of(const EkwsDecoder *decoder, int arc, int link) {
  return (EkwsTrail){(int16_t)arc, link < 0 ? -1 : decoder->links[link].arc};
}

static EkwsTrail trail_of_link(const EkwsDecoder *decoder, int link) {
  return trail_of(decoder, decoder->links[link].arc, decoder->links[link].previous);
}

/* An unknown word fits everywhere, so a lead over it tells nothing new. */
static int is_telling(const EkwsDecoder *decoder, EkwsTrail trail) {
  return decoder->graph.arcs[trail.last].role != EKWS_UNKNOWN_WORD;
}

static void note_rival(const EkwsDecoder *decoder, EkwsJunction *junction, int32_t cost, EkwsTrail trail) {
  if (cost < junction->rival_cost && is_telling(decoder, trail)) junction->rival_cost = cost, junction->rival = trail;
}

/* After a filler, a path goes on from where it had got to. */
static int target_of(const EkwsDecoder *decoder, const EkwsArc *arc, int link) {
  for (; ekws_is_aside(arc) && link >= 0; link = decoder->links[link].previous)
    arc = &decoder->graph.arcs[decoder->links[link].arc];
  return arc->to;
}

static void arrive(EkwsDecoder *decoder, EkwsToken *token, int index) {
  const EkwsArc *arc = &decoder->graph.arcs[index];
  EkwsJunction *junction = &decoder->junctions[target_of(decoder, arc, token->link)];
  EkwsToken *best = &junction->arriving;
  int32_t value = ekws_is_rival(arc) ? RIVAL_VALUE : arc->value;
  if (value > 0) token->meaning = (uint16_t)(token->meaning * MEANING_FACTOR + (uint32_t)value);
  if (token->cost >= best->cost) {
    if (token->meaning != best->meaning)
      note_rival(decoder, junction, token->cost, trail_of(decoder, index, token->link));
    return;
  }
  if (best->cost != EKWS_DEAD && token->meaning != best->meaning)
    note_rival(decoder, junction, best->cost, trail_of(decoder, junction->arriving_arc, best->link));
  *best = *token;
  junction->arriving_arc = (int16_t)index;
}

/* "Thirty" ends sooner than "thirteen", so the two never arrive together: the one has begun the next word when the
   other arrives. Each is noted as the other's rival here. `tokens` are those of an arc that leaves the junction. */
static void compare_with_arrival(EkwsDecoder *decoder, EkwsJunction *junction, const int32_t *tokens, int reach) {
  const EkwsToken *arriving = &junction->arriving;
  if (arriving->cost > decoder->best_cost + CLOSE_RIVAL) return;
  EkwsTrail own = trail_of(decoder, junction->arriving_arc, arriving->link);
  for (int state = 0; state < reach && state < FIRST_STATES; state++) {
    if (tokens[state] > arriving->cost + CLOSE_RIVAL) continue;
    EkwsToken other;
    ekws_read_token(&other, tokens + state, decoder->capacity, EKWS_PLANES);
    if (other.meaning == arriving->meaning) continue;
    note_rival(decoder, junction, other.cost, trail_of_link(decoder, other.link));
    EkwsLink *link = &decoder->links[other.link];
    int16_t lead = lead_over(arriving->cost, other.cost);
    if (lead < link->lead && is_telling(decoder, own)) link->lead = lead, link->rival = own;
  }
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
  if (waiting->cost != EKWS_DEAD && waiting->meaning != junction->arriving.meaning)
    note_rival(decoder, junction, waiting->cost, trail_of_link(decoder, waiting->link));
  int link = new_link(decoder, arrived_word(junction));
  if (link < 0) return;
  *waiting = junction->arriving;
  waiting->sound.worst = -INT16_MAX;
  waiting->run = (EkwsStretch){0, 0};
  waiting->link = (int16_t)link;
  junction->waited = 0;
}

/* A frame writes its tokens below the old ones, far enough never to catch up with those yet to be read: an arc gains
   two at most. When there is no such room, the old ones first move to the top. Returns where to write. */
static int32_t *make_room(EkwsDecoder *decoder) {
  int room = 2 * decoder->graph.arc_count + step_size(decoder);
  if (decoder->first < room) {
    int top = decoder->capacity - decoder->token_count;
    for (int plane = 0; plane < EKWS_PLANES; plane++) {
      int32_t *tokens = decoder->tokens + plane * decoder->capacity;
      memmove(tokens + top, tokens + decoder->first, (size_t)decoder->token_count * sizeof *tokens);
    }
    decoder->first = top;
  }
  return decoder->tokens + (decoder->first < room ? 0 : decoder->first - room);
}

/* Only if there is no room for a token in every state. The second beam then narrows, and spares no token. */
static int is_crowded(const EkwsDecoder *decoder) {
  return (size_t)decoder->max_tokens < decoder->graph.token_count && 4 * decoder->token_count > 3 * decoder->max_tokens;
}

static int32_t second_beam(EkwsDecoder *decoder) {
  int32_t beam = decoder->narrowed_beam;
  return decoder->narrowed_beam = is_crowded(decoder) ? beam - beam / 8 : beam + (decoder->word_beam - beam + 7) / 8;
}

/* In place of a step, takes the new tokens of the arc before, which has just written `written`. Returns the reach. */
static int copy_tokens(const EkwsStep *step, int written) {
  const int32_t *source = step->after - written;
  int reach = written < step->top ? written : step->top;
  while (reach && source[reach - 1] == EKWS_DEAD) reach--;
  /* In whole steps, as the vector code writes: a copy of fixed size needs no call. */
  for (int state = 0; state < reach; state += EKWS_COST_STEP) {
    for (int plane = 0; plane < step->planes; plane++) {
      int32_t tokens[EKWS_COST_STEP];
      memcpy(tokens, source + plane * step->stride + state, sizeof tokens);
      memcpy(step->after + plane * step->stride + state, tokens, sizeof tokens);
    }
  }
  return reach;
}

static void fill_costs(EkwsDecoder *decoder, EkwsCosts costs, const EkwsArc *arc, int count) {
  if (arc->role != EKWS_UNKNOWN_WORD)
    costs.fill(costs.source, decoder->graph.chains[arc->chain].first_state, count, decoder->costs);
  else
    for (int state = 0; state < count; state++) decoder->costs[state] = decoder->unknown_cost;
}

/* Else a sentence that was broken off could carry its good cost on from filler to filler, into the next one. */
static int fits_as_aside(const EkwsDecoder *decoder, const EkwsToken *token, const EkwsArc *arc) {
  const EkwsLink *links = decoder->links;
  int in_a_row = 1, link = token->link;
  if (link < 0 || token->cost >= links[link].cost + arc->cost) return 0;
  for (; link >= 0 && ekws_is_aside(&decoder->graph.arcs[links[link].arc]); link = links[link].previous) in_a_row++;
  return in_a_row <= MOST_ASIDES;
}

static void pass_along_arcs(EkwsDecoder *decoder, EkwsCosts costs, int32_t reward, int32_t stay_ceiling) {
  const EkwsGraph *graph = &decoder->graph;
  /* The second beam spares a token that began long after the best one: it may be a new try at the same sentence. */
  int32_t word_limit = decoder->best_cost + second_beam(decoder), *start = make_room(decoder);
  int is_broken_off = !decoder->pause_left && decoder->max_pause >= SHORTEST_BREAK;
  EkwsStep step = {.stride = decoder->capacity, .costs = decoder->costs, .reward = reward,
                   .skip_cost = decoder->skip_cost, .stay_ceiling = stay_ceiling, .beam = decoder->beam,
                   .least_age = is_crowded(decoder) ? 0 : decoder->best_age / 2,
                   .before = decoder->tokens + decoder->first, .after = start};
  for (int index = 0; index < graph->arc_count; index++) {
    const EkwsArc *arc = &graph->arcs[index];
    const EkwsToken *entry = &decoder->junctions[arc->from].waiting;
    if (!decoder->reach[index] && entry->cost == EKWS_DEAD) continue;
    const EkwsChain *chain = &graph->chains[arc->chain];
    step.entry = entry;
    step.entry_cost = entry->cost == EKWS_DEAD ? EKWS_DEAD : entry->cost + arc->cost;
    step.stay_costs = graph->stay_costs + chain->first_state;
    step.limit = arc->from ? word_limit : decoder->beam;
    step.planes = arc->from ? EKWS_PLANES : EKWS_FIRST_WORD_PLANES;
    step.max_age = arc->from && is_broken_off ? decoder->max_pause : arc->max_age;
    step.reach = decoder->reach[index];
    step.top = step.reach + 2 < chain->state_count ? step.reach + 2 : chain->state_count;
    int room = (int)(step.before - step.after) & -EKWS_COST_STEP, reach = 0;
    if (step.top > room) step.top = room;
    if (step.top > 0 && step.top <= arc->shared) {
      reach = copy_tokens(&step, decoder->reach[index - 1]);
    } else if (step.top > 0) {
      fill_costs(decoder, costs, arc, step.top);
      int32_t best_cost = step.best_cost, best_age = step.best_age;
      reach = decoder->pass(&step);
      /* A sentence must not be pruned for lagging behind the polite words before it. */
      if (arc->role >= EKWS_SMALL_WORD) step.best_cost = best_cost, step.best_age = best_age;
    }
    decoder->reach[index] = (int16_t)reach;
    if (arc->from) compare_with_arrival(decoder, &decoder->junctions[arc->from], step.after, reach);
    step.before += step.reach;
    step.after += reach;
    if (reach < chain->state_count) continue;
    EkwsToken last = fresh;
    ekws_read_token(&last, step.after - 1, step.stride, step.planes);
    if (!ekws_is_aside(arc) || fits_as_aside(decoder, &last, arc)) arrive(decoder, &last, index);
  }
  decoder->first = (int)(start - decoder->tokens);
  decoder->token_count = (int)(step.after - start);
  decoder->best_cost = step.best_cost;
  decoder->best_age = step.best_age;
}

/* A speaker may stop anywhere for as long as a phrase may pause. After that, what follows is a new utterance. */
static int32_t hesitation_ceiling(EkwsDecoder *decoder, int32_t speech) {
  if (2 * speech > EKWS_ONE) {
    decoder->pause_left = decoder->max_pause;
    return INT16_MAX;
  }
  if (!decoder->pause_left) return INT16_MAX;
  decoder->pause_left--;
  return decoder->hesitation_cost + speech;
}

int ekws_decoder_is_deep_in_pause(const EkwsDecoder *decoder, const EkwsNotes *notes) {
  int is_deep = decoder->max_pause - decoder->pause_left >= PAUSE_HEAD && decoder->pause_left > PAUSE_TAIL;
  return is_deep && 2 * notes->speech <= EKWS_ONE && decoder->best_cost < 0;
}

void ekws_decoder_sit_out(EkwsDecoder *decoder) {
  decoder->pause_left--;
  for (int node = 1; node < decoder->graph.node_count; node++)
    if (decoder->junctions[node].waiting.cost != EKWS_DEAD) decoder->junctions[node].waited++;
}

/* Fillers and negations may stand between any two words. A few copies of their arcs serve the whole graph, as only the
   best waiting tokens take them. */
static void enter_asides(EkwsDecoder *decoder) {
  const EkwsToken *best[EKWS_ASIDE_NODES];
  for (int rank = 0; rank < EKWS_ASIDE_NODES; rank++) best[rank] = &dead;
  for (int node = 1; node < decoder->graph.aside_node; node++) {
    const EkwsToken *token = &decoder->junctions[node].waiting;
    for (int rank = EKWS_ASIDE_NODES - 1; rank >= 0 && token->cost < best[rank]->cost; rank--) {
      if (rank + 1 < EKWS_ASIDE_NODES) best[rank + 1] = best[rank];
      best[rank] = token;
    }
  }
  for (int rank = 0; rank < EKWS_ASIDE_NODES; rank++)
    decoder->junctions[decoder->graph.aside_node + rank].waiting = *best[rank];
}

int32_t ekws_decoder_sure_speech(const EkwsDecoder *decoder, const EkwsNotes *notes) {
  int32_t speech = ekws_clamp(notes->speech, 0, EKWS_ONE), fade = decoder->sure_above - decoder->unsure_below;
  return fade ? speech * ekws_clamp(notes->confidence - decoder->unsure_below, 0, fade) / fade : speech;
}

void ekws_decoder_apply(EkwsDecoder *decoder, EkwsCosts costs, const EkwsNotes *notes) {
  const EkwsGraph *graph = &decoder->graph;
  int32_t stay_ceiling = hesitation_ceiling(decoder, ekws_clamp(notes->speech, 0, EKWS_ONE));
  int32_t speech = ekws_decoder_sure_speech(decoder, notes);
  decoder->links_exhausted = 0;
  for (EkwsJunction *junction = decoder->junctions + 1; junction < decoder->junctions + graph->node_count; junction++) {
    junction->arriving.cost = junction->rival_cost = EKWS_DEAD;
    junction->rival = no_trail;
  }
  pass_along_arcs(decoder, costs, decoder->reward * speech / EKWS_ONE, stay_ceiling);
  for (int node = 1; node < graph->node_count; node++)
    if (graph->nodes[node].has_exit) join(decoder, &decoder->junctions[node], decoder->pause_cost * speech / EKWS_ONE);
  if (graph->aside_node) enter_asides(decoder);
}

int ekws_decoder_path(const EkwsDecoder *decoder, int node, EkwsPath *path) {
  const EkwsJunction *junction = &decoder->junctions[node];
  if (junction->arriving.cost == EKWS_DEAD || decoder->graph.nodes[node].command < 0) return 0;
  if (ekws_is_aside(&decoder->graph.arcs[junction->arriving_arc])) return 0;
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

void ekws_decoder_drop_older(EkwsDecoder *decoder, int age, int32_t cost) {
  int32_t *costs = decoder->tokens + decoder->first;
  for (int i = 0; i < decoder->token_count; i++)
    if (costs[i] != EKWS_DEAD && costs[i] > cost && ekws_age_at(costs + i, decoder->capacity) > age)
      costs[i] = EKWS_DEAD;
  for (int node = 1; node < decoder->graph.node_count; node++)
    if (decoder->junctions[node].waiting.age > age && decoder->junctions[node].waiting.cost > cost)
      decoder->junctions[node].waiting = dead;
}

void ekws_decoder_costs_by_age(const EkwsDecoder *decoder, int16_t *costs, int count) {
  const int32_t *tokens = decoder->tokens + decoder->first;
  memset(costs, 0, (size_t)count * sizeof *costs);
  for (int i = 0; i < decoder->token_count; i++) {
    int age = tokens[i] < 0 ? ekws_age_at(tokens + i, decoder->capacity) : count;
    if (age < count && tokens[i] < costs[age]) costs[age] = ekws_saturate(tokens[i]);
  }
}

int ekws_decoder_has_contender(const EkwsDecoder *decoder, int age, int32_t cost, int32_t favour) {
  const EkwsGraph *graph = &decoder->graph;
  const int32_t *costs = decoder->tokens + decoder->first;
  for (int index = 0; index < graph->arc_count; costs += decoder->reach[index++]) {
    const EkwsArc *arc = &graph->arcs[index];
    if (arc->role >= EKWS_SMALL_WORD) continue;
    int size = graph->chains[arc->chain].state_count, open = size - LAST_STATES;
    if (graph->nodes[arc->to].has_exit || ekws_is_aside(arc)) open = size;
    for (int state = 0; state < open && state < decoder->reach[index]; state++)
      if (costs[state] < cost + (arc->from ? favour : 0) && ekws_age_at(costs + state, decoder->capacity) > age)
        return 1;
  }
  for (int node = 1; node < graph->node_count; node++) {
    const EkwsToken *waiting = &decoder->junctions[node].waiting;
    if (waiting->cost < cost + favour && waiting->age > age) return 1;
  }
  return 0;
}
