"""Exported folders are built and run, and must say what Python says."""

import json
import select
import shutil
import subprocess
import sys
from unittest import mock

import numpy as np
import pytest
import soundfile
from conftest import SPEEDS, enroll_spoken, require, require_module, speak

from edgekws import Recognizer, Vocabulary
from edgekws.audio import conversion
from edgekws.audio.files import read_clip
from edgekws.base.records import detection_record
from edgekws.cli import main
from edgekws.decoder.dtw import likeness
from edgekws.quality.demo import GRAMMAR, SENTENCE

AWKWARD = {
    'say "hi" \\ ??/ ??= */ %s%n $(x)': "lights on",
    "灯を消して é1\u2028🙂": "stop the music",
}
WORDS = ("computer", "oven", "seven", "zero", "kitchen", "window", "open the door", "good night")
SETTINGS = """\
wake: {word: computer, seconds: 60}
slots:
  digit: {seven: 7, zero: 0}
  room: {kitchen: 'the "??/" küche'}
phrases:
  set oven: "<room> oven <degrees:digit>{2}"
commands:
  good night: {threshold: 1}
"""
STRICT = "-O1 -pedantic -Wall -Wextra -Werror"


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """Ten commands."""
    folder = tmp_path_factory.mktemp("home")
    vocabulary = enroll_spoken(Vocabulary(folder), *WORDS)
    for name, text in AWKWARD.items():
        vocabulary.enroll(name, [speak(text, speed=speed) for speed in SPEEDS])
    (folder / "settings.yaml").write_text(SETTINGS, "utf-8")
    return folder


@pytest.fixture(scope="module")
def pcm():
    """It starts before the wake word, and stops short in its last command."""
    phrase = np.concatenate([speak(word)[3500:-7000] for word in ("kitchen", "oven", "seven", "zero")])
    parts = [speak("window"), speak("computer"), phrase, speak("good night"), *map(speak, AWKWARD.values())]
    sound = np.trim_zeros(np.concatenate([np.pad(part, 4000) for part in parts]).round(3), "b")
    return conversion.to_pcm(sound[: len(sound) // 16 * 16 - 13])


def heard_by_python(folder, pcm, backend):
    recognizer = Recognizer(Vocabulary(folder), backend=backend)
    records = [detection_record(detection) for detection in recognizer.feed(pcm) + recognizer.flush()]
    assert [record["command"] for record in records] == ["computer", "set oven", *AWKWARD]
    assert records[1]["slots"] == {"room": 'the "??/" küche', "degrees": "70"}
    return records


def exported(vocabulary, kind, folder, *make_arguments):
    require("make")
    require("cc")
    assert main(["export", str(vocabulary), "--format", kind, "--out", str(folder)]) == 0
    subprocess.run(["make", "-s", *make_arguments], cwd=folder, check=True)
    return folder


def parsed(output):
    return [json.loads(line) for line in output.splitlines()]


@pytest.fixture(scope="module")
def firmware(home, tmp_path_factory):
    return exported(home, "c", tmp_path_factory.mktemp("firmware"))


def test_c_prints_the_very_detections_of_python(home, firmware, pcm):
    output = subprocess.check_output([firmware / "listen"], input=pcm.tobytes())
    assert parsed(output) == heard_by_python(home, pcm, "fixed")


def test_c_fills_the_slots_of_a_typed_grammar(tmp_path):
    folder = exported(shutil.copytree(GRAMMAR, tmp_path / "lights"), "c", tmp_path / "firmware")
    output = subprocess.check_output([folder / "listen"], input=conversion.to_pcm(read_clip(SENTENCE, 60)).tobytes())
    assert [record["slots"] for record in parsed(output)] == [{"room": "kitchen", "level": "42"}]


def test_c_reports_before_its_input_ends(firmware):
    with subprocess.Popen([firmware / "listen"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(conversion.to_pcm(np.pad(speak("computer"), 16000)).tobytes())
        process.stdin.flush()
        assert select.select([process.stdout], [], [], 60)[0]
        assert json.loads(process.stdout.readline())["command"] == "computer"


def test_c_takes_no_audio_and_names_what_it_cannot_read(firmware, tmp_path):
    assert subprocess.check_output([firmware / "listen"], input=b"\1") == b""
    soundfile.write(tmp_path / "take.wav", np.zeros(800), 8000)
    for name, cause in [("take.wav", "a WAV file"), ("missing.raw", "No such file")]:
        done = subprocess.run([firmware / "listen", name], cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 2
        assert done.stderr.startswith(f"{name}: {cause}")


def test_a_cortex_m_holds_ten_commands_and_hears_the_same(home, firmware, pcm):
    require("arm-none-eabi-gcc")
    require("qemu-system-arm")
    subprocess.run(["make", "-s", "listen.elf", "CPPFLAGS=-Werror"], cwd=firmware, check=True)
    sizes = subprocess.check_output(["arm-none-eabi-size", firmware / "listen.elf"]).splitlines()[1].split()
    code, data, zeroed_and_stack = map(int, sizes[:3])
    assert code + data <= 768_000
    assert data + zeroed_and_stack <= 114_000
    (firmware / "audio.raw").write_bytes(pcm.tobytes())
    output = subprocess.check_output(["make", "-s", "qemu"], cwd=firmware, timeout=300)
    assert parsed(output) == heard_by_python(home, pcm, "fixed")


@pytest.mark.parametrize(("kind", "runtime"), [("onnx", "onnxruntime"), ("tflite", "ai_edge_litert")])
def test_a_network_export_runs_without_edgekws(home, pcm, tmp_path, kind, runtime):
    require_module(runtime)
    folder = exported(home, kind, tmp_path, f"CFLAGS={STRICT}")
    alone = "import runpy, sys; sys.modules['edgekws'] = None; runpy.run_path('embed.py', run_name='__main__')"
    frames = subprocess.check_output([sys.executable, "-c", alone], input=pcm.tobytes(), cwd=folder)
    found = parsed(subprocess.check_output([folder / "listen"], input=frames))
    for ours, theirs in zip(found, heard_by_python(home, pcm, kind), strict=True):
        close = {
            key: pytest.approx(theirs[key], abs=0.1 if key == "end" else 0.03) for key in ("start", "end", "score")
        }
        assert len(ours.pop("word_spans")) == len(theirs.pop("word_spans"))
        assert ours.pop("slot_spans").keys() == theirs.pop("slot_spans").keys()
        assert ours == theirs | close

    # The JSON alone is enough to tell which word a stretch of embeddings is.
    described = json.loads((folder / "commands.json").read_bytes())
    rows = np.frombuffer(frames, "<i2").reshape(-1, len(described["background"][0]) + 1)[described["delay_frames"] :]
    for detection in (found[0], *found[2:]):
        heard = rows[round(detection["start"] * 50) : round(detection["end"] * 50), :-1] / 4096
        fits = {word: likeness(heard, np.array(chains[0])) for word, chains in described["words"].items()}
        assert max(fits, key=fits.get) == detection["command"]
    assert described["wake_word"] == "computer"
    assert {"name": "good night", "nodes": mock.ANY, "threshold": 1} in described["commands"]
    assert {arc["value"] for arc in described["arcs"] if arc["slot"] == "degrees"} == {"0", "7"}
