/* The board for a machine with an operating system: a file or standard input, and standard output. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "board.h"

static FILE *input;
static const char *input_name = "standard input";

static void refuse_input(const char *cause) {
  fprintf(stderr, "%s: %s\n", input_name, cause);
  exit(2);
}

size_t board_read(int16_t *values, size_t count) {
  static int has_begun;
  size_t got = fread(values, sizeof *values, count, input);
  if (ferror(input)) refuse_input(strerror(errno));
  if (!has_begun && got >= 6 && !memcmp(values, "RIFF", 4) && !memcmp(values + 4, "WAVE", 4))
    refuse_input("a WAV file, not raw values; `sox FILE -t s16 -r 16000 -c 1 -` gives raw samples");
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

int main(int count, char **arguments) {
  const char *path = count > 1 && strcmp(arguments[1], "-") ? arguments[1] : NULL;
  if (count > 2 || (path && path[0] == '-')) {
    fprintf(stderr, "usage: %s [FILE]\nREADME.md describes the input and the output.\n", arguments[0]);
    return 2;
  }
  if (path) input_name = path;
  input = path ? fopen(path, "rb") : stdin;
  if (!input) refuse_input(strerror(errno));
  listen_to_board();
  return 0;
}
