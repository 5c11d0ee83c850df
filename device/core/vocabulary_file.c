#include "vocabulary_file.h"

#include <string.h>

#define MAGIC "EKWV"
#define LEAST_SIZE 16  /* the magic word, the format, the size and the checksum */
#define TEXT_ENDING 3  /* zero bytes, so that a walk through a word's slots stops within the text wherever it starts */
#define MAX_SEARCHES 4096

/* The same faults as any table's, but in words for whoever has copied the file. */
static const char *check_frame(const void *file, size_t size) {
  const uint32_t *words = file;
  if (file && memcmp(file, MAGIC, size < 4 ? size : 4)) return "this is not a vocabulary file of edgekws";
  if (!file || size < LEAST_SIZE) return "the vocabulary file is cut off";
  if ((uintptr_t)file % 4) return "the vocabulary file does not start on a multiple of four bytes";
  if (words[1] != EKWS_VOCABULARY_FORMAT) return "the vocabulary file is of a format that this program does not know";
  return words[2] > size ? "the vocabulary file is cut off" : NULL;
}

static const void *read_section(EkwsReader *reader, size_t *size) {
  *size = (size_t)ekws_read_number(reader, 0, INT32_MAX);
  return ekws_read_array(reader, *size, 1);
}

static const int32_t *read_places(EkwsReader *reader, int32_t last_place, int *count) {
  *count = ekws_read_number(reader, 1, INT16_MAX);
  return ekws_read_numbers(reader, (size_t)*count, 0, last_place);
}

const char *ekws_open_vocabulary(EkwsVocabulary *vocabulary, const void *file, size_t size, const char *search) {
  const char *fault = check_frame(file, size);
  if (fault) return fault;
  EkwsReader reader = ekws_open_table(file, ((const uint32_t *)file)[2], MAGIC);
  if (reader.fault) return "the vocabulary file is damaged: its checksum is wrong";
  ekws_read_array(&reader, 1, sizeof(uint32_t));
  vocabulary->encoder = (uint32_t)ekws_read_number(&reader, INT32_MIN, INT32_MAX);
  vocabulary->memory_size = (size_t)ekws_read_number(&reader, 0, INT32_MAX);
  vocabulary->states = read_section(&reader, &vocabulary->states_size);
  size_t text_size;
  const char *text = read_section(&reader, &text_size);
  int32_t last_place = (int32_t)text_size - TEXT_ENDING;
  ekws_require(&reader, text && last_place >= 0 && !memcmp(text + last_place, "\0\0", TEXT_ENDING), "no ending");
  vocabulary->search = NULL;
  for (int left = ekws_read_number(&reader, 1, MAX_SEARCHES); left && !reader.fault; left--) {
    EkwsNames names;
    size_t table_size, narrow_size;
    int32_t name = ekws_read_number(&reader, 0, last_place);
    const void *table = read_section(&reader, &table_size), *narrow = read_section(&reader, &narrow_size);
    names.text = text;
    names.judges_words = ekws_read_number(&reader, 0, 1);
    names.commands = read_places(&reader, last_place, &names.command_count);
    names.arcs = read_places(&reader, last_place, &names.arc_count);
    if (reader.fault || vocabulary->search || (search && ekws_differ(search, text + name))) continue;
    vocabulary->search = table, vocabulary->search_size = table_size, vocabulary->names = names;
    vocabulary->narrow_search = narrow, vocabulary->narrow_search_size = narrow_size;
  }
  ekws_close_table(&reader);
  if (reader.fault) return "the vocabulary file is damaged: its parts do not fit together";
  return vocabulary->search ? NULL : "the vocabulary file has no search of that name";
}
