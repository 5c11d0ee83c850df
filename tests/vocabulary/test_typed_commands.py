import pytest
from conftest import require, speak

from edgekws import EdgeKwsError, Recognizer, Vocabulary
from edgekws.base.errors import InputError
from edgekws.text import espeak
from edgekws.vocabulary.vocabulary import parts_of


@pytest.fixture(autouse=True)
def _synthesiser():
    require("espeak-ng")


def test_typed_commands_are_heard_in_another_voice_and_need_no_synthesiser_later(tmp_path, monkeypatch):
    vocabulary = Vocabulary(tmp_path)
    assert vocabulary.enroll_text("open the door") == []
    assert vocabulary.enroll_text("light", "Licht einschalten", language="de_DE") == []
    takes = parts_of(vocabulary).store.index().entries["light"].takes
    assert all(take.text == "Licht einschalten" and "ç" in take.readings[0][0] for take in takes)
    said = {"open the door": speak("open the door", "en-us+m3"), "light": speak("Licht einschalten", "de+m3")}
    monkeypatch.setenv("PATH", "")
    for cached in tmp_path.glob("cache/*"):
        cached.unlink()
    recognizer = Recognizer(Vocabulary(tmp_path))
    for name, audio in said.items():
        assert [detection.command for detection in recognizer.feed(audio) + recognizer.flush()] == [name]


def test_a_take_and_a_second_wording_join_a_typed_command():
    vocabulary = Vocabulary()
    vocabulary.enroll_text("stop the music")
    vocabulary.enroll_text("open", "open the door")
    vocabulary.enroll_text("open", "let me in")
    assert vocabulary.enroll("open", speak("open the door")) == []
    recognizer = Recognizer(vocabulary)
    for text in ("open the door", "let me in"):
        assert [found.command for found in recognizer.feed(speak(text, speed=160)) + recognizer.flush()] == ["open"]


def test_text_is_never_an_option(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    vocabulary = Vocabulary()
    vocabulary.enroll_text("-w out")
    assert vocabulary.commands == ["-w out"] and not list(tmp_path.iterdir())


def test_text_in_another_language_is_warned_of():
    assert any("does not read all" in warning for warning in Vocabulary().enroll_text("lights on", language="ru"))


@pytest.mark.parametrize(
    ("text", "language", "message"),
    [
        (" ", "en", "1 to 200 characters"),
        ("a" * 201, "en", "1 to 200 characters"),
        ("...", "en", "nothing to say"),
        ("a\x01900S", "en", "control character"),
        (7, "en", "must be text"),
        ("lights on " * 20, "en", "at most 10 seconds"),
        ("hello", "klingon!", "no language"),
        ("hello", "../voices/x", "no language"),
        ("hello", None, "no language"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_bad_text_is_refused_and_nothing_is_saved(tmp_path, text, language, message):
    with pytest.raises(InputError, match=message):
        Vocabulary(tmp_path / "v").enroll_text("name", text, language=language)
    assert not (tmp_path / "v").exists()


def test_a_missing_synthesiser_is_named(monkeypatch):
    espeak.voices.cache_clear()
    monkeypatch.setenv("PATH", "")
    with pytest.raises(EdgeKwsError, match="install espeak-ng"):
        Vocabulary().enroll_text("hello")
