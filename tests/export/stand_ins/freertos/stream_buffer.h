// A task is a thread, and the stream buffer is a pipe. The program ends when that runs dry.
#include <thread>

typedef int *StreamBufferHandle_t;
const int portMAX_DELAY = -1;

inline StreamBufferHandle_t xStreamBufferCreate(size_t, size_t) { return pipe(stream) ? nullptr : stream; }

inline size_t xStreamBufferSend(int *ends, const void *bytes, size_t size, int) { return write(ends[1], bytes, size); }

inline size_t xStreamBufferReceive(int *ends, void *bytes, size_t size, int) {
  if (size_t got = read(ends[0], bytes, size)) return got;
  fflush(stdout);
  _exit(0);
}

inline void xTaskCreate(void (*task)(void *), const char *, int, void *argument, int, void *) {
  std::thread(task, argument).detach();
}
