import argparse
import importlib
import re
import shlex

import numpy as np
import pytest
from cli_support import edgekws, save, silence, spaced
from conftest import KITCHEN, SPEEDS, speak

from edgekws import Recognizer, Vocabulary, cli
from edgekws.quality.demo import demo_takes, demo_trials
from edgekws.vocabulary.take_recorder import TakeRecorder


def takes_of(name):
    return [speak(name, speed=speed) for speed in SPEEDS]


def counts(folder):
    return {record["command"]: record["takes"] for record in edgekws("list", folder, "--json").records}


@pytest.mark.parametrize("name", cli.COMMANDS)
def test_help_is_complete_and_its_examples_parse(name):
    shown, parser = edgekws(name, "--help"), argparse.ArgumentParser()
    assert shown.status == 0 and f"\n  {name} " in edgekws("--help").out
    module = importlib.import_module(f"edgekws.cli.{name}")
    module.add_arguments(parser)
    assert all(action.help for action in parser._actions)
    examples = [line for line in module.__doc__.splitlines() if line.startswith("  ") and f"edgekws {name}" in line]
    assert examples
    for line in examples:
        parser.parse_args(shlex.split(re.split(" [|>] ", line.partition(f"edgekws {name}")[2])[0], comments=True))


def test_the_frame():
    assert edgekws("--version").out.startswith("edgekws 0.")
    assert edgekws().status == 2
    edgekws("enrol").refuses("did you mean 'enroll'")
    edgekws("listen").refuses("VOCAB", "--help")


def test_the_demo_recognises_recordings_that_it_did_not_enrol():
    result = edgekws("demo")
    assert result.status == 0 and "synthetic" in result.out and "no command" in result.out
    assert all(f"->  {name} (score" in result.out for name in demo_takes())
    takes = {path.read_bytes() for paths in demo_takes().values() for path in paths}
    assert not takes & {path.read_bytes() for path in demo_trials().values()}


def test_the_demo_hears_a_typed_sentence_without_a_synthesiser(monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert "->  dim room=kitchen level=42 (score" in edgekws("demo").out


def test_the_demo_fails_if_it_hears_wrong(monkeypatch):
    monkeypatch.setattr("edgekws.cli.demo.demo_trials", lambda: {"lights on": demo_trials()["open the door"]})
    result = edgekws("demo")
    assert result.status == 1 and "WRONG" in result.out


def test_enroll_list_and_remove(tmp_path):
    folder, files = tmp_path / "new", demo_takes()["lights on"]
    assert edgekws("enroll", folder, "开灯", files[0], "--counter-example", files[1]).status == 0
    edgekws("enroll", folder, "开灯").refuses("--counter-example")
    assert "3 in all" in edgekws("enroll", folder, "../on", files[0].parent, "--speaker", "owner").out
    assert edgekws("list", folder).out == "开灯  (counter-example; 2 takes)\n../on  (3 takes by owner)\n"
    details = edgekws("list", folder, "--json", "--verbose").records[1]["details"]
    assert all((folder / take["file"]).is_file() and take["phones"] and 0.3 < take["seconds"] < 1.3 for take in details)
    assert edgekws("remove", folder, "../on", "--take", 2).status == edgekws("remove", folder, "开灯").status == 0
    assert edgekws("list", folder, "--json", "--verbose").records[0]["details"] == [details[0], details[2]]
    edgekws("remove", folder, "../om").refuses("did you mean")
    edgekws("remove", folder, "../on", "--take", 3).refuses("no take 3")
    edgekws("list", tmp_path / "none").refuses("does not exist")


def test_list_works_on_a_damaged_vocabulary(kitchen):
    next((kitchen / "takes").iterdir()).write_bytes(b"")
    (kitchen / "settings.yaml").write_text("comands:\n")
    result = edgekws("list", kitchen, "--verbose")
    assert result.status == 0 and result.out.count("cannot be read") == 1 and "comands" in result.err


def test_a_typed_command(kitchen):
    assert edgekws("enroll", kitchen, "Licht aus", "--text", "--language", "de").status == 0
    assert "Licht aus  (typed)" in edgekws("list", kitchen).out
    assert Recognizer(Vocabulary(kitchen)).rank(speak("Licht aus", voice="de"))[0].command == "Licht aus"


def test_a_folder_is_enrolled_whole_or_not_at_all_and_may_grow(tmp_path):
    source, folder = tmp_path / "recordings", tmp_path / "new"
    for name in KITCHEN[:2]:
        save(source / name / "1.wav", speak(name))
    silent = save(source / KITCHEN[1] / "2.wav", silence(1))
    edgekws("enroll", folder, "--from", source).refuses(silent, "silent")
    assert not folder.exists()
    silent.unlink()
    assert edgekws("enroll", folder, "--from", source).status == 0
    save(silent, speak(KITCHEN[1], speed=160))
    assert edgekws("enroll", folder, "--from", source).status == 0
    assert counts(folder) == {KITCHEN[0]: 1, KITCHEN[1]: 2}
    edgekws("enroll", folder, "--from", source / KITCHEN[0]).refuses("no sub-folder")


@pytest.mark.parametrize(
    "words",
    ["", "on --from x", "on a.wav --text", "on --language de", "on a.wav --takes 2", "on --takes 0", "on --model x"],
)
def test_options_that_do_not_go_together(tmp_path, words):
    edgekws("enroll", tmp_path / "new", *words.split()).refuses()
    assert not (tmp_path / "new").exists()


def test_a_forgotten_name_does_not_start_recording(tmp_path):
    edgekws("enroll", tmp_path / "new", demo_trials()["lights on"]).refuses("name comes before")


@pytest.mark.parametrize("size", [160, 999, 16000])
def test_the_recorder_cuts_whole_utterances_and_ignores_clicks_and_fans(size):
    random, click = np.random.default_rng(0), silence(0.5)
    click[100:400] = 0.5 * random.uniform(-1, 1, 300)
    two_words = np.concatenate([np.trim_zeros(speak("lights").round(3)), silence(0.4), speak("on")[4000:]])
    audio = spaced(click, two_words, speak(KITCHEN[1]), silence(3))
    audio += random.normal(0, 0.001, len(audio)) * np.where(np.arange(len(audio)) > len(audio) - 50000, 10, 1)
    recorder = TakeRecorder()
    pushed = [recorder.push(audio[start : start + size]) for start in range(0, len(audio), size)]
    energies = [np.sum(take**2) for take in pushed if take is not None]
    assert energies == pytest.approx([np.sum(two_words**2), np.sum(speak(KITCHEN[1]) ** 2)], rel=0.02)
    assert not recorder.is_recording


def test_guided_recording_asks_again_for_a_clipped_take_and_an_odd_one(tmp_path):
    first, second, third = takes_of(KITCHEN[1])
    session = spaced(np.clip(first * 20, -1, 1), first, speak("yesterday's fish"), second, third)
    result = edgekws("enroll", tmp_path / "new", KITCHEN[1], "--input", save(tmp_path / "session.wav", session))
    assert result.status == 0 and "clipped" in result.err and "Take 2 is unlike" in result.err
    assert edgekws("check", tmp_path / "new", "--json").records[0]["findings"] == []
    assert counts(tmp_path / "new") == {KITCHEN[1]: 3}


def test_guided_recording_gives_up_on_silence_and_keeps_what_it_has(tmp_path):
    words = ("enroll", tmp_path / "new", KITCHEN[1], "--input")
    result = edgekws(*words, save(tmp_path / "session.wav", silence(25)))
    assert result.status == 2 and "silent" in result.err and not (tmp_path / "new").exists()
    result = edgekws(*words, save(tmp_path / "session.wav", spaced(speak(KITCHEN[1]))))
    assert "keeping what was recorded" in result.err and counts(tmp_path / "new") == {KITCHEN[1]: 1}
