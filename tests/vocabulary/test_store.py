"""Vocabulary folders and model bundles: nothing is lost, and damage is named."""

import errno
import itertools
import json
import multiprocessing
import os
import shutil
import signal
import unicodedata
from pathlib import Path

import numpy as np
import pytest
from conftest import KITCHEN, speak
from hypothesis import given, settings
from hypothesis import strategies as st

from edgekws import EdgeKwsError, Recognizer, Vocabulary
from edgekws.acoustic import bundle
from edgekws.vocabulary import store, word_cache
from edgekws.vocabulary.vocabulary import parts_of

FORK = multiprocessing.get_context("fork")
CHANGES = {
    "enroll": lambda folder: Vocabulary(folder).enroll(
        "lights on", [speak("lights on"), speak("lights on", speed=170)]
    ),
    "remove": lambda folder: Vocabulary(folder).remove("lights on"),
    "remove a take": lambda folder: Vocabulary(folder).remove("lights on", 2),
}


def contents(folder):
    """Every take as it is read back, which checks it against its name."""
    store = parts_of(Vocabulary(folder)).store
    return {name: [store.clip(take).tobytes() for take in entry.takes] for name, entry in store.index().entries.items()}


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def best(folder, text="open the door"):
    return Recognizer(Vocabulary(folder)).rank(speak(text))[0]


def fail_at(number, fail, patch=setattr):
    """Call `fail` in place of the number-th call that changes the disk. Returns the count of such calls."""
    calls = itertools.count()

    def failing(original):
        return lambda *arguments, **options: fail() if next(calls) == number else original(*arguments, **options)

    for name in ("fsync", "replace", "unlink", "mkdir", "chmod"):
        patch(os, name, failing(getattr(os, name)))
    return calls


@pytest.mark.parametrize("change", CHANGES)
def test_a_kill_at_any_write_leaves_the_old_or_the_new(kitchen, tmp_path, change):
    def doomed(folder, number):
        fail_at(number, lambda: os.kill(os.getpid(), signal.SIGKILL))
        CHANGES[change](folder)

    finished = shutil.copytree(kitchen, tmp_path / "finished")
    CHANGES[change](finished)
    states, seen = [contents(kitchen), contents(finished)], set()
    for number in itertools.count():
        folder = shutil.copytree(kitchen, tmp_path / str(number))
        child = FORK.Process(target=doomed, args=(folder, number))
        child.start()
        child.join()
        if child.exitcode != -signal.SIGKILL:
            break
        seen.add(states.index(contents(folder)))
        assert best(folder).command == "open the door"
    assert child.exitcode == 0 and seen == {0, 1}


def test_a_kill_during_a_removal_keeps_a_command_and_its_threshold_together(kitchen, tmp_path):
    def doomed(folder, number):
        fail_at(number, lambda: os.kill(os.getpid(), signal.SIGKILL))
        Vocabulary(folder).remove("lights on")

    def heard(folder):
        recognizer = Recognizer(Vocabulary(folder))
        return recognizer.feed(speak("lights on")) + recognizer.flush()

    Vocabulary(kitchen).set_threshold("lights on", 1)
    seen = set()
    for number in itertools.count():
        folder = shutil.copytree(kitchen, tmp_path / str(number))
        child = FORK.Process(target=doomed, args=(folder, number))
        child.start()
        child.join()
        if child.exitcode != -signal.SIGKILL:
            break
        seen.add(is_removed := "lights on" not in Vocabulary(folder).commands)
        assert heard(folder) == []  # switched off or gone, and the settings still open
        Vocabulary(folder).enroll("lights on", speak("lights on"))
        assert bool(heard(folder)) == is_removed  # a new command inherits no threshold
    assert child.exitcode == 0 and seen == {False, True}


@pytest.mark.parametrize("change", CHANGES)
def test_a_full_disk_at_any_write_is_reported_or_harmless(kitchen, tmp_path, change):
    def full():
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    finished = shutil.copytree(kitchen, tmp_path / "finished")
    CHANGES[change](finished)
    refusals = 0
    for number in itertools.count():
        folder, expected = shutil.copytree(kitchen, tmp_path / str(number)), finished
        with pytest.MonkeyPatch.context() as patch:
            calls = fail_at(number, full, patch.setattr)
            try:
                CHANGES[change](folder)
            except EdgeKwsError as error:
                assert "No space left" in str(error)
                refusals, expected = refusals + 1, kitchen
        assert contents(folder) == contents(expected)
        if next(calls) <= number:
            break
    assert refusals >= 2


def test_enrolments_at_once_all_land(tmp_path):
    clips = [speak("lights on", speed=speed) for speed in (130, 140, 150, 160)]
    start = FORK.Barrier(len(clips))

    def enroll(number):
        vocabulary = Vocabulary(tmp_path / "shared")
        start.wait()
        vocabulary.enroll("ab"[number % 2], clips[number])

    children = [FORK.Process(target=enroll, args=(number,)) for number in range(len(clips))]
    for child in children:
        child.start()
    for child in children:
        child.join()
    assert {name: len(takes) for name, takes in contents(tmp_path / "shared").items()} == {"a": 2, "b": 2}


NAMES = [
    "../x",
    "a/b",
    "CON",
    "Light",
    "light",
    "on",
    "007",
    "灯を消して",
    "café",
    unicodedata.normalize("NFD", "café"),
]


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.booleans(), st.sampled_from(NAMES), st.integers(0, 2)), min_size=3, max_size=8))
def test_a_folder_holds_what_a_dictionary_would(tmp_path_factory, steps):
    parent, expected = tmp_path_factory.mktemp("names"), {}
    clips = [speak("on"), speak("off"), np.round(speak("up") * 32768) / 32768 + 0]
    for adds, name, number in steps:
        vocabulary, key = Vocabulary(parent / "v"), unicodedata.normalize("NFC", name)
        if adds or key not in expected:
            vocabulary.enroll(name, clips[number])
            expected.setdefault(key, []).append(clips[number].tobytes())
        else:
            vocabulary.remove(name, 1)
            expected = {other: kept for other, takes in expected.items() if (kept := takes[other == key :])}
    assert contents(parent / "v") == expected
    assert [path.name for path in parent.iterdir()] == ["v"]
    assert len(list(parent.glob("v/takes/*"))) == len({take for takes in expected.values() for take in takes})


def test_removing_what_is_not_there_changes_nothing(kitchen):
    before = files(kitchen)
    with pytest.raises(ValueError, match="did you mean 'lights on'"):
        Vocabulary(kitchen).remove("Lights On")
    with pytest.raises(ValueError, match="takes 1 to 3"):
        Vocabulary(kitchen).remove("lights on", 4)
    assert files(kitchen) == before


@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[:900], lambda data: data[:900] + bytes(50) + data[950:]]
)
def test_a_damaged_cache_is_rebuilt(kitchen, damage):
    expected, cached = best(kitchen), list(kitchen.glob("cache/*"))
    for path in cached:
        path.write_bytes(damage(path.read_bytes()))
    assert len(cached) == len(KITCHEN) and best(kitchen) == expected


def test_a_damaged_take_is_named_and_blocks_nothing_else(kitchen):
    shutil.rmtree(kitchen / "cache")
    vocabulary = Vocabulary(kitchen)
    path = parts_of(vocabulary).store.path(parts_of(vocabulary).store.index().entries["lights on"].takes[1].id)
    path.write_bytes(path.read_bytes()[:9000])
    with pytest.raises(ValueError, match=f"take 2 of 'lights on'.*{path.name}"):
        best(kitchen)
    vocabulary.enroll("fan", speak("start the fan"))
    vocabulary.remove("lights on", 2)
    assert best(kitchen, "lights on").command == "lights on"


@pytest.mark.parametrize("is_cached", [False, True])
def test_a_recognizer_starts_while_another_process_removes_a_command(kitchen, monkeypatch, is_cached):
    Vocabulary(kitchen).enroll("fan", speak("start the fan"), speaker="parent")
    if not is_cached:  # otherwise only the speaker's takes are read
        shutil.rmtree(kitchen / "cache")
    vocabulary = Vocabulary(kitchen)
    read = parts_of(vocabulary).store.clip

    def remove_and_read(take):
        if take.speaker:
            Vocabulary(kitchen).remove("fan")
        return read(take)

    monkeypatch.setattr(parts_of(vocabulary).store, "clip", remove_and_read)
    assert {found.command for found in Recognizer(vocabulary).rank(speak("lights on"))} == set(KITCHEN)


def test_a_new_command_reads_and_parses_nothing_of_the_others_again(kitchen, monkeypatch):
    vocabulary = Vocabulary(kitchen)
    vocabulary.enroll("fan", speak("start the fan"))
    with monkeypatch.context() as patch:
        for module, name in ((store, "_parse_index"), (store, "read_clip"), (word_cache, "_to_word"), (os, "listdir")):
            patch.setattr(module, name, lambda *_, name=name: pytest.fail(f"{name} was called"))
        assert "sounds like 'lights on'" in " ".join(vocabulary.enroll("twin", speak("lights on")))
    Vocabulary(kitchen).remove("fan")
    assert vocabulary.commands == [*KITCHEN, "twin"]


def test_the_cache_keeps_no_outdated_word_model(kitchen):
    vocabulary = Vocabulary(kitchen)
    vocabulary.remove("lights on")
    vocabulary.remove("open the door")
    assert len(list(kitchen.glob("cache/*"))) == 1
    vocabulary.enroll("stop the music", speak("stop the music"))
    assert len(list(kitchen.glob("cache/*"))) == 1


def test_a_recording_of_two_commands_outlives_one_of_them(tmp_path):
    for vocabulary in (Vocabulary(), Vocabulary(tmp_path)):
        vocabulary.enroll("one", speak("lights on"))
        vocabulary.enroll("other", speak("lights on"))
        vocabulary.remove("one")
        assert vocabulary.enroll("other", speak("lights on", speed=160)) == []


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_command_may_be_renamed_in_an_editor(kitchen, encoding):
    text = (kitchen / "vocabulary.json").read_text("utf-8").replace("lights on", "lumie\u0300re ")
    (kitchen / "vocabulary.json").write_text(text, encoding, newline="\r\n")
    Vocabulary(kitchen).set_threshold("lumière", 0.4)
    assert best(kitchen, "lights on").command == "lumière"


def test_a_tilde_is_the_home_folder(kitchen, monkeypatch):
    monkeypatch.setenv("HOME", str(kitchen.parent))
    assert Vocabulary("~/kitchen").commands == list(KITCHEN)


def test_a_read_only_folder_works_without_its_cache(kitchen, monkeypatch):
    def refusing(original):
        def call(path, mode="r", *arguments, **options):
            if set(str(mode)) & set("wxa") or original is mkdir:
                raise OSError(errno.EROFS, os.strerror(errno.EROFS))
            return original(path, mode, *arguments, **options)

        return call

    expected, mkdir = best(kitchen), Path.mkdir
    shutil.rmtree(kitchen / "cache")
    monkeypatch.setattr(Path, "open", refusing(Path.open))  # permissions would not stop root
    monkeypatch.setattr(Path, "mkdir", refusing(mkdir))
    assert best(kitchen) == expected and not (kitchen / "cache").exists()
    with pytest.raises(EdgeKwsError, match="Read-only"):
        Vocabulary(kitchen).remove("lights on")


@pytest.mark.parametrize(
    ("index", "cause"),
    [
        ('{"format": 99}', "newer.*upgrade"),
        ('{"format": 1, "comm', "damaged"),
        ("[]", "damaged"),
        ('{"format": 1, "model": null, "commands": {}}', "damaged"),
        (
            '{"format": 1, "model": null, "commands": [{"name": "a", "counter_example": "false", '
            '"takes": [{"id": "5d41402abc4b2a76b9719d91"}]}]}',
            "damaged",
        ),
        ('{"format": 1, "model": null, "commands": [{"name": "a", "takes": [{"id": "../x"}]}]}', "damaged"),
    ],
)
def test_an_unreadable_index_is_refused_untouched(kitchen, index, cause):
    opened_before = Vocabulary(kitchen)
    (kitchen / "vocabulary.json").write_text(index)
    before = files(kitchen)
    for attempt in (lambda: Vocabulary(kitchen), lambda: opened_before.enroll("up", speak("up"))):
        with pytest.raises(ValueError, match=f"vocabulary.json.*{cause}"):
            attempt()
    assert files(kitchen) == before


@pytest.fixture
def own_bundle(tmp_path):
    folder = shutil.copytree(bundle.DEFAULT, tmp_path / "bundle")
    manifest = json.loads((folder / "manifest.json").read_text("utf-8"))
    manifest["search"]["reward"] += 0.01
    (folder / "manifest.json").write_text(json.dumps(manifest))
    return folder


def test_a_folder_remembers_its_bundle(kitchen, own_bundle):
    Vocabulary(kitchen, model=own_bundle).enroll("fan", speak("start the fan"))
    assert parts_of(Vocabulary(kitchen)).model.bundle.folder == own_bundle
    shutil.rmtree(own_bundle)
    with pytest.raises(ValueError, match="not a model bundle"):
        Vocabulary(kitchen)
    Vocabulary(kitchen, model=bundle.DEFAULT).remove("fan")
    assert best(kitchen).command == "open the door"


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("encoder.bin", b"EKWE", "checksum"),
        ("units.npy", None, "incomplete"),
        ("manifest.json", b'{"format": 2}', "newer"),
        ("manifest.json", b'{"format": 1, "kind": "encoder", "files": {}, "phones": null}', "'phones' has no value"),
        ("manifest.json", b'{"format": 1, "kind": "encoder", "files": {}, "delay_frames": NaN}', "NaN is no number"),
        ("manifest.json", b'{"format": 1, "kind": "future", "files": {}}', "kind"),
    ],
)
def test_a_damaged_bundle_is_named(own_bundle, name, content, cause):
    (own_bundle / name).unlink() if content is None else (own_bundle / name).write_bytes(content)
    with pytest.raises(ValueError, match=f"{name}.*{cause}"):
        Vocabulary(model=own_bundle)
