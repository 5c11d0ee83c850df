import json
import os
import signal
import socket
import sys
import time

import numpy as np
import pytest
from cli_support import PATIENCE, Process, edgekws, pcm, save, silence, spaced
from conftest import KITCHEN, enroll_spoken, speak

from edgekws import Vocabulary


def feed_until_reloaded(listener):
    deadline = time.monotonic() + PATIENCE
    while not listener.lines["stderr"] and time.monotonic() < deadline:
        listener.send(pcm(silence(0.1)))
        time.sleep(0.05)
    listener.expect("reloaded")


def test_a_file_gives_lines_or_json(kitchen, tmp_path):
    path = save(tmp_path / "said.wav", spaced(*map(speak, KITCHEN)))
    result = edgekws("listen", kitchen, "--input", path, "--json")
    assert (result.commands, result.err) == (list(KITCHEN), "")
    assert " ".join(result.records[0]) == "command start end score words slots word_spans slot_spans"
    assert result.records[0]["start"] == pytest.approx(1.75, abs=0.2)
    lines = edgekws("listen", kitchen, "--input", path).out.splitlines()
    assert all(name in line for name, line in zip(KITCHEN, lines, strict=True))


def test_verbose_shows_the_level_and_why_a_command_was_missed(kitchen, tmp_path):
    path = save(tmp_path / "said.wav", spaced(speak(KITCHEN[0])))
    result = edgekws("listen", kitchen, "--input", path, "--verbose", "--threshold", 1)
    assert result.out == "" and " dB" in result.err
    assert any(KITCHEN[0] in line and "score" in line and "needs 1" in line for line in result.err.splitlines())


def test_a_quiet_house_wakes_nothing(kitchen, tmp_path):
    clock, clicks = np.arange(48000) / 16000, silence(3)
    clicks[::7000] = 0.9
    sounds = (
        0.3 * np.sin(2 * np.pi * 50 * clock),
        np.random.default_rng(0).normal(0, 0.02, 48000),
        0 * clock + 0.4,
        clicks,
    )
    assert edgekws("listen", kitchen, "--input", save(tmp_path / "house.wav", spaced(*sounds)), "--json").commands == []


def test_bad_arguments_get_one_line(kitchen, tmp_path):
    edgekws("listen", tmp_path / "none", "--input", "-").refuses("none", "does not exist")
    edgekws("listen", kitchen, "--input", tmp_path / "none.wav").refuses("none.wav")
    edgekws("listen", kitchen, "--input", tmp_path).refuses(tmp_path, "directory")
    for option, value in (("--threshold", "nan"), ("--rate", 3), ("--channels", 0), ("--backend", "gpu")):
        edgekws("listen", kitchen, "--input", "-", option, value).refuses(value)
    edgekws("listen", kitchen, "--input", "-", "--device", "USB").refuses("--device")


def add_action(kitchen, path):
    action = {"run": [sys.executable, "-c", "import sys; open(sys.argv[1], 'w').close()", str(path)]}
    (kitchen / "new.yaml").write_text(json.dumps({"actions": {KITCHEN[0]: action}}))
    (kitchen / "new.yaml").rename(kitchen / "settings.yaml")


def test_the_first_action_can_be_added_while_listening(kitchen, tmp_path):
    with Process("listen", kitchen, "--input", "-", "--json") as listener:
        listener.send(pcm(spaced(speak(KITCHEN[1]))))
        listener.detection()
        add_action(kitchen, tmp_path / "done")
        feed_until_reloaded(listener)
        listener.send(pcm(speak(KITCHEN[0])))
        listener.child.stdin.close()
        assert listener.finish().commands == [KITCHEN[1], KITCHEN[0]] and (tmp_path / "done").exists()


def test_actions_run(kitchen, tmp_path):
    add_action(kitchen, tmp_path / "done")
    result = edgekws("listen", kitchen, "--input", save(tmp_path / "said.wav", speak(KITCHEN[0])), "--json")
    assert result.commands == [KITCHEN[0]] and (tmp_path / "done").exists()


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_pipe_is_answered_at_once_and_a_signal_ends_it_cleanly(kitchen, stop):
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    with Process("listen", kitchen, "--input", "-", "--json") as listener:
        signal.signal(signal.SIGINT, inherited)
        listener.send(pcm(spaced(speak(KITCHEN[0]))))
        assert listener.detection()["command"] == KITCHEN[0]
        listener.child.send_signal(stop)
        result = listener.finish()
    assert (result.status, result.err) == (0, "")


def test_it_ends_when_its_reader_does(kitchen):
    reading, writing = os.pipe()
    with Process("listen", kitchen, "--input", "-", stdout=writing) as listener:
        os.close(reading)
        os.close(writing)
        listener.send(pcm(silence(0.1)))
        result = listener.finish()
    assert (result.status, result.err) == (0, "")


def test_a_new_command_is_picked_up_and_printed_in_any_locale(kitchen):
    with Process("listen", kitchen, "--input", "-", "--json", environment={"PYTHONIOENCODING": "ascii"}) as listener:
        listener.send(pcm(spaced(speak(KITCHEN[0]))))
        listener.detection()
        enroll_spoken(Vocabulary(kitchen), "make some café")
        feed_until_reloaded(listener)
        listener.send(pcm(speak("make some café")))
        listener.child.stdin.close()
        assert listener.finish().commands == [KITCHEN[0], "make some café"]


def test_systemd_hears_of_it_only_while_audio_flows(kitchen, tmp_path_factory):
    address = str(tmp_path_factory.mktemp("s") / "notify")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(address)
        environment = {"NOTIFY_SOCKET": address, "WATCHDOG_USEC": "1000"}
        with Process("listen", kitchen, "--input", "-", environment=environment) as listener:
            systemd.settimeout(PATIENCE)
            assert systemd.recv(100) == b"READY=1"
            systemd.settimeout(0.3)
            with pytest.raises(TimeoutError):
                systemd.recv(100)
            listener.send(pcm(silence(0.1)))
            systemd.settimeout(PATIENCE)
            assert systemd.recv(100) == b"WATCHDOG=1"


def test_listening_imports_no_extra(kitchen):
    with Process("listen", kitchen, "--input", "-", environment={"PYTHONPROFILEIMPORTTIME": "1"}) as listener:
        listener.send(pcm(silence(0.1)))
        listener.child.stdin.close()
        imported = {line.split("|")[-1].strip() for line in listener.finish().err.splitlines()}
    assert "numpy" in imported
    assert not imported & {
        "torch",
        "scipy",
        "numba",
        "matplotlib",
        "onnxruntime",
        "aiohttp",
        "paho",
        "sounddevice",
        "ssl",
        "edgekws.matching",
        "edgekws.queries",
        "edgekws.services.automation",
        "edgekws.speakers",
    }
