"""Commands, while the device itself speaks."""

import contextlib
import functools
import os
import threading

import numpy as np
import pytest
import soxr
from cli_support import PATIENCE, edgekws, pcm, save
from conftest import KITCHEN, speak
from echo_support import RATE, echo_of, placed, talk

from edgekws import Recognizer, Vocabulary
from edgekws.audio.echo.cleaned import cleaned
from edgekws.recognition.live import LiveRecognizer
from edgekws.services.page.listener import Listener


@pytest.fixture
def scene():
    """The microphone and the playback. The echo is 12 dB over the two commands."""
    playback = talk(10)
    return placed(10, (4, speak(KITCHEN[1]) / 4), (7, speak(KITCHEN[2]) / 4)) + echo_of(
        playback, distorts=True
    ), playback


def commands(recognizer, audio, playback=None):
    return [detection.command for detection in recognizer.feed(audio, playback=playback) + recognizer.flush()]


def test_commands_are_heard_only_with_the_playback(kitchen, scene):
    recognizer = Recognizer(Vocabulary(kitchen))
    assert commands(recognizer, scene[0]) == []
    assert commands(recognizer, *scene) == list(KITCHEN[1:])


def test_times_are_those_of_the_microphone_after_a_flush_too(kitchen):
    audio, recognizer = placed(4, (1, speak(KITCHEN[1]))), Recognizer(Vocabulary(kitchen))
    [expected] = Recognizer(Vocabulary(kitchen)).feed(audio)
    for start in (0, 4):
        [found] = recognizer.feed(audio, playback=np.zeros_like(audio)) + recognizer.flush()
        assert found.end == pytest.approx(start + expected.end, abs=0.021)


@pytest.mark.parametrize("delay", [-0.2, 0.02, 0.4])
def test_what_the_device_says_is_no_command_but_the_answer_is(kitchen, delay):
    said, answer = speak(KITCHEN[0]), speak(KITCHEN[0], speed=150)
    said = said[: np.flatnonzero(np.abs(said) > 0.003)[-1]]
    playback, answer_at = placed(5, (0.5, said)), 0.5 + delay + len(said) / RATE
    heard = echo_of(playback, delay) + placed(5, (answer_at, answer))
    assert commands(Recognizer(Vocabulary(kitchen)), heard) == [KITCHEN[0]] * 2
    [detection] = Recognizer(Vocabulary(kitchen)).feed(heard, playback=playback)
    assert detection.start > answer_at


def test_an_echo_that_cannot_be_cancelled_is_turned_down_with_its_reason(kitchen):
    """Another take stands in for it, of which no filter can make anything."""
    misses, playback, heard = (
        [],
        placed(4, (1, speak(KITCHEN[1], speed=135))),
        placed(4, (1.1, speak(KITCHEN[1], speed=150))),
    )
    assert commands(Recognizer(Vocabulary(kitchen), on_near_miss=misses.append), heard, playback) == []
    assert [(miss.command, miss.reason) for miss in misses if miss.score > 0.5] == [(KITCHEN[1], "own_voice")]
    assert commands(Recognizer(Vocabulary(kitchen)), heard, placed(4, (1, speak(KITCHEN[2])))) == [KITCHEN[1]]


def test_a_reload_forgets_neither_the_room_nor_the_playback(kitchen, scene):
    live, cut = LiveRecognizer(kitchen), round(4.7 * RATE)
    assert live.feed(scene[0][:cut], scene[1][:cut]) == [] and live.reload()
    assert commands(live, scene[0][cut:], scene[1][cut:]) == list(KITCHEN[1:])


@pytest.mark.parametrize(
    ("playback", "words"),
    [(np.zeros(99), "99 samples, and the chunk 100"), (np.zeros((100, 3)), "mono or stereo"), (b"00", "playback: ")],
)
def test_a_wrong_playback_is_refused(kitchen, playback, words):
    with pytest.raises(ValueError, match=words):
        Recognizer(Vocabulary(kitchen)).feed(np.zeros(100), playback=playback)


def test_listen_takes_the_playback_from_a_channel_or_a_file(kitchen, scene, tmp_path):
    both, heard = save(tmp_path / "both.wav", np.column_stack(scene[::-1])), save(tmp_path / "heard.wav", scene[0])
    played = save(tmp_path / "played.flac", soxr.resample(np.column_stack([scene[1]] * 2), RATE, 44100), 44100)
    for options in ((both, "--playback-channel", 1), (heard, "--playback-file", played)):
        result = edgekws("listen", kitchen, "--json", "--input", *options)
        assert (result.commands, result.err) == (list(KITCHEN[1:]), "")
    short = save(tmp_path / "short.wav", scene[1][: 6 * RATE])
    assert "ends before the input" in edgekws("listen", kitchen, "--input", heard, "--playback-file", short).err


def test_the_playback_may_come_through_a_named_pipe(kitchen, scene, tmp_path):
    os.mkfifo(pipe := tmp_path / "played")
    threading.Thread(target=pipe.write_bytes, args=(pcm(scene[1]),), daemon=True).start()
    options = ("--input", save(tmp_path / "heard.wav", scene[0]), "--playback-file", pipe)
    assert edgekws("listen", kitchen, "--json", *options).commands == list(KITCHEN[1:])


def test_the_page_hears_nothing_that_the_device_says(kitchen):
    said, found = placed(4, (1, speak(KITCHEN[1]))), []
    for played in (said * 0, said):
        chunks = [cleaned(said, np.column_stack([played, 0 * played]))]
        listener = Listener(LiveRecognizer(kitchen), found.append, lambda _: None, lambda _: None)
        with listener.running(functools.partial(contextlib.nullcontext, chunks)):
            assert "has ended" in str(listener.ended.exception(PATIENCE))
        assert len(found) == 1


def test_listen_refuses_a_playback_that_cannot_be(kitchen, scene, tmp_path):
    both = save(tmp_path / "both.wav", np.column_stack(scene))
    (text := tmp_path / "notes.txt").write_text("no audio")
    for options, words in {
        ("--playback-channel", 3): "no channel 3",
        ("--playback-channel", 0): "counted from 1",
        ("--playback-channel", "1,2"): "none is left",
        ("--playback-channel", "1,2,3"): "one channel or two",
        ("--playback-channel", 2, "--channel", 2): "cannot be both",
        ("--playback-file", tmp_path / "gone.wav"): "no such file",
        ("--playback-file", text): "notes.txt: it is not audio",
    }.items():
        edgekws("listen", kitchen, "--input", both, *options).refuses(words)


def test_a_playback_channel_that_is_not_named_gets_a_warning_and_an_array_does_not(kitchen, scene, caplog):
    recognizer = Recognizer(Vocabulary(kitchen))
    recognizer.feed(np.column_stack([scene[0], np.roll(scene[0], 5) / 4]))
    assert not caplog.records
    for heard in (scene[0], placed(10, (4.5, speak(KITCHEN[0]) / 100))):  # with its echo, and without
        recognizer.reset()
        recognizer.feed(np.column_stack([heard, scene[1]]))
    assert ["channel 2 sounds all the time" in record.message for record in caplog.records] == [True] * 2


def test_doctor_measures_a_recording(tmp_path, monkeypatch):
    monkeypatch.setattr("edgekws.cli.doctor.BACKENDS", ())
    path = save(tmp_path / "both.wav", np.column_stack([echo_of(talk(5), 0.12) + placed(5), talk(5)]))
    echo = edgekws("doctor", "--input", path, "--playback-channel", 2, "--json").records[-1]
    assert (echo["check"], echo["delay_ms"]) == ("echo", 120) and echo["removed_db"] > 25
