"""An oven's export as a product would use it: as a library, on small processors, and with a vocabulary from a file."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from conftest import require, speak

from edgekws import Recognizer, Vocabulary
from edgekws.audio.conversion import RATE, to_pcm
from edgekws.base.records import detection_record
from edgekws.cli import main

HERE = Path(__file__).parent
HOME = """
language: en
slots:
  room: [kitchen, living room, bedroom]
  level: [fifteen, fifty, sixty, sixteen]
phrases:
  dim: set the <room> lights to <level>
  timer: start a timer for <duration>
  alarm: wake me at <time>
  fan: <room> <device=fan>
  lock: lock the front door
commands:
  lock: {threshold: 1}
"""
COOKING = ("hello oven", "bake at two hundred degrees for twenty five minutes")
COOKED = [("hello oven", {}), ("cook", {"program": "bake", "degrees": "200", "minutes": "25"})]
DIMMING, DIMMED = "set the bedroom lights to sixty", [("dim", {"room": "bedroom", "level": "sixty"})]
STRICT = "-pedantic -Wall -Wextra -Werror"
QEMU = "-display none -monitor none -serial none"
CORTEX = "-mthumb --specs=nano.specs -fno-exceptions -ffunction-sections -fdata-sections"
CORTEX_LINK = "-nostartfiles -Wl,--gc-sections -T board.ld"
PICOLIBC_LINK = "--oslib=semihost --crt0=semihost " + " ".join(
    f"-Wl,--defsym=__{setting}"
    for setting in ("flash=0x80000000", "flash_size=4M", "ram=0x80400000", "ram_size=4M", "stack_size=8K")
)
# The compilers' prefix, their flags, the linker's, the board's file, and how the program is run.
TARGETS = {
    "host": ("", "-DEKWS_PLAIN", "", "hosted.c", "./listen audio.raw"),
    "cortex-m4": (
        "arm-none-eabi-",
        f"-mcpu=cortex-m4 {CORTEX}",
        CORTEX_LINK,
        "cortex_m.c",
        f"qemu-system-arm -machine mps2-an386 {QEMU} -semihosting -kernel listen",
    ),
    "cortex-m33": (
        "arm-none-eabi-",
        f"-mcpu=cortex-m33 -mfloat-abi=hard {CORTEX}",
        CORTEX_LINK,
        "cortex_m.c",
        f"qemu-system-arm -machine mps2-an505 {QEMU} -semihosting -kernel listen",
    ),
    "rv32": (
        "riscv64-unknown-elf-",
        "-march=rv32imc -mabi=ilp32 --specs=picolibc.specs -fno-exceptions",
        PICOLIBC_LINK,
        "hosted.c",
        f"qemu-system-riscv32 -machine virt -bios none {QEMU} -kernel listen -chardev stdio,id=out "
        "-semihosting-config enable=on,chardev=out,arg=audio.raw",
    ),
}


def export(vocabulary, kind, out, *options):
    assert main(["export", str(vocabulary), "--format", kind, "--out", str(out), *options]) == 0
    return out


def run(folder, *command, **options):
    options.setdefault("input", b"")
    return subprocess.run(list(map(str, command)), cwd=folder, capture_output=True, timeout=600, **options)


def output_of(folder, *command, **options):
    done = run(folder, *command, **options)
    assert done.returncode == 0, (done.stdout + done.stderr).decode()
    return done.stdout.decode()


def spoken(*sentences):
    return to_pcm(np.concatenate([np.pad(speak(sentence), RATE // 2) for sentence in sentences]))


def records(output):
    return [json.loads(line) for line in output.splitlines()]


def meanings(output):
    return [(record["command"], record["slots"]) for record in records(output)]


def heard_by_python(vocabulary, pcm):
    """With the near misses."""
    near = []
    recognizer = Recognizer(Vocabulary(vocabulary), backend="fixed", on_near_miss=near.append)
    found = recognizer.feed(pcm) + recognizer.flush()
    return [detection_record(detection) for detection in sorted(found + near, key=lambda each: each.end)]


@pytest.fixture(scope="module")
def oven(tmp_path_factory):
    return shutil.copytree(HERE.parents[1] / "examples" / "oven", tmp_path_factory.mktemp("oven") / "oven")


@pytest.fixture(scope="module")
def firmware(oven):
    return export(oven, "c", oven.with_name("firmware"))


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("home")
    (folder / "settings.yaml").write_text(HOME)
    return folder


@pytest.fixture(scope="module")
def home_file(home, tmp_path_factory):
    return export(home, "vocabulary", tmp_path_factory.mktemp("files") / "home.ekv")


@pytest.fixture(scope="module")
def built(firmware, tmp_path_factory):
    """Gives the folder in which a C++ project was built around the library, for a target."""
    folders = {}

    def build(target):
        prefix, flags, link_flags, board, command = TARGETS[target]
        for program in ("cmake", "make", f"{prefix}g++", *([command.split()[0]] if prefix else [])):
            require(program)
        if target in folders:
            return folders[target]
        folder, script = tmp_path_factory.mktemp(target), (firmware / "cortex_m.ld").read_text()
        if target == "cortex-m33":  # it starts in its secure addresses
            script = script.replace("ORIGIN = 0x0", "ORIGIN = 0x1").replace("ORIGIN = 0x20", "ORIGIN = 0x38")
        (folder / "board.ld").write_text(script)
        settings = {"EXPORT": firmware, "BOARD": board, "ESP_PLATFORM": int(target == "rv32")}
        for language, compiler in (("C", "gcc"), ("CXX", "g++")):
            settings[f"CMAKE_{language}_COMPILER"] = prefix + compiler
            settings[f"CMAKE_{language}_FLAGS"] = f"{flags} {STRICT}"
        if prefix:
            settings |= {"CMAKE_SYSTEM_NAME": "Generic", "CMAKE_TRY_COMPILE_TARGET_TYPE": "STATIC_LIBRARY"}
        settings["CMAKE_EXE_LINKER_FLAGS"] = link_flags
        output_of(folder, "cmake", HERE / "project", *(f"-D{name}={value}" for name, value in settings.items()))
        output_of(folder, "make", "-s")
        return folders.setdefault(target, folder)

    return build


@pytest.mark.parametrize("target", TARGETS)
def test_the_library_hears_as_python_does_from_cpp(target, built, oven):
    folder, pcm = built(target), spoken(*COOKING)
    pcm.tofile(folder / "audio.raw")
    output = output_of(folder, *TARGETS[target][-1].split())
    assert meanings(output) == COOKED
    expected = [record for record in heard_by_python(oven, pcm) if "reason" not in record]
    if "cortex" in target:  # its memory holds only the narrow search
        assert [record["score"] for record in records(output)] == [
            pytest.approx(e["score"], abs=0.01) for e in expected
        ]
    else:
        assert records(output) == expected


def test_one_cortex_m_program_takes_a_home_for_its_oven_and_keeps_the_oven_if_that_is_damaged(built, home_file):
    folder = built("cortex-m4")
    spoken(*COOKING, DIMMING).tofile(folder / "audio.raw")

    def with_in_flash(content):
        (folder / "partition").write_bytes(content)
        flashed = "-device", "loader,file=partition,addr=0x200000,force-raw=on"
        done = run(folder, *TARGETS["cortex-m4"][-1].split(), *flashed, check=True)
        return meanings(done.stdout), done.stderr.decode().splitlines()[:-1]

    assert with_in_flash(b"\xff" * 4096) == (COOKED, [])
    assert with_in_flash(home_file.read_bytes()) == (DIMMED, [])
    damaged = ["the vocabulary file is damaged: its checksum is wrong"]
    assert with_in_flash(home_file.read_bytes()[:50_000]) == (COOKED, damaged)


def test_a_file_gives_the_slots_and_near_misses_of_python(built, home, home_file):
    pcm = spoken(
        DIMMING,
        "start a timer for one hour and twenty minutes",
        "wake me at ten to eight",
        "kitchen",
        "lock the front door",
        "set the bedroom lights to sixty six",
        "set the bathroom lights to fifty",
        "set the kitchen lights to thirty",
    )
    command = "./listen", "--vocabulary", home_file
    found = records(output_of(built("host"), *command, "--near-misses", input=pcm.tobytes()))
    assert found == heard_by_python(home, pcm)
    assert [record["slots"] for record in found[1:4]] == [
        {"duration": "4800"},
        {"time": "07:50"},
        {"room": "kitchen", "device": "fan"},
    ]
    assert found[4]["reason"] == "inactive"
    assert any("doubtful_slot" in record and "runners_up" in record for record in found)
    accepted = [record for record in found if "reason" not in record]
    assert records(output_of(built("host"), *command, input=pcm.tobytes())) == accepted


def test_a_refused_file_is_named_and_the_old_vocabulary_goes_on(built, home_file, tmp_path):
    (tmp_path / "cut.ekv").write_bytes(home_file.read_bytes()[:-1])
    (tmp_path / "empty.ekv").touch()
    (tmp_path / "settings.yaml").write_text(HOME)
    for name, cause in [("cut.ekv", "is cut off"), ("empty.ekv", "is cut off"), ("settings.yaml", "is not a vocab")]:
        done = run(tmp_path, built("host") / "listen", "--vocabulary", name, input=spoken(*COOKING).tobytes())
        assert (done.returncode, meanings(done.stdout)) == (2, COOKED)
        assert re.fullmatch(rf"{name}: .*{cause}.*; the built-in vocabulary goes on\n", done.stderr.decode())
    done = run(tmp_path, built("host") / "listen", "--vocabulary", "missing.ekv")
    assert (done.returncode, done.stderr) == (2, b"missing.ekv: No such file or directory\n")


def test_the_built_in_vocabulary_is_the_same_file_and_the_printed_sizes_are_true(built, oven, tmp_path, capsys):
    folder = built("cortex-m4")
    assert export(oven, "vocabulary", tmp_path / "oven.ekv").read_bytes() in (folder / "listen").read_bytes()
    flash, ram = map(int, re.search(r"this export\D+(\d+) +(\d+)", capsys.readouterr().err).groups())
    code, data, zeroed = map(int, output_of(folder, "arm-none-eabi-size", "listen").splitlines()[1].split()[:3])
    assert (flash, ram) == pytest.approx(((code + data) / 1000, (data + zeroed) / 1000), rel=0.03)


def test_a_program_for_the_first_release_still_works(built, firmware, tmp_path):
    library = built("host") / "edgekws" / "libedgekws.a"
    output_of(tmp_path, "cc", "-std=c99", *STRICT.split(), f"-I{firmware}", HERE / "first_release.c", library)
    wake, cook = output_of(tmp_path, "./a.out", input=spoken(*COOKING).tobytes()).splitlines()
    assert wake == "hello oven"
    assert cook.startswith("cook program+bake ")
    assert "".join(re.findall(r"degrees\+(\S*)", cook)) == "200"


def test_the_arduino_sketch_hears_with_a_boards_own_kernel(oven, tmp_path):
    """Compiled as Arduino's tools would: all under src/, which is also the one folder to include from."""
    require("g++")
    library = export(oven, "arduino", tmp_path / "EdgeKws")
    assert "includes=EdgeKws.h\n" in (library / "library.properties").read_text()
    options = "-c", "-O1", "-DEKWS_PLAIN", "-DEKWS_BOARD_MULTIPLY", "-DEKWS_GATHERED_FRAMES=6"
    output_of(tmp_path, "cc", *options, *library.glob("src/**/*.c"))
    sources = "-x", "c++", library / "examples/Listen/Listen.ino", HERE / "stand_ins" / "kernel.cpp", "-x", "none"
    folders = f"-I{library / 'src'}", f"-I{HERE / 'stand_ins'}"
    output_of(tmp_path, "g++", "-O2", "-pthread", *STRICT.split(), *folders, *sources, *tmp_path.glob("*.o"))
    done = run(tmp_path, "./a.out", input=(np.pad(spoken(*COOKING), RATE).astype("<i4") << 16).tobytes())
    assert done.stdout == b"hello oven\ncook\n  program: bake\n  degrees: 200\n  minutes: 25\n"
    assert done.stderr == b"a whole batch\n"
