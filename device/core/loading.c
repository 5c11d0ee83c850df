/* The calls of edgekws.h that give a listener its tables. */
#include "edgekws.h"

/* Where a cache spares the weights' reading, an event is not kept waiting for a batch to fill. */
#ifndef EKWS_GATHERED_FRAMES
#if defined(__linux__) || defined(__APPLE__) || defined(_WIN32)
#define EKWS_GATHERED_FRAMES 1
#else
#define EKWS_GATHERED_FRAMES EKWS_BATCH
#endif
#endif

static const char too_small[] = "the memory is too small for these tables";

/* This changes nothing that listening has changed, and writes nothing to the arena. */
static const char *lay_out_states(EkwsListener *listener, const EkwsTables *tables, EkwsArena *arena) {
  if (listener->has_gmm)
    return ekws_gmm_set_up(&listener->model.gmm, tables->encoder, tables->encoder_size, tables->states,
                           tables->states_size, arena);
  if (!listener->has_scorer) return NULL;
  return ekws_scorer_set_up(&listener->scorer, tables->states, tables->states_size, arena);
}

static const char *lay_out_vocabulary(EkwsListener *listener, const EkwsTables *tables, EkwsArena *arena) {
  const char *fault = lay_out_states(listener, tables, arena);
  if (!fault && listener->has_search)
    fault = ekws_search_set_up(&listener->search, tables->search, tables->search_size, arena);
  if (fault || !tables->states) return fault;
  int state_count = listener->has_gmm ? listener->model.gmm.state_count : listener->scorer.state_count;
  if (!listener->has_search || state_count != listener->search.decoder.graph.state_count ||
      (listener->has_encoder && listener->model.encoder.dimensions != listener->scorer.dimensions))
    return "the tables do not belong together";
  return NULL;
}

const char *ekws_lay_out(EkwsListener *listener, const EkwsTables *tables, EkwsArena *arena) {
  const char *fault = NULL;
  listener->has_gmm = ekws_is_gmm_table(tables->encoder, tables->encoder_size);
  listener->has_encoder = !listener->has_gmm && tables->encoder;
  listener->has_scorer = !listener->has_gmm && tables->states;
  listener->has_search = tables->search != NULL;
  listener->scorer.dimensions = 0;
  listener->names = (EkwsNames){NULL, NULL, NULL, 0, 0, 0};
  if (listener->has_encoder)
    fault = ekws_encoder_set_up(&listener->model.encoder, tables->encoder, tables->encoder_size, arena);
  listener->tables = *tables;
  listener->after_encoder = *arena;
  return fault ? fault : lay_out_vocabulary(listener, tables, arena);
}

static const char *lay_out(EkwsListener *listener, const EkwsTables *tables, EkwsArena *arena) {
  if (!tables->encoder || !tables->states || !tables->search) return "a table is missing";
  return ekws_lay_out(listener, tables, arena);
}

const char *ekws_measure(const EkwsTables *tables, size_t *memory_size) {
  EkwsListener trial;
  EkwsArena arena = {NULL, 0};
  const char *fault = lay_out(&trial, tables, &arena);
  *memory_size = arena.used;
  return fault;
}

const char *ekws_set_up(EkwsListener *listener, const EkwsTables *tables, void *memory, size_t memory_size) {
  EkwsArena needed = {NULL, 0}, arena = {memory, 0};
  const char *fault = lay_out(listener, tables, &needed);
  if (fault) return fault;
  if (!memory || memory_size < needed.used) return too_small;
  if ((uintptr_t)memory % 8) return "the memory does not start on a multiple of eight bytes";
  lay_out(listener, tables, &arena);
  listener->memory_size = memory_size;
  if (listener->has_encoder) listener->model.encoder.least_batch = EKWS_GATHERED_FRAMES;
  ekws_reset(listener);
  return NULL;
}

static const char *open_file(EkwsVocabulary *vocabulary, const EkwsExport *exported) {
  uint32_t encoder;
  if (!exported->encoder || exported->encoder_size < sizeof encoder) return "a table is missing";
  const char *fault = ekws_open_vocabulary(vocabulary, exported->file, exported->file_size, NULL);
  memcpy(&encoder, (const char *)exported->encoder + exported->encoder_size - sizeof encoder, sizeof encoder);
  return fault || vocabulary->encoder == encoder ? fault : EKWS_OTHER_ENCODER;
}

/* With the full search or the narrow one. */
static EkwsTables tables_of(const EkwsExport *exported, const EkwsVocabulary *vocabulary, int is_narrow) {
  return (EkwsTables){exported->encoder,
                      vocabulary->states,
                      is_narrow ? vocabulary->narrow_search : vocabulary->search,
                      exported->encoder_size,
                      vocabulary->states_size,
                      is_narrow ? vocabulary->narrow_search_size : vocabulary->search_size};
}

const char *ekws_start(EkwsListener *listener, const EkwsExport *exported, void *memory, size_t memory_size) {
  EkwsVocabulary vocabulary;
  const char *fault = open_file(&vocabulary, exported);
  if (fault) return fault;
  EkwsTables tables = tables_of(exported, &vocabulary, 0);
  fault = ekws_set_up(listener, &tables, memory, memory_size);
  if (fault == too_small && vocabulary.narrow_search_size) {
    tables = tables_of(exported, &vocabulary, 1);
    fault = ekws_set_up(listener, &tables, memory, memory_size);
  }
  if (!fault) listener->names = vocabulary.names;
  return fault;
}

/* A second listener would not fit on a small stack. So the tables are laid out in the listener itself, without memory,
   and what that overwrites is put back: all of the search but the candidates themselves, which are most of it. */
static const char *try_out(EkwsListener *listener, const EkwsTables *tables) {
  enum { HEAD = offsetof(EkwsSearch, candidates.pending), TAIL = offsetof(EkwsSearch, scoring) };
  char head[HEAD], tail[sizeof(EkwsSearch) - TAIL], *search = (char *)&listener->search;
  memcpy(head, search, sizeof head);
  memcpy(tail, search + TAIL, sizeof tail);
  EkwsArena needed = {NULL, listener->after_encoder.used}, arena = listener->after_encoder;
  const char *fault = lay_out_vocabulary(listener, tables, &needed);
  lay_out_states(listener, &listener->tables, &arena);
  memcpy(search, head, sizeof head);
  memcpy(search + TAIL, tail, sizeof tail);
  return fault || needed.used <= listener->memory_size ? fault : too_small;
}

const char *ekws_load(EkwsListener *listener, const void *file, size_t size) {
  EkwsExport exported = {listener->tables.encoder, file, listener->tables.encoder_size, size};
  EkwsVocabulary vocabulary;
  const char *fault = open_file(&vocabulary, &exported);
  if (fault) return fault;
  EkwsTables tables = tables_of(&exported, &vocabulary, 0);
  fault = try_out(listener, &tables);
  if (fault == too_small && vocabulary.narrow_search_size) {
    tables = tables_of(&exported, &vocabulary, 1);
    fault = try_out(listener, &tables);
  }
  if (fault) return fault == too_small ? EKWS_TOO_LARGE : fault;
  EkwsArena arena = listener->after_encoder;
  lay_out_vocabulary(listener, &tables, &arena);
  listener->tables = tables;
  listener->names = vocabulary.names;
  ekws_reset(listener);
  return NULL;
}
