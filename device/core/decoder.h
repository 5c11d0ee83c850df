/* Frame-synchronous token passing. Costs are relative to the background loop, so a token that stays in the loop costs
   nothing, any frame can start a word, and a path that explains speech better than the loop has a negative cost. */
#ifndef EKWS_DECODER_H
#define EKWS_DECODER_H

#include "graph.h"
#include "tokens.h"

#define EKWS_SURE_LEAD (4 * EKWS_ONE) /* a greater lead over a rival tells no more */

/* The last two arcs of a path, or -1. */
typedef struct {
  int16_t last, before;
} EkwsTrail;

/* A word-link record: a finished word, and the token as it was at the word's end. */
typedef struct {
  int32_t cost, state_sum;
  int16_t worst_sound, worst_run, age, paused;
  int16_t lead;    /* over the best path to the same node that means something else */
  EkwsTrail rival; /* how that path got there */
  int16_t arc, previous, in_use;
} EkwsLink;

typedef struct {
  EkwsToken waiting, arriving;
  int32_t rival_cost; /* of the best token that arrives with another meaning */
  EkwsTrail rival;
  int16_t waited, arriving_arc;
} EkwsJunction;

/* A path that has just reached the end of a command. */
typedef struct {
  EkwsToken token;
  int command, word_count;
  EkwsLink words[EKWS_MAX_WORDS];
} EkwsPath;

typedef struct {
  EkwsGraph graph;
  int32_t reward;     /* for explaining a frame of speech: it lets a long command win over its own beginning */
  int32_t unsure_below, sure_above; /* the confidences between which the reward fades in, as noise must not earn it */
  int32_t skip_cost;  /* for passing two states in one frame */
  int32_t pause_cost; /* for a frame of speech between two words of a phrase */
  int32_t unknown_cost; /* of each state of an unknown word */
  int32_t hesitation_cost; /* the most that a silent frame costs a token that stays, so a speaker may stop midway */
  int32_t max_pause, pause_left; /* frames, and those of them that the present silence has not used */
  int32_t beam;       /* how far a token may fall behind the background */
  int32_t word_beam;  /* and, after its first word, behind the best token */
  EkwsPass pass;
  int32_t *tokens; /* in planes of `capacity`; from `first` on, `token_count` are in use: each arc's `reach` */
  int capacity, first, token_count;
  int max_tokens;        /* as many as there are states on all arcs, unless memory is short */
  int32_t narrowed_beam; /* then stands in for `word_beam` */
  int16_t *reach; /* for each arc, the number of states beyond which no token lives */
  int32_t *costs; /* of the arc in hand */
  EkwsJunction *junctions;
  EkwsLink *links;
  int link_count, next_link, links_exhausted;
  int32_t best_cost, best_age;
} EkwsDecoder;

void ekws_decoder_set_up(EkwsDecoder *decoder, EkwsReader *reader, EkwsArena *arena);
void ekws_decoder_reset(EkwsDecoder *decoder);
/* Moves every token one frame on. */
void ekws_decoder_apply(EkwsDecoder *decoder, EkwsCosts costs, const EkwsNotes *notes);
/* Whether this frame is in the middle of a long pause, while something is half said. */
int ekws_decoder_is_deep_in_pause(const EkwsDecoder *decoder, const EkwsNotes *notes);
/* Counts a frame of a pause, and moves no token. */
void ekws_decoder_sit_out(EkwsDecoder *decoder);
/* The frame's speech, less where the encoder is unsure of it. */
int32_t ekws_decoder_sure_speech(const EkwsDecoder *decoder, const EkwsNotes *notes);
/* If a command ended at this node in the last frame, fills `path` and returns 1. */
int ekws_decoder_path(const EkwsDecoder *decoder, int node, EkwsPath *path);
/* Whether an unfinished path, older than `age` frames, costs less than `cost`, plus `favour` after its first word. */
int ekws_decoder_has_contender(const EkwsDecoder *decoder, int age, int32_t cost, int32_t favour);
/* For each age below `count`, the lowest cost of a token of that age, or 0. */
void ekws_decoder_costs_by_age(const EkwsDecoder *decoder, int16_t *costs, int count);
/* Ends the paths that are older than `age` frames and dearer than `cost`, so that they neither fire again nor keep a
   new path out. */
void ekws_decoder_drop_older(EkwsDecoder *decoder, int age, int32_t cost);

#endif
