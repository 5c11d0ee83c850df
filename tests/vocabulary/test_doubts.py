"""What may not be heard as it was meant is named when it is first read, and by `check`."""

import json

import pytest
from cli_support import edgekws
from conftest import require

from edgekws.vocabulary.pronunciations import pronunciations_of
from edgekws.vocabulary.settings import read_settings


def pronounced(folder, text):
    require("espeak-ng")
    (folder / "settings.yaml").write_text(text, "utf-8")
    return pronunciations_of(read_settings(folder / "settings.yaml", {}), [], folder)


@pytest.mark.parametrize(("language", "form"), [("en", "16:9"), ("en", "2024-12-25"), ("en", "√"), ("sk", "2.")])
def test_a_form_without_a_reading_is_named_with_its_line(tmp_path, caplog, language, form):
    pronounced(tmp_path, f"language: {language}\nphrases:\n  p: video {form} video")
    assert f"line 3: {form!r} has no known reading" in caplog.text
    assert f"line 3: {form!r} has no known reading" in edgekws("check", tmp_path).out


def test_values_that_sound_the_same_are_named_once(tmp_path, caplog):
    for _ in range(2):
        pronounced(tmp_path, "language: en\nslots:\n  x: [1..3, too]\nphrases:\n  p: take <x>")
    assert caplog.text.count("the values '2' and 'too' of <x> sound the same") == 1


def test_a_stored_misreading_is_read_again_and_the_rest_is_kept(tmp_path):
    stored = {"调高": [["tjɑu4 kˈɑu1", "cmn"]], "打开": [["ta3", "cmn"]]}
    content = {"format": 1, "voices": ["cmn-latn-pinyin"], "alone": stored, "linked": {}}
    (tmp_path / "pronunciations.json").write_text(json.dumps(content))
    found = pronounced(tmp_path, "language: zh\nphrases:\n  a: 调高\n  b: 打开")
    assert found["调高"][0].ipa.split()[0].endswith("2") and found["打开"][0].ipa == "ta3"


def test_an_older_vocabulary_keeps_to_its_stored_words_where_nothing_can_read_others(tmp_path, monkeypatch):
    stored = {word: [["a" * count, "en-us"]] for count, word in enumerate(["alarm", "7:30", "$5", "11⁄2"], 1)}
    content = {"format": 1, "voices": ["en-us"], "alone": {}, "linked": stored}
    (tmp_path / "pronunciations.json").write_text(json.dumps(content))
    (tmp_path / "settings.yaml").write_text("language: en-US\nphrases:\n  p: alarm (7:30 | $5 | 1½)", "utf-8")
    monkeypatch.setenv("PATH", str(tmp_path))
    found = pronunciations_of(read_settings(tmp_path / "settings.yaml", {}), [], tmp_path)
    assert {word: ways[0].ipa for word, ways in found.items()} == {
        "alarm": "a",
        "7:30": "aa",
        "$5": "aaa",
        "11/2": "aaaa",
    }
