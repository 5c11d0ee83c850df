#include "graph.h"

#include "scorer.h"

#define MAX_ARCS INT16_MAX
#define MAX_TOKENS (1 << 22)

static const void *read_records(EkwsReader *reader, int count, size_t record_size) {
  return ekws_read_numbers(reader, (size_t)count * record_size / sizeof(int32_t), -INT16_MAX, EKWS_MAX_STATES);
}

static int within(int32_t value, int32_t low, int32_t high) { return value >= low && value <= high; }

static int is_sound(EkwsGraph *graph) {
  if (graph->aside_node && graph->aside_node + EKWS_ASIDE_NODES > graph->node_count) return 0;
  for (const EkwsChain *chain = graph->chains; chain < graph->chains + graph->chain_count; chain++)
    if (!within(chain->state_count, 1, EKWS_MAX_FRAMES) ||
        !within(chain->first_state, 0, graph->state_count - chain->state_count))
      return 0;
  for (int node = 0; node < graph->node_count; node++)
    if (!within(graph->nodes[node].command, -1, graph->command_count - 1)) return 0;
  for (const EkwsArc *arc = graph->arcs; arc < graph->arcs + graph->arc_count; arc++) {
    if (arc->from < 0 || !within(arc->to, arc->from + 1, graph->node_count - 1) || arc->cost > INT16_MAX ||
        !within(arc->chain, 0, graph->chain_count - 1) || !within(arc->max_age, 1, EKWS_MAX_FRAMES))
      return 0;
    int leaves_aside = graph->aside_node && within(arc->from - graph->aside_node, 0, EKWS_ASIDE_NODES - 1);
    if (!within(arc->role, 0, EKWS_SMALL_WORD + EKWS_SMALL_KINDS - 1) || ekws_is_aside(arc) != leaves_aside) return 0;
    if (arc->shared > 0 && (arc == graph->arcs || arc[-1].from != arc->from)) return 0;
    int size = graph->chains[arc->chain].state_count;
    graph->token_count += (size_t)size;
    if (size > graph->longest_chain) graph->longest_chain = size;
    if (arc->max_age > graph->max_age) graph->max_age = arc->max_age;
  }
  return graph->token_count <= MAX_TOKENS;
}

void ekws_graph_set_up(EkwsGraph *graph, EkwsReader *reader) {
  graph->state_count = ekws_read_number(reader, 1, EKWS_MAX_STATES);
  graph->chain_count = ekws_read_number(reader, 1, MAX_ARCS);
  graph->node_count = ekws_read_number(reader, 2, MAX_ARCS);
  graph->arc_count = ekws_read_number(reader, 1, MAX_ARCS);
  graph->command_count = ekws_read_number(reader, 1, MAX_ARCS);
  graph->aside_node = ekws_read_number(reader, 0, graph->node_count - 1);
  graph->stay_costs = ekws_read_numbers(reader, (size_t)graph->state_count, -INT16_MAX, INT16_MAX);
  graph->chains = read_records(reader, graph->chain_count, sizeof(EkwsChain));
  graph->nodes = read_records(reader, graph->node_count, sizeof(EkwsNode));
  graph->arcs = read_records(reader, graph->arc_count, sizeof(EkwsArc));
  graph->token_count = 0;
  graph->max_age = graph->longest_chain = 0;
  ekws_require(reader, reader->fault || is_sound(graph), "the search graph refers to what it does not have");
}
