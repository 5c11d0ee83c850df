// Stands in for as much of the ESP32's Arduino core as the sketch uses. The microphone is standard input.
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define SET_LOOP_TASK_STACK_SIZE(size) const size_t loopStackSize = size

enum { I2S_MODE_STD, I2S_DATA_BIT_WIDTH_32BIT, I2S_SLOT_MODE_MONO };

static int stream[2];

struct I2SClass {
  void setPins(int8_t, int8_t, int8_t, int8_t) {}
  bool begin(int, uint32_t rate, int, int) { return rate == 16000; }
  size_t readBytes(char *bytes, size_t size) {
    if (fread(bytes, size, 1, stdin)) return size;
    close(stream[1]);
    for (;;) pause();
  }
};

static struct {
  void begin(long) {}
  void println(const char *text) { puts(text); }
  template <typename... Values> void printf(const char *format, Values... values) { ::printf(format, values...); }
} Serial;

inline void delay(int) { exit(1); }  // the sketch waits only after a fault

void setup(), loop();

int main() {
  for (setup();;) loop();
}
