"""Corrections of typed words and sentences."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from cli_support import spaced
from conftest import require, speak

from edgekws import Recognizer, Vocabulary
from edgekws.audio.files import read_clip
from edgekws.vocabulary.snapshot import take_snapshot
from edgekws.vocabulary.vocabulary import parts_of

WAKE = "language: en\nwake: computer\nphrases: {lamp: switch the lamp on}\n"
DIM = """language: en
slots: {room: [kitchen, living room], level: 0..100}
phrases:
  dim: set the <room> lights to <level>
"""


def typed(folder, settings):
    require("espeak-ng")
    (folder / "settings.yaml").write_text(settings)
    return Vocabulary(folder)


def hear(vocabulary, *clips, **options):
    recognizer = Recognizer(vocabulary, **options)
    return recognizer.feed(spaced(*clips)) + recognizer.flush()


@pytest.mark.parametrize("way", ["reject", "as the last release stored it"])
def test_a_rejected_sentence_stops_and_those_that_share_its_words_work(tmp_path, way):
    vocabulary, unwanted, misses = typed(tmp_path, DIM), speak("set the dining room lights to forty two"), []
    found = hear(vocabulary, unwanted, threshold=0.05, on_near_miss=misses.append) + misses
    if way == "reject":
        assert vocabulary.reject(found[0]) == []
    else:
        vocabulary.enroll("not “dim” 1", unwanted, counter_example=True)
    assert hear(vocabulary, unwanted, threshold=0.05) == []
    wanted = [{"room": room, "level": level} for room in ("kitchen", "living room") for level in ("10", "42")]
    said = [speak("set the {room} lights to {level}".format(**slots)) for slots in wanted]
    assert [each.slots for each in hear(vocabulary, *said)] == wanted


def test_a_counter_example_follows_a_change_of_the_grammar(tmp_path):
    vocabulary, unwanted = typed(tmp_path, DIM), speak("set the dining room lights to ten")
    vocabulary.enroll("no", unwanted, counter_example=True)
    assert hear(vocabulary, unwanted) == []
    typed(tmp_path, DIM.replace("living room", "garden"))
    (found,) = hear(vocabulary, unwanted, speak("set the garden lights to ten"))
    assert found.slots["room"] == "garden"


@pytest.mark.parametrize("way", ["confirm", "enroll"])
def test_a_take_adds_to_a_typed_wake_word(tmp_path, shared_data, way):
    vocabulary = typed(tmp_path, WAKE)
    people = [read_clip(path, 10) for path in sorted((shared_data / "words/phrases/computer").iterdir())[:15]]
    before = len(hear(vocabulary, *people))
    if way == "confirm":
        assert vocabulary.confirm(hear(vocabulary, speak("computer"))[0]) == []
    else:
        vocabulary.enroll("computer", speak("computer"))
    assert len(hear(vocabulary, *people)) >= before - 1 >= 12


def test_a_wake_word_whose_name_is_only_a_label_is_known_by_its_takes(tmp_path):
    vocabulary = typed(tmp_path, WAKE)
    vocabulary.enroll("computer", [speak("hello little robot", speed=speed) for speed in (135, 160)])
    assert len(hear(vocabulary, speak("hello little robot"))) == 1
    assert hear(vocabulary, speak("computer")) == []


@pytest.mark.parametrize("way", ["confirm", "enroll"])
def test_without_its_take_a_typed_word_is_as_it_was(tmp_path, way):
    settings = WAKE + "commands: {computer: {threshold: 0.4}}\n"
    (before,) = hear(vocabulary := typed(tmp_path, settings), speak("computer"))
    vocabulary.confirm(before) if way == "confirm" else vocabulary.enroll("computer", speak("computer"))
    assert hear(vocabulary, speak("computer"))[0].score != before.score
    assert vocabulary.remove("computer", 1) == []
    assert hear(vocabulary, speak("computer")) == [before]
    assert (tmp_path / "settings.yaml").read_text() == settings


def test_a_confirmed_sentence_teaches_its_words_and_adds_no_command(tmp_path):
    vocabulary = typed(tmp_path, DIM)
    said, other = (speak(f"set the kitchen lights to {level}") for level in ("ten", "ninety"))
    (before,) = hear(vocabulary, other, threshold=0.01)
    (detection,) = hear(vocabulary, said, threshold=0.01)
    assert vocabulary.confirm(detection) == []
    (after,) = hear(vocabulary, other, threshold=0.01)
    assert after.slots == {"room": "kitchen", "level": "90"} and after.score != before.score
    taught = {name for name, word in take_snapshot(parts_of(vocabulary)).words.items() if word.chains[0].typed < 1}
    assert taught == set(detection.words) and vocabulary.commands == []

    assert hear(typed(tmp_path, WAKE.replace("wake: computer\n", "")), speak("kitchen")) == []
    typed(tmp_path, DIM).undo(detection)
    assert hear(vocabulary, other, threshold=0.01) == [before]
    assert json.loads((tmp_path / "vocabulary.json").read_bytes())["format"] == 1 and not any(tmp_path.glob("takes/*"))


def test_a_sentence_that_was_well_heard_can_be_confirmed(tmp_path):
    vocabulary = typed(
        tmp_path, DIM.replace("the <room> lights to <level>", "[the] <room> lights to <level> [percent]")
    )
    assert vocabulary.confirm(hear(vocabulary, speak("set the kitchen lights to forty two"))[0]) == []


def test_a_vocabulary_of_format_3_opens_with_its_confirmed_speech(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "formats/vocabularies/3", tmp_path / "vocabulary")
    vocabulary = Vocabulary(folder)
    assert take_snapshot(parts_of(vocabulary)).words["window"].chains[0].typed < 1
    said = np.pad(read_clip(next(folder.glob("takes/*")), 10), 8000)
    assert [found.command for found in hear(vocabulary, said)] == ["open"]
