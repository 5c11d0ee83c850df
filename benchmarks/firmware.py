"""Flash and RAM of ten commands and of the coffee grammar on a Cortex-M4, and ARM instructions under qemu.

Needs the cross compilers and emulators that docs/firmware.md lists. The last line is the result as JSON.
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from workload import Workload, add_workload_arguments

from edgekws.audio.conversion import RATE, to_pcm

SECONDS = 6
COFFEE_MEMORY_KB, ORDERS = 80, 3
CORTEX_M4 = "qemu-system-arm -machine mps2-an386 -display none -monitor none -serial none -semihosting"
# What make is given, and the emulator with its arguments.
TARGETS = {
    "cortex-m4": (["listen.elf"], f"{CORTEX_M4} -kernel listen.elf"),
    "armv7-neon": (["CC=arm-linux-gnueabihf-gcc -static -mfpu=neon"], "qemu-arm listen audio.raw"),
    "aarch64": (["CC=aarch64-linux-gnu-gcc -static"], "qemu-aarch64 listen audio.raw"),
}


def run(folder: Path, *command: object) -> str:
    done = subprocess.run(list(map(str, command)), cwd=folder, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{command[0]} failed:\n{done.stdout}{done.stderr}")
    return done.stdout + done.stderr


def number_after(label: str, text: str) -> int:
    return int(re.findall(rf"{label} (\d+)", text)[0])


def build_counter(folder: Path) -> None:
    api_version = 1 if number_after("version", run(folder, "qemu-arm", "--version")) < 9 else 2
    source = Path(__file__).resolve().with_name("count_instructions.c")
    run(folder, "cc", "-O2", "-shared", "-fPIC", f"-DAPI_VERSION={api_version}", "-o", "counter.so", source)


def emulate(folder: Path, target: str, audio: np.ndarray) -> str:
    emulator, *arguments = TARGETS[target][1].split()
    (folder / "audio.raw").write_bytes(to_pcm(audio).tobytes())
    return run(folder, emulator, "-plugin", "./counter.so", *arguments)


def measure(folder: Path, speech: np.ndarray, spoken: np.ndarray, *export_options: object) -> dict[str, object]:
    """Of the vocabulary in this folder. `spoken` holds its commands, and `speech` does not."""
    run(folder, sys.executable, "-m", "edgekws", "export", "vocabulary", "--format", "c", "--out", ".", *export_options)
    build_counter(folder)

    def millions(target: str, audio: np.ndarray, lead: int) -> float:
        """Leaves out start-up, and the first `lead` samples."""
        short, long = (number_after("instructions:", emulate(folder, target, part)) for part in (audio[:lead], audio))
        return round((long - short) * RATE / (len(audio) - lead) / 1e6, 1)

    work = {}
    for target, (make_arguments, _) in TARGETS.items():
        run(folder, "make", "-B", *make_arguments)
        work[target] = millions(target, speech, RATE)
    work["cortex-m4, commands"] = millions("cortex-m4", spoken, RATE // 4)
    code, data, zeroed = map(int, run(folder, "arm-none-eabi-size", "listen.elf").splitlines()[1].split()[:3])
    output = emulate(folder, "cortex-m4", spoken)
    return {
        "flash_bytes": code + data,
        "ram_bytes_with_stack": data + zeroed,
        "stack_bytes_used": number_after("stack bytes used:", output),
        "detected": output.count('{"command"'),
        "million_instructions_a_second": work,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_workload_arguments(parser)
    workload = Workload(parser.parse_args())
    speech = workload.speech(SECONDS)
    takes = np.concatenate([np.pad(takes[0], RATE // 4) for takes in workload.takes().values()])
    with tempfile.TemporaryDirectory() as ten, tempfile.TemporaryDirectory() as coffee:
        workload.spoken_vocabulary(folder=Path(ten, "vocabulary"))
        workload.coffee_grammar(Path(coffee, "vocabulary"))
        results = {
            "ten commands": measure(Path(ten), speech, takes),
            "coffee": measure(Path(coffee), speech, workload.orders(ORDERS), "--memory", COFFEE_MEMORY_KB),
        }
    print(json.dumps(results))


if __name__ == "__main__":
    main()
