import threading
import tracemalloc

import numpy as np
import pytest
from cli_support import PATIENCE, silence, spaced
from conftest import KITCHEN, enroll_spoken, require, speak

from edgekws import Recognizer, Vocabulary
from edgekws.recognition import live as live_module
from edgekws.recognition.live import LiveRecognizer


def heard(recognizer, *clips):
    return [detection.command for detection in recognizer.feed(spaced(*clips))]


def test_a_change_is_noticed_while_feeding(kitchen):
    reloaded = threading.Event()
    live = LiveRecognizer(kitchen, on_reload=reloaded.set)
    enroll_spoken(Vocabulary(kitchen), "make some coffee")
    live.feed(silence(0))
    assert reloaded.wait(PATIENCE)
    assert live.commands == [*KITCHEN, "make some coffee"]
    assert heard(live, speak("make some coffee")) == ["make some coffee"]


@pytest.mark.parametrize("cut", np.arange(12.0, 15.5, 0.25))
def test_a_reload_at_any_moment_neither_loses_nor_repeats_a_command(kitchen, cut):
    audio = np.concatenate([silence(10.5), spaced(speak(KITCHEN[1]), speak(KITCHEN[2]))])
    expected, live = Recognizer(Vocabulary(kitchen)).feed(audio), LiveRecognizer(kitchen)
    found = live.feed(audio[: round(cut * 16000)])
    assert live.reload()
    found += live.feed(audio[round(cut * 16000) :])
    assert [d.command for d in found] == [d.command for d in expected] == list(KITCHEN[1:])
    assert [d.end for d in found] == pytest.approx([d.end for d in expected], abs=0.1)


def test_a_change_during_a_reload_is_not_missed(kitchen, monkeypatch):
    """Here the change undoes another, so that the files are the same after the reload as before it."""
    live, load, file = LiveRecognizer(kitchen), live_module.load_vocabulary, kitchen / "settings.yaml"
    file.unlink(missing_ok=True)

    def load_while_the_settings_come_and_go(vocabulary):
        monkeypatch.undo()
        file.write_text("commands: {lights on: {threshold: 1}}\n")
        loaded = load(vocabulary)
        file.unlink()
        return loaded

    monkeypatch.setattr(live_module, "load_vocabulary", load_while_the_settings_come_and_go)
    assert live.reload() and heard(live, speak(KITCHEN[0])) == [KITCHEN[0]]


def test_a_reload_cannot_overtake_the_callback_of_the_one_before(kitchen):
    told, second = [], threading.Thread(target=lambda: live.reload())

    def on_reload():
        commands = live.commands
        if threading.current_thread() is not second:
            Vocabulary(kitchen).remove(KITCHEN[0])
            second.start()
            second.join(0.5)  # its chance to overtake
        told.append(commands)

    live = LiveRecognizer(kitchen, on_reload=on_reload)
    live.reload()
    second.join(PATIENCE)
    assert told == [list(KITCHEN), list(KITCHEN[1:])]


def test_the_thread_that_loads_replays_the_past_while_audio_goes_on(kitchen, monkeypatch):
    audio, feed = np.concatenate([silence(10), spaced(speak(KITCHEN[1]))]), Recognizer.feed
    [expected] = Recognizer(Vocabulary(kitchen)).feed(audio)
    cut = round((expected.start + expected.end) / 2 * 16000)
    live, fed_here, replaying, go_on = LiveRecognizer(kitchen), [], threading.Event(), threading.Event()
    live.feed(audio[: cut - 1600])

    def watched_feed(recognizer, chunk):
        if threading.current_thread() is loader:
            replaying.set()
            go_on.wait(PATIENCE)
        else:
            fed_here.append(len(chunk))
        return feed(recognizer, chunk)

    monkeypatch.setattr(Recognizer, "feed", watched_feed)
    live.on_reload, loader = replaying.set, threading.Thread(target=live.reload)
    loader.start()
    assert replaying.wait(PATIENCE)
    found = live.feed(audio[cut - 1600 : cut])
    go_on.set()
    loader.join(PATIENCE)
    found += live.feed(audio[cut:])
    assert sum(fed_here) == len(audio) - cut + 1600
    assert [(d.command, d.end) for d in found] == [(KITCHEN[1], pytest.approx(expected.end, abs=0.1))]


@pytest.mark.parametrize(("end_of_input", "clock"), [("flush", 5), ("reset", 0)])
def test_the_replay_is_dropped_if_the_input_ends_meanwhile(kitchen, end_of_input, clock):
    live, audio = LiveRecognizer(kitchen), spaced(speak(KITCHEN[1]))
    live.feed(silence(5))
    assert live.reload()
    getattr(live, end_of_input)()
    [expected], [found] = Recognizer(Vocabulary(kitchen)).feed(audio), live.feed(audio)
    assert found.start == pytest.approx(clock + expected.start, abs=0.05)


def test_what_was_said_before_its_enrolment_is_not_reported(kitchen):
    live = LiveRecognizer(kitchen)
    assert heard(live, speak("make some coffee")) == []
    enroll_spoken(Vocabulary(kitchen), "make some coffee")
    assert live.reload() and live.feed(silence(2)) + live.flush() == []


def test_a_broken_change_keeps_the_last_good_state(kitchen, caplog):
    live = LiveRecognizer(kitchen)
    (kitchen / "settings.yaml").write_text("comands: {}\n")
    assert not live.reload() and "comands" in live.problem and "comands" in caplog.text
    assert heard(live, speak(KITCHEN[0])) == [KITCHEN[0]]
    (kitchen / "settings.yaml").write_text("commands: {lights on: {threshold: 1}}\n")
    assert live.reload() and live.problem is None
    assert heard(live, speak(KITCHEN[0])) == []


def test_mute_and_activation_outlast_a_reload(kitchen):
    live, everything = LiveRecognizer(kitchen), [speak(name) for name in KITCHEN]
    live.activate(KITCHEN[:2])
    live.mute()
    Vocabulary(kitchen).remove(KITCHEN[0])
    assert live.reload() and heard(live, *everything) == []
    live.unmute()
    assert heard(live, *everything) == [KITCHEN[1]]
    with pytest.raises(ValueError, match="did you mean"):
        live.activate("open the dor")


def test_the_last_command_can_be_removed_but_a_vanished_folder_is_a_fault(kitchen):
    live = LiveRecognizer(kitchen)
    moved = kitchen.rename(kitchen.with_name("moved"))
    assert not live.reload() and live.commands == list(KITCHEN)
    moved.rename(kitchen)
    for name in KITCHEN:
        Vocabulary(kitchen).remove(name)
    assert live.reload() and heard(live, speak(KITCHEN[0])) == []


def test_an_empty_start_must_be_asked_for_and_the_clock_runs(tmp_path):
    with pytest.raises(ValueError, match="does not exist"):
        LiveRecognizer(tmp_path / "new")
    live = LiveRecognizer(tmp_path / "new", allow_empty=True, sample_rate=16000)
    assert live.feed(silence(30)) + live.flush() == []
    enroll_spoken(Vocabulary(tmp_path / "new"), KITCHEN[1])
    assert live.reload()
    [detection] = live.feed(spaced(speak(KITCHEN[1])))
    assert detection.start == pytest.approx(31.75, abs=0.2)


def test_memory_does_not_climb(kitchen):
    live = LiveRecognizer(kitchen, sample_rate=8000, on_near_miss=lambda _: None)
    chunks = np.array_split(np.column_stack([np.pad(speak("lights on"), 8000)[::2]] * 2), 10)

    def held_after(rounds):
        assert sum(len(live.feed(chunk)) for _ in range(rounds) for chunk in chunks) >= rounds - 1
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        settled, later = held_after(25), held_after(100)  # by then the kept clips are at their limit
    finally:
        tracemalloc.stop()
    assert later - settled < 20_000  # bytes, where the audio was 16 million


def test_what_a_load_writes_into_the_folder_sets_off_no_reload(tmp_path, monkeypatch):
    require("espeak-ng")
    (tmp_path / "settings.yaml").write_text("language: en\nphrases: {lamp: lights on}\n")
    live, started = LiveRecognizer(tmp_path), []
    monkeypatch.setattr(threading.Thread, "start", started.append)
    live.feed(silence(0))
    assert live.commands == ["lamp"] and not started


def test_the_page_can_start_before_a_word_of_the_settings_is_enrolled(kitchen):
    (kitchen / "settings.yaml").write_text("wake: hey computer\n")
    with pytest.raises(ValueError, match="not an enrolled command"):
        LiveRecognizer(kitchen)
    recognizer = LiveRecognizer(kitchen, allow_empty=True)
    assert "hey computer" in recognizer.problem and recognizer.commands == []
    enroll_spoken(Vocabulary(kitchen), "hey computer")
    assert recognizer.reload() and recognizer.problem is None and "lights on" in recognizer.commands
