/* 16 kHz mono samples in, detections out. */
#include "board.h"
#include "report.h"
#include "vocabulary.h"

static EkwsListener listener;

void listen_start(void *memory, size_t memory_size) {
  const char *fault = ekws_start(&listener, &vocabulary_built_in, memory, memory_size);
  if (fault) board_fail(fault);
  report_names = &listener.names;
}

const char *listen_load(const void *file, size_t size) { return ekws_load(&listener, file, size); }

void listen_to_the_end(void) {
  int16_t samples[EKWS_FRAME];
  int64_t samples_read = 0;
  for (size_t count; (count = board_read(samples, EKWS_FRAME)) > 0;) {
    samples_read += (int64_t)count;
    ekws_feed(&listener, samples, count, report_event, &samples_read);
  }
  ekws_finish(&listener, report_event, &samples_read);
}

void listen_to_board(void) {
  static uint64_t memory[VOCABULARY_MEMORY_SIZE / sizeof(uint64_t)];
  listen_start(memory, sizeof memory);
  listen_to_the_end();
}
