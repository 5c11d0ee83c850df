"""The mistakes of a first hour, on the command line and in Python."""

import io
import os

import numpy as np
import pytest
from cli_support import Process, edgekws, save, trial

from edgekws import EdgeKwsError, Recognizer, Vocabulary, compare


@pytest.fixture
def _recordings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("1.wav", "2.wav", "takes/1.wav"):
        save(tmp_path / name, trial("lights on"))


@pytest.mark.usefixtures("_recordings")
@pytest.mark.parametrize(
    ("words", "advice"),
    [
        (["enroll", "new", "1.wav", "2.wav"], "name comes before its takes"),
        (["enroll", "new", "lights", "on", "1.wav"], 'in quotes: "lights on"'),
        (["enroll", "new", "lights", "on"], 'in quotes: "lights on"'),
        (["enroll", "", "lights on", "1.wav"], "VOCAB: it is empty"),
        (["listen", "new", "1.wav"], "--input 1.wav"),
        (["listen", "new", "-"], "--input -"),
        (["remove", "new", "lights on"], "does not exist"),
    ],
)
def test_a_slip_is_explained_and_creates_nothing(tmp_path, words, advice):
    before = set(tmp_path.rglob("*"))
    edgekws(*words).refuses(advice)
    assert set(tmp_path.rglob("*")) == before


@pytest.mark.usefixtures("_recordings")
def test_a_folder_in_the_place_of_a_name_is_warned_of():
    assert "see --from" in edgekws("enroll", "new", "takes", "--takes", 1, "--input", "1.wav").err


@pytest.mark.parametrize("piped", [b"", bytes(3200)], ids=["nothing", "audio"])
def test_a_pipe_without_the_option_is_warned_of(kitchen, piped):
    reading, writing = os.pipe()
    os.write(writing, piped)
    with Process("listen", kitchen, "--device", "no such microphone", stdin=reading) as listener:
        assert ("add --input -" in listener.finish().err) == bool(piped)
    os.close(reading)
    os.close(writing)


@pytest.mark.parametrize(
    ("slip", "advice"),
    [
        (lambda kitchen: Vocabulary(""), "must be a path"),
        (lambda kitchen: Vocabulary(["lights on"]), "must be a path"),
        (lambda kitchen: Vocabulary(model=3), "must be a path"),
        (lambda kitchen: Vocabulary("x" * 5000), "too long"),
        (lambda kitchen: Vocabulary().enroll("a", io.BytesIO(b"RIFF")), "not an open file"),
        (lambda kitchen: Vocabulary(kitchen).remove("lights on", True), "no take True"),
        (lambda kitchen: Recognizer(Vocabulary(kitchen)).feed("evening.wav"), "not the path"),
        (lambda kitchen: Recognizer(Vocabulary(kitchen)).feed(np.zeros((2, 16000))), "transpose"),
        (lambda kitchen: Recognizer(Vocabulary(kitchen)).activate(3), "must be text"),
        (lambda kitchen: Recognizer(Vocabulary(kitchen), on_near_miss=True), "must be a function"),
        (lambda kitchen: compare(trial("lights on"), trial("lights on"), picture=True), "must be a path"),
    ],
)
def test_a_slip_in_python_is_a_value_error_of_edgekws(kitchen, slip, advice):
    with pytest.raises(EdgeKwsError, match=advice) as raised:
        slip(kitchen)
    assert isinstance(raised.value, ValueError)
