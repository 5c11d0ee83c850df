/* 16 kHz mono samples in, detections out. */
#include "board.h"
#include "report.h"
#include "vocabulary.h"

static EkwsListener listener;
static uint64_t memory[VOCABULARY_MEMORY_SIZE / sizeof(uint64_t)];

void listen_to_board(void) {
  int16_t samples[EKWS_FRAME];
  int64_t samples_read = 0;
  const char *fault = ekws_set_up(&listener, &vocabulary_tables, memory, sizeof memory);
  if (fault) board_fail(fault);
  for (size_t count; (count = board_read(samples, EKWS_FRAME)) > 0;) {
    samples_read += (int64_t)count;
    ekws_feed(&listener, samples, count, report_event, &samples_read);
  }
  ekws_finish(&listener, report_event, &samples_read);
}
