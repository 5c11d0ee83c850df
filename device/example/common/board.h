/* Between the example and its surroundings. */
#ifndef BOARD_H
#define BOARD_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Write these three for your board. */

/* Waits for `count` values. Returns fewer only at the end of the input. */
size_t board_read(int16_t *values, size_t count);
void board_write(const char *text);
/* Reports the fault, and does not return. */
void board_fail(const char *fault);

/* The example's own work, which a board starts once it is ready: the built-in vocabulary, in just enough memory. */
void listen_to_board(void);

/* Or step by step, for a board that has a vocabulary file. If that is refused, listen_load returns why, and the
   built-in one stays. */
void listen_start(void *memory, size_t memory_size);
const char *listen_load(const void *file, size_t size);
void listen_to_the_end(void);

#ifdef __cplusplus
}
#endif

#endif
