"""What `edgekws export` refuses, says, and leaves alone."""

import types
from dataclasses import replace
from unittest import mock

import pytest
from conftest import enroll_spoken, speak

from edgekws import Vocabulary
from edgekws.base.errors import InputError
from edgekws.cli import main
from edgekws.export.firmware import compile_firmware
from edgekws.export.folder import RECORD, write_folder
from edgekws.vocabulary.snapshot import take_snapshot
from edgekws.vocabulary.vocabulary import parts_of


def export(vocabulary, out, *options, kind="c"):
    return main(["export", str(vocabulary), "--format", kind, "--out", str(out), *options])


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def out(tmp_path):
    return tmp_path / "new" / "out"


def test_exporting_again_updates_the_tables_and_keeps_the_users_work(kitchen, out):
    assert export(kitchen, out) == 0
    (out / "listen.c").write_text("mine")
    (out / "notes.txt").write_text("also mine")
    before = contents(out)
    enroll_spoken(Vocabulary(kitchen), "good night")
    assert export(kitchen, out) == 0
    after = contents(out)
    assert b'"good night"' in after["vocabulary.c"]
    assert {name for name in before if before[name] != after[name]} == {
        "vocabulary.c", "vocabulary.h", ".edgekws-export.json"
    }  # fmt: skip


def test_a_file_of_the_users_in_the_way_stops_all_writing(kitchen, out, capsys):
    out.mkdir(parents=True)
    (out / "report.c").write_text("mine")
    assert export(kitchen, out) == 2
    assert "report.c" in capsys.readouterr().err
    assert contents(out) == {"report.c": b"mine"}


def test_an_edited_file_that_needs_updating_is_refused(out):
    write_folder(out, "c", {"a": b"1", "b": b"1"})
    (out / "b").write_text("edited")
    before = contents(out)
    with pytest.raises(InputError, match="would be lost"):
        write_folder(out, "c", {"a": b"2", "b": b"2"})
    with pytest.raises(InputError, match="holds an export in the format c"):
        write_folder(out, "onnx", {"a": b"2"})
    assert contents(out) == before


def test_an_edited_example_stays_whole_while_the_library_is_updated(out):
    write_folder(out, "c", {"core/a.c": b"1", "core/gone.c": b"1", "board.c": b"1", "listen.c": b"1"})
    (out / "board.c").write_text("edited")
    newer, example = {"core/a.c": b"2", "board.c": b"2", "listen.c": b"2"}, ("board.c", "listen.c")
    for _ in range(2):
        assert write_folder(out, "c", newer, example) == ["board.c"]
        assert contents(out) == {"core/a.c": b"2", "board.c": b"edited", "listen.c": b"1", RECORD: mock.ANY}
    (out / "board.c").unlink()
    assert write_folder(out, "c", newer, example) == []
    assert contents(out) == newer | {RECORD: mock.ANY}


def test_a_vocabulary_file_replaces_only_its_own_kind(kitchen, out, capsys):
    assert export(kitchen, out, kind="vocabulary") == 0
    first = out.read_bytes()
    assert export(kitchen, out, "--threshold", "0.75", kind="vocabulary") == 0
    assert out.read_bytes() != first
    out.write_text("mine")
    assert export(kitchen, out, kind="vocabulary") == export(kitchen, out.parent, kind="vocabulary") == 2
    assert export(kitchen, out / "below", kind="vocabulary") != 0
    said = capsys.readouterr().err
    assert "would be lost" in said and "is not a file" in said and "cannot be written" in said
    assert contents(out.parent) == {"out": b"mine"}


def test_an_interrupted_export_can_be_repeated(out):
    write_folder(out, "c", {"a": b"1", "b": b"1"})
    (out / "a").write_bytes(b"2")
    write_folder(out, "c", {"a": b"2", "b": b"2"})
    assert (out / "b").read_bytes() == b"2"


@pytest.mark.parametrize("blocked", ["out", "out/core"])
def test_a_file_where_a_folder_belongs_is_refused(kitchen, tmp_path, capsys, blocked):
    (tmp_path / blocked).parent.mkdir(exist_ok=True)
    (tmp_path / blocked).write_text("mine")
    before = contents(tmp_path)
    assert export(kitchen, tmp_path / "out") == 2
    assert "is not a folder" in capsys.readouterr().err
    assert contents(tmp_path) == before


def test_bad_input_creates_nothing(kitchen, out):
    assert export(kitchen.with_name("missing"), out) == 2
    assert export(kitchen, out, "--threshold", "nan") == 2
    assert export(kitchen, out, kind="wasm") == 2
    assert not out.parent.exists()


def test_the_threshold_is_built_in(kitchen, out):
    assert export(kitchen, out, "--threshold", "0.75", kind="onnx") == 0
    assert (out / "commands.json").read_text("utf-8").count('"threshold": 0.75') == 3


def test_what_an_export_cannot_do_is_said_or_refused(kitchen, out, capsys):
    Vocabulary(kitchen).enroll("lights on", speak("lights on"), speaker="owner")
    (kitchen / "settings.yaml").write_text("commands: {lights on: {speakers: [owner]}}")
    assert export(kitchen, out) == 2
    assert "only some speakers may say 'lights on'" in capsys.readouterr().err
    assert not out.exists()
    (kitchen / "settings.yaml").write_text("mqtt: {host: localhost}")
    assert export(kitchen, out) == 0
    said = capsys.readouterr().err
    assert "MQTT are not exported" in said
    assert "who spoke" in said


@pytest.mark.parametrize(("kind", "cause"), [("c", "runs only in Python"), ("tflite", "has no network")])
def test_a_model_that_the_format_cannot_hold_is_refused(kitchen, kind, cause):
    snapshot = take_snapshot(parts_of(Vocabulary(kitchen)))
    model = types.SimpleNamespace(bundle=snapshot.model.bundle, search=snapshot.model.search)
    with pytest.raises(InputError, match=cause):
        compile_firmware(replace(snapshot, model=model), kind, 0.5)
