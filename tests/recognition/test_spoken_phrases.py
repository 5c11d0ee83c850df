import shutil

import numpy as np
import pytest
from conftest import enroll_spoken, require_module, speak

from edgekws import Recognizer, Vocabulary

OVEN = """
slots:
  digit: {zero: 0, five: 5, seven: 7}
phrases:
  set oven: oven <degrees:digit>{1,4} [please]
"""


@pytest.fixture(scope="module")
def enrolled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("phrases")
    enroll_spoken(Vocabulary(folder), "oven", "zero", "five", "seven", "please", "computer", "stop the music")
    return folder


@pytest.fixture
def folder(enrolled, tmp_path):
    return shutil.copytree(enrolled, tmp_path / "vocabulary")


def hear(folder, settings, *parts, **options):
    """Parts are texts, and pauses in seconds."""
    (folder / "settings.yaml").write_text(settings)
    sounds = [np.trim_zeros(speak(part)) if isinstance(part, str) else np.zeros(int(part * 16000)) for part in parts]
    recognizer = Recognizer(Vocabulary(folder), **options)
    return recognizer.feed(np.pad(np.concatenate(sounds), 8000).astype(np.float32)) + recognizer.flush()


def commands(*arguments):
    return [detection.command for detection in hear(*arguments)]


def test_words_that_run_together_fill_a_slot(folder):
    (found,) = hear(folder, OVEN, "oven seven five zero please")
    assert (found.command, found.slots) == ("set oven", {"degrees": "750"})
    assert found.words == ("oven", "seven", "five", "zero", "please")


def test_a_string_of_digits_is_one_detection_and_the_next_is_another(folder):
    settings = OVEN + "  number: <digit>{1,6}"
    found = hear(folder, settings, "seven five five zero seven", 1.5, "zero five")
    assert [detection.slots for detection in found] == [{"digit": "75507"}, {"digit": "05"}]


def test_a_phrase_may_follow_another_at_once(folder):
    found = hear(folder, OVEN, "oven seven five zero please", 0.2, "oven five please")
    assert [detection.slots["degrees"] for detection in found] == ["750", "5"]


@pytest.mark.parametrize(("pause", "degrees"), [(0.3, "7"), (2, "75")])
def test_the_longest_pause_is_a_setting(folder, pause, degrees):
    (found,) = hear(folder, f"{OVEN}pause: {pause}", "oven seven", 1.2, "five")
    assert found.slots == {"degrees": degrees}


def test_a_word_of_a_phrase_fires_alone_only_if_asked(folder):
    assert commands(folder, OVEN, "please", 1, "stop the music") == ["stop the music"]
    assert commands(folder, OVEN + "commands: {please: {alone: true}}", "please") == ["please"]


@pytest.mark.parametrize(("weight", "expected"), [(4, "twin"), (0.25, "five")])
def test_a_weight_decides_between_words_that_sound_the_same(folder, weight, expected):
    vocabulary = Vocabulary(folder)
    vocabulary.remove("five")
    for name in ("five", "twin"):
        vocabulary.enroll(name, speak("five", speed=150))
    (found,) = hear(folder, f"phrases:\n  p: oven (five | twin^{weight})", "oven five")
    assert found.words == ("oven", expected)


@pytest.mark.parametrize(
    ("parts", "expected"),
    [
        (["stop the music"], []),
        (["computer stop the music"], ["computer", "stop the music"]),
        (["computer", 1, "oven seven zero"], ["computer", "set oven"]),
        (["computer", 3, "stop the music"], ["computer"]),
    ],
)
def test_commands_count_only_after_the_wake_word(folder, parts, expected):
    assert commands(folder, OVEN + "wake: {word: computer, seconds: 2}", *parts) == expected


@pytest.mark.parametrize(("backend", "package"), [("onnx", "onnxruntime"), ("tflite", "ai_edge_litert")])
def test_phrases_work_on_the_other_back_ends(folder, backend, package):
    require_module(package)
    (found,) = hear(folder, OVEN, "oven seven five zero", backend=backend)
    assert found.slots == {"degrees": "750"}
