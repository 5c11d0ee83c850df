/* The board for a machine with an operating system: a file or standard input, and standard output. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "board.h"
#include "report.h"
#include "vocabulary.h"

#define REFUSED 2 /* the exit status after bad input */

static FILE *input;
static const char *input_name = "standard input";

static void refuse(const char *name, const char *cause) {
  fprintf(stderr, "%s: %s\n", name, cause);
  exit(REFUSED);
}

size_t board_read(int16_t *values, size_t count) {
  static int has_begun;
  size_t got = fread(values, sizeof *values, count, input);
  if (ferror(input)) refuse(input_name, strerror(errno));
  if (!has_begun && got >= 6 && !memcmp(values, "RIFF", 4) && !memcmp(values + 4, "WAVE", 4))
    refuse(input_name, "a WAV file, not raw values; `sox FILE -t s16 -r 16000 -c 1 -` gives raw samples");
  has_begun = 1;
  return got;
}

void board_write(const char *text) {
  if (fputs(text, stdout) == EOF || (strchr(text, '\n') && fflush(stdout))) board_fail("the output cannot be written");
}

void board_fail(const char *fault) {
  fprintf(stderr, "%s\n", fault);
  exit(1);
}

/* It stops early at what is no vocabulary file, which may have no end. */
static void *read_vocabulary(const char *path, size_t *size) {
  FILE *file = fopen(path, "rb");
  char *bytes = NULL;
  if (!file) refuse(path, strerror(errno));
  size_t room = 1 << 15;
  *size = 0;
  do {
    if (!(bytes = realloc(bytes, room *= 2))) refuse(path, "it is too large");
    *size += fread(bytes + *size, 1, room - *size, file);
    if (ferror(file)) refuse(path, strerror(errno));
  } while (*size == room && !memcmp(bytes, "EKWV", 4));
  fclose(file);
  return bytes;
}

/* With memory for the full search. `path` is of a vocabulary file, or NULL. */
static int listen_with(const char *path) {
  EkwsVocabulary vocabulary;
  size_t size = 0, memory_size = VOCABULARY_FULL_MEMORY_SIZE;
  void *file = path ? read_vocabulary(path, &size) : NULL;
  if (file && !ekws_open_vocabulary(&vocabulary, file, size, NULL)) memory_size += vocabulary.memory_size;
  void *memory = malloc(memory_size);
  if (!memory) board_fail("there is not enough memory");
  listen_start(memory, memory_size);
  const char *fault = file ? listen_load(file, size) : NULL;
  if (fault) fprintf(stderr, "%s: %s; the built-in vocabulary goes on\n", path, fault);
  listen_to_the_end();
  free(memory);
  free(file);
  return fault ? REFUSED : 0;
}

int main(int count, char **arguments) {
  const char *path = NULL, *vocabulary = NULL;
  for (int at = 1; at < count; at++) {
    if (!strcmp(arguments[at], "--vocabulary") && at + 1 < count) {
      vocabulary = arguments[++at];
    } else if (!strcmp(arguments[at], "--near-misses")) {
      report_near_misses = 1;
    } else if (!path && (arguments[at][0] != '-' || !arguments[at][1])) {
      path = arguments[at];
    } else {
      fprintf(stderr, "usage: %s [--vocabulary FILE] [--near-misses] [FILE]\n", arguments[0]);
      fprintf(stderr, "README.md describes the input and the output.\n");
      return REFUSED;
    }
  }
  input = path && strcmp(path, "-") ? fopen(input_name = path, "rb") : stdin;
  if (!input) refuse(input_name, strerror(errno));
  return listen_with(vocabulary);
}
