"""Build trace.c with the core for one machine or another, and hand it cases."""

import atexit
import functools
import json
import shutil
import struct
import subprocess
import tempfile
from pathlib import Path

from conftest import require

CORE = Path(__file__).parents[2] / "device" / "core"
STRICT = "-std=c99 -pedantic -Wall -Wextra -Wshadow -Werror"
# The compiler with its flags, and the emulator.
BUILDS = {
    "plain": ("cc -O1 -DEKWS_PLAIN", ""),
    "native": ("cc -O3", ""),
    "sanitized": ("cc -O2 -g -fsanitize=address,undefined -fno-sanitize-recover=all", ""),
    "avx2": ("x86_64-linux-gnu-gcc -O3 -static", "qemu-x86_64 -cpu Haswell"),
    "armv7": ("arm-linux-gnueabihf-gcc -O3 -static -march=armv7-a -mfpu=neon", "qemu-arm"),
    "aarch64": ("aarch64-linux-gnu-gcc -O3 -static", "qemu-aarch64 -cpu cortex-a72"),
    "pi5": ("aarch64-linux-gnu-gcc -O3 -static", "qemu-aarch64 -cpu cortex-a76"),
}


@functools.cache
def _program(compiler):
    folder = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, folder)
    sources = [Path(__file__).with_name("trace.c"), *CORE.glob("*.c")]
    subprocess.run([*compiler.split(), *STRICT.split(), f"-I{CORE}", "-o", f"{folder}/trace", *sources], check=True)
    return f"{folder}/trace"


def _command(build):
    compiler, emulator = BUILDS[build]
    for program in (compiler.split()[0], *emulator.split()[:1]):
        require(program)
    return [*emulator.split(), _program(compiler)]


def trace(build, cases):
    """Each case is the three tables and int16 samples. Gives a `fault`, or `events`, `idle`, `checksum`, `path`."""
    parts = [[*tables, pcm.astype("<i2").tobytes()] for tables, pcm in cases]
    stream = b"".join(struct.pack("<4I", *map(len, case)) + b"".join(case) for case in parts)
    done = subprocess.run(_command(build), input=stream, capture_output=True, timeout=600)
    lines = done.stdout.count(b"\n")
    assert done.returncode == 0, f"case {lines} of {len(parts)}: {done.stderr.decode()}"
    results = [json.loads(line) for line in done.stdout.splitlines()]
    for result in results:
        result.get("events", [None]).pop()  # the null that closes the list
    assert len(results) == len(parts)
    return results
