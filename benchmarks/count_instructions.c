/* A qemu plug-in that prints how many instructions the guest ran. Distributions leave out qemu-plugin.h, so the little
   that is needed of it is declared here. API_VERSION is that of the qemu which will load it. */
#include <inttypes.h>
#include <stdio.h>

struct qemu_plugin_tb;
void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t id, void (*callback)(uint64_t, struct qemu_plugin_tb *));
void qemu_plugin_register_vcpu_tb_exec_cb(struct qemu_plugin_tb *block, void (*callback)(unsigned, void *), int flags,
                                          void *data);
void qemu_plugin_register_atexit_cb(uint64_t id, void (*callback)(uint64_t, void *), void *data);
size_t qemu_plugin_tb_n_insns(const struct qemu_plugin_tb *block);

int qemu_plugin_version = API_VERSION;
static uint64_t instructions;

static void on_run(unsigned processor, void *size) { instructions += (uintptr_t)size; }

static void on_translate(uint64_t id, struct qemu_plugin_tb *block) {
  qemu_plugin_register_vcpu_tb_exec_cb(block, on_run, 0, (void *)qemu_plugin_tb_n_insns(block));
}

static void on_end(uint64_t id, void *data) { fprintf(stderr, "instructions: %" PRIu64 "\n", instructions); }

int qemu_plugin_install(uint64_t id, const void *information, int count, char **arguments) {
  qemu_plugin_register_vcpu_tb_trans_cb(id, on_translate);
  qemu_plugin_register_atexit_cb(id, on_end, NULL);
  return 0;
}
