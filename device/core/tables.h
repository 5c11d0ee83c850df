/* Set-up without trust or allocation: a checked reader of tables, and an arena over the caller's memory. */
#ifndef EKWS_TABLES_H
#define EKWS_TABLES_H

#include <stddef.h>
#include <stdint.h>

#define EKWS_TABLE_VERSION 1

/* A table is a magic word, a version, little-endian arrays that each start on a multiple of four bytes, and a CRC-32.
   After the first fault every read gives NULL or its lower bound, so a stage tests `fault` once, before it looks
   into the arrays. */
typedef struct {
  const uint8_t *next;
  size_t left;
  const char *fault;
} EkwsReader;

EkwsReader ekws_open_table(const void *table, size_t size, const char magic[4]);
void ekws_close_table(EkwsReader *reader);
void ekws_require(EkwsReader *reader, int holds, const char *fault);
const void *ekws_read_array(EkwsReader *reader, size_t count, size_t item_size);
int32_t ekws_read_number(EkwsReader *reader, int32_t low, int32_t high);
const int32_t *ekws_read_numbers(EkwsReader *reader, size_t count, int32_t low, int32_t high);
/* 8-bit weights, none of them -128, which the vector paths cannot negate. */
const int8_t *ekws_read_weights(EkwsReader *reader, size_t count);

/* In place of strcmp, which takes 700 bytes of a Cortex-M's flash. */
static inline int ekws_differ(const char *one, const char *other) {
  while (*one && *one == *other) one++, other++;
  return *one != *other;
}

/* With no memory, an arena only adds up what would be taken. */
typedef struct {
  uint8_t *memory;
  size_t used;
} EkwsArena;

void *ekws_take(EkwsArena *arena, size_t count, size_t item_size);

#endif
