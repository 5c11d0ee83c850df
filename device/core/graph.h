/* The search network: chains of states on the arcs of an acyclic graph. Node 0 is the background loop. */
#ifndef EKWS_GRAPH_H
#define EKWS_GRAPH_H

#include "tables.h"

#define EKWS_MAX_WORDS 32    /* in one detection */
#define EKWS_MAX_FRAMES 3000 /* likewise */
#define EKWS_ASIDE_NODES 3

/* One way to say a word. The last four describe it to the verifier, in Q10. */
typedef struct {
  int32_t first_state, state_count;
  int32_t log_takes, agreement, variety, typed;
} EkwsChain;

/* What an arc is to a sentence. */
enum {
  EKWS_PLAIN_WORD,
  EKWS_RIVAL,        /* a word that the grammar lacks here; a path with one of these three is never accepted */
  EKWS_OPPOSITE,     /* a rival that turns the meaning round */
  EKWS_UNKNOWN_WORD, /* a rival that fits all speech equally badly */
  EKWS_FILLER,       /* these two leave an aside node, and return to the node that their path came from */
  EKWS_INNER_NEGATION,
  EKWS_SMALL_WORD, /* and upwards, by EkwsSmallKind: a word by itself, which explains the speech around a sentence */
};

typedef enum { EKWS_OPENING, EKWS_CLOSING, EKWS_JOINING, EKWS_NEGATION, EKWS_SMALL_KINDS } EkwsSmallKind;

typedef struct {
  int32_t from, to, chain;
  int32_t cost;    /* insertion penalty less the grammar's weight, Q10 */
  int32_t max_age; /* the most frames from the start of a phrase to the end of this arc */
  int32_t value;   /* a number for what it adds to a slot, -1 for a word of a slot that adds nothing, or 0 */
  int32_t shared;  /* how many of its first states are those of the arc before it, and so hold the same tokens */
  int32_t role;
} EkwsArc;

static inline int ekws_is_rival(const EkwsArc *arc) { return arc->role >= EKWS_RIVAL && arc->role < EKWS_FILLER; }
static inline int ekws_is_aside(const EkwsArc *arc) { return arc->role >= EKWS_FILLER && arc->role < EKWS_SMALL_WORD; }

typedef struct {
  int32_t command; /* the one that ends here, or -1 */
  int32_t has_exit;
} EkwsNode;

typedef struct {
  int state_count, chain_count, node_count, arc_count, command_count;
  int aside_node;            /* the first of those that the best waiting tokens enter; 0 if there are none */
  const int32_t *stay_costs; /* of each state, Q10; negated if the state may be skipped for nothing */
  const EkwsChain *chains;
  const EkwsNode *nodes;
  const EkwsArc *arcs;
  size_t token_count; /* states on all arcs */
  int max_age, longest_chain;
} EkwsGraph;

void ekws_graph_set_up(EkwsGraph *graph, EkwsReader *reader);

#endif
