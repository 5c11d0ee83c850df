/* A vocabulary file, used in place: all that a listener needs but the encoder. docs/formats.md has the layout. */
#ifndef EKWS_VOCABULARY_FILE_H
#define EKWS_VOCABULARY_FILE_H

#include "names.h"

#define EKWS_VOCABULARY_FORMAT 1
#define EKWS_OTHER_ENCODER "the vocabulary file was made for another model than this program has"
#define EKWS_TOO_LARGE "the vocabulary needs more memory than this program has; export it with a lower --memory"

typedef struct {
  uint32_t encoder;   /* the checksum that ends the encoder table which it belongs to */
  size_t memory_size; /* that its full search needed with the core which wrote it */
  const void *states, *search, *narrow_search; /* the last stands in where memory is short, if it has a size */
  size_t states_size, search_size, narrow_search_size;
  EkwsNames names;
} EkwsVocabulary;

/* Checks the file, but for the insides of its tables. `size` may be more than the file's, as a flash partition's is.
   A file may hold several searches over its states: `search` names one, and NULL takes the first.
   Returns NULL, or a sentence that says what is wrong. */
const char *ekws_open_vocabulary(EkwsVocabulary *vocabulary, const void *file, size_t size, const char *search);

#endif
