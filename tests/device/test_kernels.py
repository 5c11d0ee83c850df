"""Matrix products of every shape and batch, with the values that come closest to an overflow."""

import subprocess
from pathlib import Path

import pytest
from conftest import require
from core_builds import CORE, STRICT

ARM = "arm-linux-gnueabihf-gcc -static"


@pytest.mark.parametrize(
    ("compiler", "emulator", "name"),
    [
        ("cc -O1 -DEKWS_PLAIN -fsanitize=address,undefined -fno-sanitize-recover=all", "", "plain"),
        ("x86_64-linux-gnu-gcc -O1 -static", "qemu-x86_64 -cpu Nehalem", "loops"),
        (f"{ARM} -O2 -marm -march=armv6+fp", "qemu-arm", "dsp"),
        (f"{ARM} -O0 -mthumb", "qemu-arm", "dsp"),
        (f"{ARM} -O2 -mfpu=neon", "qemu-arm", "neon"),
        ("aarch64-linux-gnu-gcc -O2 -static", "qemu-aarch64 -cpu cortex-a76", "dotprod"),
        ("aarch64-linux-gnu-gcc -O2 -static -mcpu=cortex-a76", "qemu-aarch64 -cpu cortex-a76", "dotprod"),
    ],
)
def test_the_sums_are_exact(tmp_path, compiler, emulator, name):
    for program in (compiler.split()[0], *emulator.split()[:1]):
        require(program)
    sources = [Path(__file__).with_name("kernels.c"), *CORE.glob("matrix*.c")]
    subprocess.run([*compiler.split(), *STRICT.split(), f"-I{CORE}", "-o", tmp_path / "kernels", *sources], check=True)
    assert subprocess.check_output([*emulator.split(), tmp_path / "kernels"], text=True) == f"{name}\n"
