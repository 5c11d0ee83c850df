"""Flash and RAM of ten exported commands on a Cortex-M4, and the instructions that ARM processors run under qemu.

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

SECONDS = (1, 6)  # two lengths of speech, so that the difference leaves out start-up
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_workload_arguments(parser)
    workload, millions = Workload(parser.parse_args()), {}
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        workload.save_vocabulary(folder / "vocabulary")
        run(folder, sys.executable, "-m", "edgekws", "export", "vocabulary", "--format", "c", "--out", ".")
        build_counter(folder)
        for target, (make_arguments, _) in TARGETS.items():
            run(folder, "make", "-B", *make_arguments)
            short, long = (number_after("instructions:", emulate(folder, target, workload.speech(s))) for s in SECONDS)
            millions[target] = round((long - short) / (SECONDS[1] - SECONDS[0]) / 1e6, 1)
        code, data, zeroed = map(int, run(folder, "arm-none-eabi-size", "listen.elf").splitlines()[1].split()[:3])
        spoken = np.concatenate([np.pad(takes[0], RATE // 4) for takes in workload.takes().values()])
        output = emulate(folder, "cortex-m4", spoken)
    cortex_m4 = {
        "flash_bytes": code + data,
        "ram_bytes_with_stack": data + zeroed,
        "stack_bytes_used": number_after("stack bytes used:", output),
        "own_takes_detected": output.count('{"command"'),
    }
    print(json.dumps({"cortex-m4": cortex_m4, "million_instructions_a_second": millions}))


if __name__ == "__main__":
    main()
