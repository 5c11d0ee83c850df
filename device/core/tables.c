#include "tables.h"

#include <string.h>

static uint32_t crc32(const uint8_t *bytes, size_t size) {
  uint32_t remainders[256], crc = 0xffffffffu;
  for (uint32_t i = 0; i < 256; i++) {
    remainders[i] = i;
    for (int bit = 0; bit < 8; bit++) remainders[i] = (remainders[i] >> 1) ^ (remainders[i] & 1 ? 0xedb88320u : 0);
  }
  for (size_t i = 0; i < size; i++) crc = (crc >> 8) ^ remainders[(crc ^ bytes[i]) & 255];
  return ~crc;
}

void ekws_require(EkwsReader *reader, int holds, const char *fault) {
  if (!holds && !reader->fault) reader->fault = fault;
}

EkwsReader ekws_open_table(const void *table, size_t size, const char magic[4]) {
  EkwsReader reader = {NULL, 0, NULL};
  const uint32_t *words = table;
  ekws_require(&reader, table && size >= 12 && size % 4 == 0, "a table is cut off");
  ekws_require(&reader, (uintptr_t)table % 4 == 0, "a table does not start on a multiple of four bytes");
  if (reader.fault) return reader;
  ekws_require(&reader, memcmp(table, magic, 4) == 0, "a table is not of the expected kind");
  ekws_require(&reader, words[1] == EKWS_TABLE_VERSION, "a table is of another version or byte order");
  ekws_require(&reader, words[size / 4 - 1] == crc32(table, size - 4), "a table is damaged: its checksum is wrong");
  reader.next = (const uint8_t *)table + 8;
  reader.left = size - 12;
  return reader;
}

void ekws_close_table(EkwsReader *reader) { ekws_require(reader, reader->left == 0, "a table is too long"); }

const void *ekws_read_array(EkwsReader *reader, size_t count, size_t item_size) {
  ekws_require(reader, count <= reader->left / item_size, "a table is cut off");
  if (reader->fault) return NULL;
  const void *array = reader->next;
  size_t padded = (count * item_size + 3) / 4 * 4;
  reader->next += padded;
  reader->left -= padded;
  return array;
}

const int32_t *ekws_read_numbers(EkwsReader *reader, size_t count, int32_t low, int32_t high) {
  const int32_t *numbers = ekws_read_array(reader, count, sizeof *numbers);
  for (size_t i = 0; numbers && i < count; i++)
    ekws_require(reader, numbers[i] >= low && numbers[i] <= high, "a number in a table is out of range");
  return reader->fault ? NULL : numbers;
}

int32_t ekws_read_number(EkwsReader *reader, int32_t low, int32_t high) {
  const int32_t *number = ekws_read_numbers(reader, 1, low, high);
  return number ? *number : low;
}

const int8_t *ekws_read_weights(EkwsReader *reader, size_t count) {
  const int8_t *weights = ekws_read_array(reader, count, 1);
  ekws_require(reader, !weights || !memchr(weights, 0x80, count), "a weight in a table is -128");
  return reader->fault ? NULL : weights;
}

void *ekws_take(EkwsArena *arena, size_t count, size_t item_size) {
  void *block = arena->memory ? arena->memory + arena->used : NULL;
  arena->used += (count * item_size + 7) / 8 * 8;
  return block;
}
