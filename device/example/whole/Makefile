# make             listen, for this machine; or for another, as with CC=aarch64-linux-gnu-gcc
# make listen.elf  for a Cortex-M
# make qemu        runs that on audio.raw; with VOCABULARY=FILE, that file lies in its flash
# make rv32.elf    for a 32-bit RISC-V
# make qemu-rv32   runs that on audio.raw

CFLAGS ?= -O3 -Wall -Wextra
CORTEX_CC ?= arm-none-eabi-gcc
CORTEX_FLAGS ?= -mcpu=cortex-m4 -mthumb -O2 -Wall -Wextra
QEMU ?= qemu-system-arm -machine mps2-an386
RV32_CC ?= riscv64-unknown-elf-gcc
RV32_FLAGS ?= -march=rv32imc -mabi=ilp32 -O2 -Wall -Wextra
QEMU_RV32 ?= qemu-system-riscv32 -machine virt -bios none
NO_DEVICES = -display none -monitor none -serial none
FLASHED = -device loader,file="$(VOCABULARY)",addr=0x200000,force-raw=on
RV32_ARGUMENT = ,arg=--vocabulary,arg="$(VOCABULARY)"

SOURCES = listen.c report.c vocabulary.c $(wildcard core/*.c)
HEADERS = $(wildcard *.h core/*.h)

listen: hosted.c $(SOURCES) $(HEADERS)
	$(CC) -std=c99 $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) -o $@ hosted.c $(SOURCES)

listen.elf: cortex_m.c cortex_m.ld $(SOURCES) $(HEADERS)
	$(CORTEX_CC) -std=c99 $(CPPFLAGS) $(CORTEX_FLAGS) -ffunction-sections -fdata-sections -nostartfiles \
	    --specs=nano.specs -T cortex_m.ld -Wl,--gc-sections,--print-memory-usage -o $@ cortex_m.c $(SOURCES)

qemu: listen.elf
	@$(QEMU) $(NO_DEVICES) -semihosting -kernel listen.elf $(if $(VOCABULARY),$(FLASHED))

rv32.elf: hosted.c $(SOURCES) $(HEADERS)
	$(RV32_CC) -std=c99 $(CPPFLAGS) $(RV32_FLAGS) --specs=picolibc.specs --oslib=semihost --crt0=semihost \
	    -Wl,--defsym=__flash=0x80000000,--defsym=__flash_size=4M,--defsym=__stack_size=8K \
	    -Wl,--defsym=__ram=0x80400000,--defsym=__ram_size=4M -o $@ hosted.c $(SOURCES)

qemu-rv32: rv32.elf
	@$(QEMU_RV32) $(NO_DEVICES) -kernel rv32.elf -chardev stdio,id=out \
	    -semihosting-config enable=on,chardev=out,arg=audio.raw$(if $(VOCABULARY),$(RV32_ARGUMENT))

clean:
	rm -f listen listen.elf rv32.elf

.PHONY: qemu qemu-rv32 clean
