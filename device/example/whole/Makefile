# make             listen, for this machine; or for another, as with CC=aarch64-linux-gnu-gcc
# make listen.elf  for a Cortex-M
# make qemu        runs that on audio.raw

CFLAGS ?= -O3 -Wall -Wextra
CORTEX_CC ?= arm-none-eabi-gcc
CORTEX_FLAGS ?= -mcpu=cortex-m4 -mthumb -O2 -Wall -Wextra
QEMU ?= qemu-system-arm -machine mps2-an386

SOURCES = listen.c report.c vocabulary.c $(wildcard core/*.c)
HEADERS = $(wildcard *.h core/*.h)

listen: hosted.c $(SOURCES) $(HEADERS)
	$(CC) -std=c99 $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) -o $@ hosted.c $(SOURCES)

listen.elf: cortex_m.c cortex_m.ld $(SOURCES) $(HEADERS)
	$(CORTEX_CC) -std=c99 $(CPPFLAGS) $(CORTEX_FLAGS) -ffunction-sections -fdata-sections -nostartfiles \
	    --specs=nano.specs -T cortex_m.ld -Wl,--gc-sections,--print-memory-usage -o $@ cortex_m.c $(SOURCES)

qemu: listen.elf
	@$(QEMU) -display none -monitor none -serial none -semihosting -kernel listen.elf

clean:
	rm -f listen listen.elf

.PHONY: qemu clean
