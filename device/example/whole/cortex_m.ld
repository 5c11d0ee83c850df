/* The addresses are those of qemu's mps2 boards. The link fails if the program outgrows these sizes. */
MEMORY {
  FLASH (rx) : ORIGIN = 0x00000000, LENGTH = 2048K
  PARTITION (r) : ORIGIN = 0x00200000, LENGTH = 1024K /* flash that may hold a vocabulary file */
  RAM (rw) : ORIGIN = 0x20000000, LENGTH = 512K
}
partition_start = ORIGIN(PARTITION);
partition_end = ORIGIN(PARTITION) + LENGTH(PARTITION);
ram_end = ORIGIN(RAM) + LENGTH(RAM);
STACK_SIZE = 8K;
ENTRY(on_reset)

SECTIONS {
  .text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) } > FLASH
  .ARM.exidx : { *(.ARM.exidx*) } > FLASH

  /* First in RAM, so that an overflow cannot run into the data. */
  .stack (NOLOAD) : { stack_bottom = .; . += STACK_SIZE; stack_top = .; } > RAM
  .data : ALIGN(4) { data_start = .; *(.data*) data_end = .; } > RAM AT > FLASH
  data_in_flash = LOADADDR(.data);
  .bss (NOLOAD) : { bss_start = .; *(.bss*) *(COMMON) bss_end = .; } > RAM
  .work (NOLOAD) : ALIGN(8) { work_start = .; KEEP(*(.work)) } > RAM
}
