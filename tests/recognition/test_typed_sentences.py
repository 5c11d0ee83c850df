"""Typed grammars from an empty folder to a detection. Synthetic speech scores low, so most tests rank it."""

import contextlib
import json
import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest
from cli_support import edgekws, save, spaced
from conftest import SPEEDS, require, speak

from edgekws import EdgeKwsError, Recognizer, Vocabulary
from edgekws.audio.files import read_clip
from edgekws.base.errors import InputError
from edgekws.quality.demo import GRAMMAR, MEANING, SENTENCE
from edgekws.recognition.live import LiveRecognizer
from edgekws.text import espeak
from edgekws.vocabulary.snapshot import take_snapshot
from edgekws.vocabulary.store import Take
from edgekws.vocabulary.vocabulary import parts_of
from edgekws.vocabulary.words import stored_pronunciations

ROOT = Path(__file__).parents[2]
VOICE = "en-gb+f2"


@pytest.fixture(autouse=True)
def _synthesiser():
    require("espeak-ng")


def typed(folder, settings):
    folder.mkdir(exist_ok=True)
    (folder / "settings.yaml").write_text(settings, "utf-8")
    return Vocabulary(folder)


@pytest.fixture
def lights(tmp_path):
    typed(tmp_path / "lights", (GRAMMAR / "settings.yaml").read_text())
    return tmp_path / "lights"


def meanings(recognizer, audio):
    return [(found.command, found.slots) for found in recognizer.feed(np.pad(audio, 8000)) + recognizer.flush()]


def test_strangers_order_coffee(shared_data, tmp_path):
    folder = shared_data / "sentences" / "coffee"
    task = json.loads((folder / "task.json").read_bytes())
    recognizer = Recognizer(typed(tmp_path, json.dumps({"language": "en"} | task["settings"])))
    clips = sorted((folder / "clips").iterdir())[:12]
    expected = [[tuple(task["expected"][clip.stem][key] for key in ("command", "slots"))] for clip in clips]
    assert sum(meanings(recognizer, read_clip(c, 60)) == e for c, e in zip(clips, expected, strict=True)) >= 11


def test_every_command_takes_a_folder_of_settings_alone(lights, tmp_path):
    [heard] = edgekws("listen", lights, "--input", SENTENCE, "--json").records
    assert (heard["command"], heard["slots"]) == MEANING and heard["words"][-3:] == ["forty", "two", "percent"]
    assert edgekws("export", lights, "--format", "c", "--out", tmp_path / "out").status == 0
    assert LiveRecognizer(lights, allow_empty=True).commands == ["dim"]
    Vocabulary(lights).set_threshold("dim", 1)
    assert edgekws("list", lights).out == "dim  (phrase; threshold 1)\n"
    assert edgekws("listen", lights, "--input", SENTENCE, "--json").records == []


def test_a_prepared_folder_needs_neither_synthesiser_nor_cache_nor_writing(lights, monkeypatch):
    Recognizer(Vocabulary(lights))
    shutil.rmtree(lights / "cache")
    monkeypatch.setenv("PATH", "")
    monkeypatch.setattr("os.replace", lambda *_: open(lights / "no" / "writing"))  # noqa: SIM115
    assert meanings(Recognizer(Vocabulary(lights)), read_clip(SENTENCE, 60)) == [MEANING]
    Recognizer(typed(lights, "language: en\nphrases: {a: kitchen}"))
    with pytest.raises(EdgeKwsError, match=r"'garage'.*install espeak-ng.*pronunciations\.json"):
        Recognizer(typed(lights, "language: en\nphrases: {a: garage lights}"))


def test_words_are_read_in_a_few_calls_and_built_once(lights, monkeypatch):
    calls, run = [], espeak.run
    monkeypatch.setattr(espeak, "run", lambda *words, text="": calls.append(text) or run(*words, text=text))
    first = take_snapshot(parts_of(Vocabulary(lights))).words
    assert len(calls) < 10 < len(first) and len(list(lights.glob("cache/*"))) == 1
    monkeypatch.setattr("edgekws.vocabulary.typed_words.build_word", None)
    monkeypatch.setattr(espeak, "run", None)
    again = take_snapshot(parts_of(Vocabulary(lights))).words
    for word, model in first.items():
        assert all(np.array_equal(a.states, b.states) for a, b in zip(model.chains, again[word].chains, strict=True))


@pytest.mark.parametrize("content", ["{", '{"format": 1}', '{"format": 1, "voices": ["en-us", "en-gb"], "alone": 3}'])
def test_damaged_pronunciations_are_named(lights, content):
    (lights / "pronunciations.json").write_text(content)
    with pytest.raises(InputError, match=r"pronunciations\.json: damaged.*Delete"):
        Recognizer(Vocabulary(lights))


@pytest.mark.parametrize("own", ["banana", "/bəˈnɑːnə/"])
def test_the_users_pronunciation_replaces_the_usual_one(tmp_path, own):
    settings = "language: en\nphrases: {a: order pad thai, b: order bandana, c: order pad ties}\n"
    for more, said, expected in [("", "pad thai", True), (f"pronounce: {{pad thai: {own}}}", "pad thai", False)]:
        best = Recognizer(typed(tmp_path, settings + more)).rank(speak(f"order {said}", VOICE))[0]
        assert (best.command == "a") == expected
    assert Recognizer(Vocabulary(tmp_path)).rank(speak("order banana", VOICE))[0].words == ("order", "pad thai")


def test_takes_add_to_a_readable_name_and_are_heard_though_unlike_it(tmp_path):
    vocabulary = typed(tmp_path, "language: en\nphrases: {a: umbrella, b: cmd_07, c: television, d: tomorrow}")
    vocabulary.enroll("umbrella", [speak("good morning", speed=speed) for speed in SPEEDS])
    vocabulary.enroll("cmd_07", speak("open the door"))
    assert take_snapshot(parts_of(vocabulary)).spellings.keys() == {"umbrella", "television", "tomorrow"}
    recognizer = Recognizer(vocabulary)
    assert meanings(recognizer, speak("good morning")) == [("a", {})]
    assert meanings(recognizer, speak("open the door", speed=150)) == [("b", {})]
    assert recognizer.rank(speak("umbrella", VOICE))[0].command == "a"


@pytest.mark.parametrize("bundle", ["1-encoder", "1-trained"])
def test_a_model_without_a_text_model_learns_from_synthesised_readings(tmp_path, bundle):
    typed(tmp_path, "language: en\nphrases: {a: open window, b: close garage}").enroll_text("good morning")
    vocabulary = Vocabulary(tmp_path, model=ROOT / "tests" / "formats" / "bundles" / bundle)
    vocabulary.enroll_text("stop the music")
    assert len(list(tmp_path.glob("takes/*"))) == 4
    recognizer = Recognizer(vocabulary)
    for said, command in {"open window": "a", "close garage": "b", "good morning": "good morning"}.items():
        assert recognizer.rank(speak(said, "en-us+f2"))[0].command == command


def test_mandarin_that_was_stored_with_a_misreading_is_read_again():
    def stored(voice):
        ipa = " ".join(espeak.run("-q", "--ipa", "-v", voice, text="开灯").decode().split())
        return stored_pronunciations([Take("0", text="开灯", ipa=ipa)])[0].language

    assert (stored("cmn"), stored("yue")) == ("cmn-latn-pinyin", "yue")


def test_the_oven_example(tmp_path, capfd):
    (tmp_path / "oven").mkdir()
    shutil.copy(ROOT / "examples" / "oven" / "settings.yaml", tmp_path / "oven")
    order, timer = "bake at two hundred degrees for twenty five minutes", "set a timer for an hour and a half"
    said = [speak(text, VOICE) for text in ("hello oven", order, "hello oven", timer)]
    result = edgekws("listen", tmp_path / "oven", "--input", save(tmp_path / "1.wav", spaced(*said)), "--json")
    assert result.commands == ["hello oven", "cook", "hello oven", "timer"]
    printed = result.err + capfd.readouterr().err
    assert "heating bake 200 25" in printed and "ringing in 5400 seconds" in printed


def test_the_ticket_kiosk_example(tmp_path, monkeypatch, capsys):
    said = ("that's correct", "two return tickets to the airport please", "that's correct")
    room = contextlib.nullcontext(np.pad(speak(text, VOICE), 24000) for text in said)
    monkeypatch.setattr("edgekws.recognition.listening.Microphone", lambda device, channel, playback: room)
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(ROOT / "examples" / "ticket_kiosk.py"))
    order = "2 x return to airport"
    assert capsys.readouterr().out.splitlines()[1:] == [f"{order}: is that correct?", f"Printing {order}"]
