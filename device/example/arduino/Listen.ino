// Prints the commands that an I2S microphone, such as an INMP441, hears. For the ESP32 boards' core 3.
#include <ESP_I2S.h>
#include <EdgeKws.h>
#include <freertos/stream_buffer.h>

SET_LOOP_TASK_STACK_SIZE(12 * 1024);
const int CLOCK_PIN = 4, WORD_SELECT_PIN = 5, DATA_PIN = 6;
const int WAITING_FRAMES = 32;  // of 20 ms; the end of a silence brings a burst of work

I2SClass microphone;
StreamBufferHandle_t waiting;
EkwsListener listener;

void record(void *) {
  static int32_t wide[EKWS_FRAME];
  static int16_t samples[EKWS_FRAME];
  for (;;) {
    size_t count = microphone.readBytes((char *)wide, sizeof wide) / sizeof *wide;
    for (size_t i = 0; i < count; i++) samples[i] = wide[i] >> 16;
    xStreamBufferSend(waiting, samples, count * sizeof *samples, portMAX_DELAY);
  }
}

void onEvent(const EkwsEvent *event, void *) {
  if (!event->accepted) return;
  Serial.println(ekws_command(&listener.names, event));
  const char *slot;
  for (int i = 0; (slot = ekws_slot_name(&listener.names, event, i)); i++) {
    char value[64];
    ekws_slot(&listener.names, event, slot, value, sizeof value);
    Serial.printf("  %s: %s\n", slot, value);
  }
}

void setup() {
  Serial.begin(115200);
  void *memory = aligned_alloc(8, VOCABULARY_MEMORY_SIZE);  // some boards have less room for static data
  const char *fault = ekws_start(&listener, &vocabulary_built_in, memory, VOCABULARY_MEMORY_SIZE);
  microphone.setPins(CLOCK_PIN, WORD_SELECT_PIN, -1, DATA_PIN);
  if (!microphone.begin(I2S_MODE_STD, 16000, I2S_DATA_BIT_WIDTH_32BIT, I2S_SLOT_MODE_MONO))
    fault = "I2S does not start";
  for (; fault; delay(1000)) Serial.println(fault);
  waiting = xStreamBufferCreate(WAITING_FRAMES * EKWS_FRAME * sizeof(int16_t), EKWS_FRAME * sizeof(int16_t));
  xTaskCreate(record, "record", 4096, NULL, 2, NULL);
}

void loop() {
  static int16_t samples[EKWS_FRAME];
  size_t size = xStreamBufferReceive(waiting, samples, sizeof samples, portMAX_DELAY);
  ekws_feed(&listener, samples, size / sizeof *samples, onEvent, NULL);
}
