/* All that the example needs from its surroundings. Write these three for your board. */
#ifndef BOARD_H
#define BOARD_H

#include <stddef.h>
#include <stdint.h>

/* Waits for `count` values. Returns fewer only at the end of the input. */
size_t board_read(int16_t *values, size_t count);
void board_write(const char *text);
/* Reports the fault, and does not return. */
void board_fail(const char *fault);

/* The example's own work, which a board starts once it is ready. */
void listen_to_board(void);

#endif
