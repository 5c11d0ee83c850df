"""What an import does to the settings that are there."""

import itertools
import random

import pytest
from import_support import attempted, imported, written

from edgekws import Vocabulary
from edgekws.importing import fitting, merging
from edgekws.text import grammar as compiler

OWN = """\
# Mine
language: en
slots:
  room: [attic]  # upstairs
phrases:
    air: air the <room>

commands:
  air: {threshold: 0.7}
"""
LAMPS = "[Lamp]\nlight the (hall | den){room}\n"


def with_settings(folder, text):
    return written(folder, text, "vocabulary/settings.yaml")


@pytest.mark.parametrize("own", [OWN, OWN.replace("\n", "\r\n"), OWN.replace("room: [attic]", "{room: [attic]}")])
def test_what_is_there_stays_and_a_second_import_changes_nothing(tmp_path, own):
    path = with_settings(tmp_path, own)
    grammar = imported(tmp_path, LAMPS)
    assert grammar.meanings("air the attic") == [("air", {"room": "attic"})]
    assert grammar.meanings("light the den") == [("Lamp", {"room": "den"})]
    assert not grammar.meanings("air the den")
    letters = iter(once := path.read_bytes())
    assert all(letter in letters for letter in own.encode())
    imported(tmp_path, LAMPS)
    assert path.read_bytes() == once


def test_a_phrase_is_overwritten_only_on_request_and_takes_its_lists_along(tmp_path):
    path = with_settings(tmp_path, OWN)
    imported(tmp_path, LAMPS)
    before, changed = path.read_text(), LAMPS.replace("den", "shed")
    attempted(tmp_path, changed).refuses("different phrase 'Lamp'", "--replace")
    assert path.read_text() == before
    grammar = imported(tmp_path, changed, "--replace")
    assert grammar.meanings("light the shed") and grammar.meanings("air the attic")
    assert "den" not in path.read_text()


@pytest.mark.parametrize(
    ("own", "error"),
    [("language: de\n", "line 1: the vocabulary is in 'de'"), (OWN.replace("<room>", "<rom>"), "line 6: there is no")],
)
def test_settings_that_cannot_take_it_are_left_alone(tmp_path, own, error):
    path = with_settings(tmp_path, own)
    attempted(tmp_path, LAMPS).refuses(error)
    assert path.read_text() == own


def test_an_imported_list_does_not_replace_a_built_in_slot_that_is_in_use(tmp_path):
    with_settings(tmp_path, "language: en\nphrases:\n  dial: dial <digit>\n")
    grammar = imported(tmp_path, "[Ring]\nring (thumb | toe){digit}\n")
    assert grammar.meanings("dial two") == [("dial", {"digit": "2"})]
    assert grammar.meanings("ring toe") == [("Ring", {"digit": "toe"})]


def test_the_first_intent_keeps_a_shared_sentence(tmp_path):
    grammar = imported(tmp_path, "[Stop]\nstop [it]\n[Pause]\n(stop | pause){how} it\n[Halt]\nstop\n")
    assert grammar.meanings("stop it") == [("Stop", {})]
    assert grammar.meanings("pause it") == [("Pause", {"how": "pause"})]
    assert "line 4: left out in part: 'Pause' shares sentences such as 'stop it' with 'Stop'" in grammar.warnings
    assert "line 6: left out: 'Halt' shares" in grammar.warnings


@pytest.mark.parametrize("seed", range(8))
def test_each_sentence_goes_to_the_first_intent_that_lists_it(tmp_path, seed):
    draw, words, text, owners = random.Random(seed), ["up", "down", "left"], "", {}
    for intent in "ABCD":
        choices = [draw.sample(words, draw.randint(1, 3)) for _ in range(draw.randint(1, 2))]
        tags = [draw.choice(["", "{way}"]) for _ in choices]
        parts = [f"({'|'.join(each)}){tag}" for each, tag in zip(choices, tags, strict=True)]
        text += f"[{intent}]\n{' '.join(parts)} [up]\n"
        for sentence in itertools.product(*choices, ["", "up"]):
            owners.setdefault(" ".join(sentence).strip(), intent)
    grammar = imported(tmp_path, text)
    for sentence in (" ".join(each) for count in (1, 2, 3) for each in itertools.product(words, repeat=count)):
        assert {command for command, _ in grammar.meanings(sentence)} == {owners.get(sentence)} - {None}


def test_where_not_all_fit_each_intent_keeps_its_first_sentences(tmp_path, monkeypatch):
    monkeypatch.setattr(compiler, "MAX_ARCS", 5)
    grammar = imported(tmp_path, "[A]\ngo up\nrise high\nclimb on\n[B]\nsit down\nfall low\n")
    assert grammar.meanings("go up") and grammar.meanings("sit down")
    assert "lines 3-4, 7: left out, as not all fit together" in grammar.warnings


def test_a_costly_sentence_takes_no_small_one_with_it(tmp_path, monkeypatch):
    for module in (compiler, fitting):
        monkeypatch.setattr(module, "MAX_ARCS", 30)
    grammar = imported(tmp_path, "[A]\nup 1..19 now\n[B]\ndown 1..19 then\nleft 1..7 soon\nall stop\n")
    assert all(map(grammar.meanings, ["up nine now", "all stop"]))
    assert "lines 4-5: left out, as not all fit together" in grammar.warnings


@pytest.mark.parametrize("when", ["before", "meanwhile"])
def test_an_import_takes_in_a_removal_that_is_under_way(tmp_path, monkeypatch, when):
    vocabulary = Vocabulary(tmp_path / "vocabulary")
    vocabulary.enroll_text("bye", language="en")
    path = with_settings(tmp_path, "commands:\n  bye: {threshold: 0.7}\n")
    monkeypatch.setattr("edgekws.vocabulary.removal.tidy_up", lambda *_: None)  # which edits the settings
    removals, edit = [lambda: vocabulary.remove("bye")], merging._edited
    if when == "before":
        removals.pop()()
    monkeypatch.setattr(merging, "_edited", lambda *given: (edit(*given), removals and removals.pop()())[0])
    assert imported(tmp_path, LAMPS).meanings("light the den")
    assert "bye" not in path.read_text()
