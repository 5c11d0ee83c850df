/* The board for a bare Cortex-M under a debugger or qemu. Through semihosting it reads the host's file audio.raw, and
   writes to the host's standard output. On a real board, board_read waits for the microphone instead. */
#include <string.h>

#include "board.h"
#include "report.h"
#include "vocabulary.h"

enum { SYS_OPEN = 0x01, SYS_WRITE = 0x05, SYS_READ = 0x06, SYS_EXIT = 0x18 };
enum { MODE_READ_BINARY = 1, MODE_WRITE = 4, MODE_APPEND = 8 }; /* on ":tt", the last two are stdout and stderr */
enum { STOPPED_BY_ERROR = 0x20023, STOPPED_NORMALLY = 0x20026 };
#define UNTOUCHED 0xdeadbeefu

extern uint32_t stack_bottom[], stack_top[], data_in_flash[], data_start[], data_end[], bss_start[], bss_end[];
extern uint32_t partition_start[], partition_end[], work_start[], ram_end[];
static int input, output;
/* Last in RAM, so that a larger vocabulary can use all that is left. */
__attribute__((section(".work"), used)) static uint64_t least_memory[VOCABULARY_MEMORY_SIZE / sizeof(uint64_t)];

static int call_host(int operation, uintptr_t argument) {
  register int result __asm__("r0") = operation;
  register uintptr_t parameter __asm__("r1") = argument;
  __asm__ volatile("bkpt 0xab" : "+r"(result) : "r"(parameter) : "memory");
  return result;
}

static int call_host_with(int operation, uintptr_t first, uintptr_t second, uintptr_t third) {
  uintptr_t block[] = {first, second, third};
  return call_host(operation, (uintptr_t)block);
}

static int open_on_host(const char *name, uintptr_t mode) {
  return call_host_with(SYS_OPEN, (uintptr_t)name, mode, strlen(name));
}

static void stop(uintptr_t reason) {
  for (;;) call_host(SYS_EXIT, reason);
}

size_t board_read(int16_t *values, size_t count) {
  size_t size = count * sizeof *values;
  size_t missing = (size_t)call_host_with(SYS_READ, (uintptr_t)input, (uintptr_t)values, size);
  return missing < size ? (size - missing) / sizeof *values : 0;
}

void board_write(const char *text) { call_host_with(SYS_WRITE, (uintptr_t)output, (uintptr_t)text, strlen(text)); }

static void warn(const char *text) {
  int usual = output;
  output = open_on_host(":tt", MODE_APPEND);
  board_write(text);
  board_write("\n");
  output = usual;
}

void board_fail(const char *fault) {
  warn(fault);
  stop(STOPPED_BY_ERROR);
}

/* Erased flash reads as ones, and qemu's as zeros. */
static void load_partition(void) {
  if (*partition_start == 0 || *partition_start == UINT32_MAX) return;
  const char *fault = listen_load(partition_start, (uintptr_t)partition_end - (uintptr_t)partition_start);
  if (fault) warn(fault);
}

static void on_fault(void) { board_fail("the processor faulted"); }

static void paint_stack(void) {
  volatile uint32_t *word = stack_bottom, *in_use;
  __asm__ volatile("mov %0, sp" : "=r"(in_use));
  while (word < in_use) *word++ = UNTOUCHED;
}

static void report_stack(void) {
  const uint32_t *deepest = stack_bottom;
  while (*deepest == UNTOUCHED) deepest++;
  if (deepest == stack_bottom) board_fail("the stack is too small");
  output = open_on_host(":tt", MODE_APPEND);
  board_write("stack bytes used: ");
  report_number((uintptr_t)stack_top - (uintptr_t)deepest, 0);
  board_write("\n");
}

void on_reset(void) {
#ifdef __ARM_FP
  *(volatile uint32_t *)0xe000ed88 |= 0xfu << 20; /* CPACR: the compiler may move integers through the FPU */
  __asm__ volatile("dsb; isb" ::: "memory");
#endif
  memcpy(data_start, data_in_flash, (uintptr_t)data_end - (uintptr_t)data_start);
  memset(bss_start, 0, (uintptr_t)bss_end - (uintptr_t)bss_start);
  paint_stack();
  output = open_on_host(":tt", MODE_WRITE);
  input = open_on_host("audio.raw", MODE_READ_BINARY);
  if (input < 0) board_fail("audio.raw cannot be opened");
  listen_start(work_start, (uintptr_t)ram_end - (uintptr_t)work_start);
  load_partition();
  listen_to_the_end();
  report_stack();
  stop(STOPPED_NORMALLY);
}

__attribute__((section(".vectors"), used)) static const struct {
  uint32_t *stack;
  void (*reset)(void), (*non_maskable)(void), (*hard_fault)(void);
} vectors = {stack_top, on_reset, on_fault, on_fault};
