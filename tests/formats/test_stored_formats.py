"""What earlier releases wrote still opens, and still hears."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from conftest import require, speak

from edgekws import Recognizer, Vocabulary
from edgekws.acoustic import bundle, model
from edgekws.quality.demo import demo_takes, demo_trials
from edgekws.vocabulary import store
from edgekws.vocabulary.snapshot import take_snapshot
from edgekws.vocabulary.vocabulary import parts_of

HERE = Path(__file__).parent
BUNDLES = sorted(HERE.glob("bundles/*"))


@pytest.fixture
def first_format(tmp_path):
    return shutil.copytree(HERE / "vocabularies" / "1", tmp_path / "vocabulary")


def test_every_version_and_kind_is_kept():
    assert {path.name for path in HERE.glob("vocabularies/*")} == {str(n + 1) for n in range(store.FORMAT)}
    assert {path.name for path in BUNDLES} >= {f"{bundle.FORMAT}-{kind}" for kind in model.KINDS}


def test_a_vocabulary_of_format_1_opens_whole(first_format):
    vocabulary = Vocabulary(first_format)
    assert vocabulary.commands == ["computer", "Tür öffnen", "kitchen", "lights on"]
    snapshot = take_snapshot(parts_of(vocabulary))
    entries, settings = snapshot.entries, snapshot.settings
    assert [len(entry.takes) for entry in entries.values()] == [2, 2, 1, 4, 1]
    assert entries["lights are gone"].counter_example
    assert {take.speaker for take in entries["computer"].takes} == {"parent"}
    assert all(take.text == "lights on" and take.ipa for take in entries["lights on"].takes)
    assert (settings.thresholds, settings.speakers) == ({"computer": 0.25}, {"computer": {"parent"}})
    assert (settings.wake_word, settings.wake_seconds, settings.pause_seconds) == ("computer", 20, 0.9)
    assert len(settings.actions["light a room"]) == 3 and settings.mqtt.host == "hub.example"


def test_a_vocabulary_of_format_1_hears_its_commands(first_format):
    pause, door = np.zeros(24000, np.float32), speak("Tür öffnen", "de")
    turns = [door, speak("computer"), door, speak("lights are gone"), speak("lights on"), speak("kitchen, lights on")]
    recognizer = Recognizer(Vocabulary(first_format))
    heard = recognizer.feed(np.concatenate([part for turn in turns for part in (pause, turn)])) + recognizer.flush()
    assert [found.command for found in heard] == ["computer", "Tür öffnen", "lights on", "light a room"]
    assert (heard[0].speaker, heard[-1].slots) == ("parent", {"room": "1"})


def test_a_change_to_a_vocabulary_of_format_1_keeps_all_else(first_format):
    def others():
        return json.loads((first_format / "vocabulary.json").read_bytes())["commands"][:5]

    before = others()
    Vocabulary(first_format).enroll("stop the music", demo_takes()["stop the music"])
    assert others() == before


def test_format_2_is_written_only_while_a_text_needs_it(first_format):
    require("espeak-ng")
    vocabulary, index = Vocabulary(first_format), first_format / "vocabulary.json"
    vocabulary.enroll_text("good night")
    assert json.loads(index.read_bytes())["format"] == 2
    vocabulary.remove("good night")
    assert json.loads(index.read_bytes())["format"] == 1


def test_a_vocabulary_of_format_2_hears_its_commands_without_a_synthesiser(tmp_path, monkeypatch):
    said = [speak(text, "en-gb+f2") for text in ("stop the music", "make me twenty cappuccinos")]
    monkeypatch.setenv("PATH", "")
    recognizer = Recognizer(Vocabulary(shutil.copytree(HERE / "vocabularies" / "2", tmp_path / "vocabulary")))
    best = [recognizer.rank(clip)[0] for clip in said]
    assert [(found.command, found.slots) for found in best] == [("stop the music", {}), ("order", {"cups": "20"})]


@pytest.mark.parametrize("folder", BUNDLES, ids=lambda folder: folder.name)
def test_a_bundle_enrols_and_hears(folder):
    vocabulary = Vocabulary(model=folder)
    for name, takes in demo_takes().items():
        vocabulary.enroll(name, takes)
    recognizer = Recognizer(vocabulary)
    for name in vocabulary.commands:
        assert recognizer.rank(demo_trials()[name])[0].command == name
        take = parts_of(vocabulary).store.clip(parts_of(vocabulary).store.index().entries[name].takes[0])
        assert [found.command for found in recognizer.feed(np.pad(take, 8000)) + recognizer.flush()] == [name]
