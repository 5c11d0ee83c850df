/* A qemu plug-in that prints how many instructions the guest ran. With `map=FILE` it also counts the bytes loaded
   from the lowest addresses, by the kind that the file gives each of them in a byte.

   Distributions leave out qemu-plugin.h, so the little that is needed of it is declared here.
   API_VERSION is that of the qemu which will load it. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#define MAPPED (1 << 22)
#define KINDS 3
#define LOADS_AND_STORES 3

struct qemu_plugin_tb;
void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t id, void (*callback)(uint64_t, struct qemu_plugin_tb *));
void qemu_plugin_register_vcpu_tb_exec_cb(struct qemu_plugin_tb *block, void (*callback)(unsigned, void *), int flags,
                                          void *data);
void qemu_plugin_register_atexit_cb(uint64_t id, void (*callback)(uint64_t, void *), void *data);
size_t qemu_plugin_tb_n_insns(const struct qemu_plugin_tb *block);
struct qemu_plugin_insn *qemu_plugin_tb_get_insn(const struct qemu_plugin_tb *block, size_t index);
void qemu_plugin_register_vcpu_mem_cb(struct qemu_plugin_insn *instruction,
                                      void (*callback)(unsigned, uint32_t, uint64_t, void *), int flags, int kinds,
                                      void *data);
unsigned qemu_plugin_mem_size_shift(uint32_t access);
_Bool qemu_plugin_mem_is_store(uint32_t access);

int qemu_plugin_version = API_VERSION;
static uint64_t instructions, loaded[KINDS];
static uint8_t kinds[MAPPED];
static size_t mapped;

static void on_access(unsigned processor, uint32_t access, uint64_t address, void *data) {
  if (address < mapped && !qemu_plugin_mem_is_store(access))
    loaded[kinds[address]] += 1u << qemu_plugin_mem_size_shift(access);
}

static void on_run(unsigned processor, void *size) { instructions += (uintptr_t)size; }

static void on_translate(uint64_t id, struct qemu_plugin_tb *block) {
  qemu_plugin_register_vcpu_tb_exec_cb(block, on_run, 0, (void *)qemu_plugin_tb_n_insns(block));
  for (size_t i = 0; mapped && i < qemu_plugin_tb_n_insns(block); i++)
    qemu_plugin_register_vcpu_mem_cb(qemu_plugin_tb_get_insn(block, i), on_access, 0, LOADS_AND_STORES, NULL);
}

static void on_end(uint64_t id, void *data) {
  fprintf(stderr, "instructions: %" PRIu64 "\n", instructions);
  for (int kind = 0; kind < KINDS; kind++) fprintf(stderr, "bytes of kind %d: %" PRIu64 "\n", kind, loaded[kind]);
}

int qemu_plugin_install(uint64_t id, const void *information, int count, char **arguments) {
  if (count) {
    FILE *map = fopen(arguments[0] + strlen("map="), "rb");
    if (!map) return 1;
    mapped = fread(kinds, 1, MAPPED, map);
    fclose(map);
  }
  qemu_plugin_register_vcpu_tb_trans_cb(id, on_translate);
  qemu_plugin_register_atexit_cb(id, on_end, NULL);
  return 0;
}
