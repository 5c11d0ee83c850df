"""Flash and RAM of ten commands and of the coffee grammar on a Cortex-M4, and instructions and loads under qemu.

Needs the cross compilers and emulators that docs/firmware.md lists. The last line is the result as JSON.
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
from dataclasses import asdict
from pathlib import Path

import numpy as np
from workload import Workload, add_workload_arguments

from edgekws import Vocabulary
from edgekws._core import Core
from edgekws.audio.conversion import RATE, to_pcm
from edgekws.decoder import tables
from edgekws.export.encoder_layers import layers_of
from edgekws.export.firmware import Firmware, compile_firmware
from edgekws.export.footprint import footprint_of
from edgekws.recognition.recognizer import DEFAULT_THRESHOLD
from edgekws.vocabulary.snapshot import take_snapshot
from edgekws.vocabulary.vocabulary import parts_of

SECONDS, ORDERS = 6, 3
NOISE_DB = 9  # below the whole of an order
NO_DEVICES = "-display none -monitor none -serial none"
RV32 = "qemu-system-riscv32 -machine virt -bios none -semihosting-config enable=on,arg=audio.raw"
AARCH64 = "CC=aarch64-linux-gnu-gcc -static"
# What make is given, and the emulator with its arguments.
TARGETS = {
    "rv32imc": ("rv32.elf", f"{RV32} {NO_DEVICES} -kernel rv32.elf"),
    "cortex-m4": ("listen.elf", f"qemu-system-arm -machine mps2-an386 {NO_DEVICES} -semihosting -kernel listen.elf"),
    "armv7-neon": ("CC=arm-linux-gnueabihf-gcc -static -mfpu=neon", "qemu-arm listen audio.raw"),
    "aarch64": (AARCH64, "qemu-aarch64 -cpu cortex-a72 listen audio.raw"),
    "aarch64-dotprod": (AARCH64, "qemu-aarch64 -cpu cortex-a76 listen audio.raw"),
}
WEIGHTS, OTHER_FLASH = 1, 2  # kinds of address, for the counter


def run(folder: Path, *command: object) -> str:
    done = subprocess.run(list(map(str, command)), cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{command[0]} failed:\n{done.stdout}{done.stderr}")
    return done.stdout + done.stderr


def number_after(label: str, text: str) -> int:
    return int(re.findall(rf"{label} (\d+)", text)[0])


def build_counter(folder: Path) -> None:
    api_version = 1 if number_after("version", run(folder, "qemu-arm", "--version")) < 9 else 2
    source = Path(__file__).resolve().with_name("count_instructions.c")
    run(folder, "cc", "-O2", "-shared", "-fPIC", f"-DAPI_VERSION={api_version}", "-o", "counter.so", source)


def emulate(folder: Path, target: str, audio: np.ndarray, counter_options: str = "") -> str:
    emulator, *arguments = TARGETS[target][1].split()
    (folder / "audio.raw").write_bytes(to_pcm(audio).tobytes())
    return run(folder, emulator, "-plugin", f"./counter.so{counter_options}", *arguments)


def write_flash_map(folder: Path, firmware: Firmware) -> None:
    """The weights are those of the network's layers, and the whole table of background units and states."""
    run(folder, "arm-none-eabi-objcopy", "-O", "binary", "listen.elf", "flash.bin")
    flash = (folder / "flash.bin").read_bytes()
    kinds, encoder = np.full(len(flash), OTHER_FLASH, np.uint8), flash.index(firmware.encoder)
    for layer in layers_of(firmware.encoder):
        kinds[encoder + layer.weights.start : encoder + layer.weights.stop] = WEIGHTS
    kinds[flash.index(firmware.states) :][: len(firmware.states)] = WEIGHTS
    kinds.tofile(folder / "flash.map")


def compiled(folder: Path) -> Firmware:
    return compile_firmware(take_snapshot(parts_of(Vocabulary(folder / "vocabulary"))), "c", DEFAULT_THRESHOLD)


def compare_searches(firmware: Firmware, orders: list[np.ndarray]) -> dict[str, int]:
    """How many orders the full search and the narrow one hear, and in how many they differ."""
    results = []
    for table in (firmware.search_table, firmware.smallest_table):
        core, search = Core(firmware.encoder, firmware.states, table, False), firmware.search
        heard = (np.frombuffer(core.feed_samples(to_pcm(order)) + core.finish(), tables.EVENT) for order in orders)
        results.append([[search.graph.slots(search.path(e["arcs"][: e["word_count"]])) for e in one] for one in heard])
    full, narrow = results
    differ = sum(ours != theirs for ours, theirs in zip(full, narrow, strict=True))
    return {"orders": len(orders), "full": sum(map(bool, full)), "narrow": sum(map(bool, narrow)), "differ": differ}


def clean_and_noisy_orders(workload: Workload, data: Path) -> dict[str, list[np.ndarray]]:
    folder, rng = data / "sentences/coffee", np.random.default_rng(0)
    clean = [np.pad(workload.yardstick.read(path), RATE) for path in sorted((folder / "clips").iterdir())]
    noise, noisy = workload.yardstick.read(min((folder / "noise").iterdir())), []
    for order in clean:
        part = noise[rng.integers(len(noise) - len(order)) :][: len(order)]
        noisy.append(order + part * order[RATE:-RATE].std() / part.std() * 10 ** (-NOISE_DB / 20))
    return {"clean": clean, "noisy": noisy}


def measure(folder: Path, speech: np.ndarray, spoken: np.ndarray) -> dict[str, object]:
    """Of the vocabulary in this folder. `spoken` holds its commands, and `speech` does not."""
    run(folder, sys.executable, "-m", "edgekws", "export", "vocabulary", "--format", "c", "--out", ".")
    firmware = compiled(folder)
    build_counter(folder)

    def millions(target: str, audio: np.ndarray, lead: int, *labels: str, options: str = "") -> list[float]:
        """Of each count, for a second. Leaves out start-up, and the first `lead` samples."""
        short, long = (emulate(folder, target, part, options) for part in (audio[:lead], audio))
        counts = (number_after(label, long) - number_after(label, short) for label in labels)
        return [round(count * RATE / (len(audio) - lead) / 1e6, 1) for count in counts]

    work, built = {}, None
    for target, (make_argument, _) in TARGETS.items():
        if make_argument != built:
            run(folder, "make", "-B", built := make_argument)
        [work[target]] = millions(target, speech, RATE, "instructions:")
    [work["cortex-m4, commands"]] = millions("cortex-m4", spoken, RATE // 4, "instructions:")
    write_flash_map(folder, firmware)
    labels = (f"bytes of kind {kind}:" for kind in (WEIGHTS, OTHER_FLASH))
    weights, others = millions("cortex-m4", speech, RATE, *labels, options=",map=flash.map")
    code, data, zeroed = map(int, run(folder, "arm-none-eabi-size", "listen.elf").splitlines()[1].split()[:3])
    output = emulate(folder, "cortex-m4", spoken)
    return {
        "flash_bytes": code + data,
        "vocabulary_file_bytes": len(firmware.file),
        "ram_bytes_with_stack": data + zeroed,
        "ram_bytes_for_the_full_search": data + zeroed + firmware.full_memory_size - firmware.memory_size,
        "stack_bytes_used": number_after("stack bytes used:", output),
        "detected": output.count('{"command"'),
        "million_instructions_a_second": work,
        "megabytes_read_a_second": {"weights": weights, "other_flash": others},
        "estimated_by_the_export": asdict(footprint_of(firmware)) | {"tokens": round(firmware.usual_tokens)},
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_workload_arguments(parser)
    workload = Workload(arguments := parser.parse_args())
    speech = workload.speech(SECONDS)
    takes = np.concatenate([np.pad(takes[0], RATE // 4) for takes in workload.takes().values()])
    with tempfile.TemporaryDirectory() as ten, tempfile.TemporaryDirectory() as coffee:
        workload.spoken_vocabulary(folder=Path(ten, "vocabulary"))
        workload.coffee_grammar(Path(coffee, "vocabulary"))
        results = {
            "ten commands": measure(Path(ten), speech, takes),
            "coffee": measure(Path(coffee), speech, workload.orders(ORDERS)),
        }
        grammar, orders = compiled(Path(coffee)), clean_and_noisy_orders(workload, arguments.data)
        results["coffee"]["narrow_search"] = {name: compare_searches(grammar, each) for name, each in orders.items()}
    print(json.dumps(results))


if __name__ == "__main__":
    main()
