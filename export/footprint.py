"""What an export asks of a microcontroller, beside what the usual ones have."""

from dataclasses import dataclass

from edgekws.features.log_mel import FRAME_SECONDS

from .encoder_layers import layers_of
from .firmware import Firmware

# All fitted to the two vocabularies of benchmarks/firmware.py, which prints these estimates too.
CODE_BYTES, LISTENER_AND_STACK_BYTES = 41_000, 41_000
# Instructions for each weight of the network, with all the work around it, and for each token of the search.
INSTRUCTIONS = {"Cortex-M4": (1.43, 800), "RV32": (2.66, 1430)}
# Flash in kB, as usual on a module where it is not built in; RAM in kB; MHz.
CHIPS = {
    "nRF52840 (Cortex-M4)": (1024, 256, 64),
    "STM32F427 (Cortex-M4)": (2048, 256, 180),
    "RP2350 (Cortex-M33 or RV32)": (4096, 520, 150),
    "ESP32-C3 (RV32)": (4096, 400, 160),
    "ESP32-S3 (Xtensa)": (8192, 512, 240),
}


@dataclass(frozen=True)
class Footprint:
    flash_bytes: int
    ram_bytes: int
    million_instructions: dict[str, int]  # for a second of speech; not estimated for Gaussian units


def footprint_of(firmware: Firmware) -> Footprint:
    weights = sum(len(layer.weights) for layer in layers_of(firmware.encoder))
    millions = {
        processor: round((weights * per_weight + firmware.usual_tokens * per_token) / FRAME_SECONDS / 1e6)
        for processor, (per_weight, per_token) in INSTRUCTIONS.items()
        if weights
    }
    flash = CODE_BYTES + len(firmware.encoder) + len(firmware.file)
    return Footprint(flash, LISTENER_AND_STACK_BYTES + firmware.memory_size, millions)


def footprint_lines(footprint: Footprint) -> list[str]:
    work = ", ".join(f"{millions} on {processor}" for processor, millions in footprint.million_instructions.items())
    rows = [
        ("", "flash, kB", "RAM, kB", "million instructions for a second of speech"),
        ("this export, estimated", footprint.flash_bytes // 1000, footprint.ram_bytes // 1000, work or "not estimated"),
        *((chip, flash, ram, f"under {mhz}, as it has {mhz} MHz") for chip, (flash, ram, mhz) in CHIPS.items()),
    ]
    return [f"{name:<28}{flash:>10}{ram:>9}  {speed}" for name, flash, ram, speed in rows]
