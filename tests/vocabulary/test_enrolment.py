import numpy as np
import pytest
import soundfile
import soxr
from conftest import SPEEDS, enroll_spoken, speak

from edgekws import Recognizer, Vocabulary
from edgekws.acoustic import takes
from edgekws.acoustic.model import open_model
from edgekws.decoder.dtw import warp

RNG = np.random.default_rng(0)


def heard(vocabulary, text):
    recognizer = Recognizer(vocabulary)
    return [detection.command for detection in recognizer.feed(speak(text)) + recognizer.flush()]


def test_one_take_works_as_an_array_or_a_path(tmp_path):
    vocabulary = Vocabulary()
    soundfile.write(tmp_path / "door.wav", speak("open the door", speed=160), 16000)
    assert vocabulary.enroll("door", tmp_path / "door.wav") == []
    fast = soxr.resample(speak("lights on", speed=160), 16000, 48000)
    assert (
        vocabulary.enroll("lights", np.column_stack([0 * fast, fast * 32767]).astype(np.int16), sample_rate=48000) == []
    )
    assert heard(vocabulary, "open the door") + heard(vocabulary, "lights on") == ["door", "lights"]


def test_each_take_is_encoded_once(monkeypatch):
    model, encoded = open_model(), []
    encode = model.encoder_rows
    monkeypatch.setattr(model, "encoder_rows", lambda pcm: encoded.append(len(pcm)) or encode(pcm))
    enroll_spoken(Vocabulary(), "lights on")
    assert len(encoded) == len(SPEEDS)


def test_clicks_and_breaths_around_a_take_are_left_out():
    clean = speak("open the door")
    take = np.pad(clean, 24000) + RNG.normal(0, 0.001, len(clean) + 48000)
    take[6000:6040] = take[-9000:-8960] = 0.9
    take[14000:20000] += RNG.normal(0, 0.006, 6000) * np.hanning(6000)
    tight, found = (takes.inspect(clip.astype(np.float32), open_model()) for clip in (clean, take))
    assert found.spoken.start - 75 == pytest.approx(tight.spoken.start, abs=3)
    assert found.spoken.stop - 75 == pytest.approx(tight.spoken.stop, abs=3)


def test_a_pause_inside_a_command_is_kept():
    first, second = (np.trim_zeros(speak(word).round(3)) for word in ("kitchen", "window"))
    take = np.concatenate([first, np.zeros(6000, np.float32), second])
    spoken = takes.inspect(take, open_model()).spoken
    assert spoken.stop - spoken.start == pytest.approx(len(take) / 320, abs=6)


@pytest.mark.parametrize(
    ("take", "cause"),
    [
        (np.zeros(16000), "silent"),
        (np.full(16000, 0.3), "silent"),
        (RNG.normal(0, 0.01, 32000), "silence or noise"),
        (0.1 * np.sin(np.arange(32000) * 2 * np.pi * 50 / 16000), "silence or noise"),
        (np.zeros(0), "seconds long"),
        (np.zeros(61 * 16000), "limit"),
        ("absent.wav", "absent.wav"),
    ],
)
def test_one_bad_take_refuses_them_all(tmp_path, take, cause):
    vocabulary = Vocabulary(tmp_path / "new")
    with pytest.raises(ValueError, match=cause):
        vocabulary.enroll("lights on", [speak("lights on"), take])
    assert vocabulary.commands == [] and not (tmp_path / "new").exists()


@pytest.mark.parametrize(
    ("spoil", "warning"),
    [
        (lambda clip: np.clip(clip * 12, -1, 1), "is clipped; lower"),
        (lambda clip: clip + RNG.normal(0, 0.025, len(clip)), "is noisy; record"),
    ],
)
def test_a_poor_take_is_kept_with_advice(spoil, warning):
    vocabulary = Vocabulary()
    (given,) = vocabulary.enroll("open the door", spoil(speak("open the door")))
    assert warning in given and vocabulary.commands == ["open the door"]


def test_a_wrong_take_is_named_and_does_no_harm():
    vocabulary = Vocabulary()
    clips = [speak("lights on", speed=135), speak("make some coffee"), speak("lights on", speed=160)]
    (warning,) = vocabulary.enroll("lights on", clips)
    assert "take 2 of 'lights on' is unlike the others" in warning
    assert heard(vocabulary, "lights on") == ["lights on"] and heard(vocabulary, "make some coffee") == []


def test_two_wordings_of_one_command_are_both_heard():
    vocabulary = Vocabulary()
    clips = [speak(text, speed=speed) for text in ("lights on", "make it brighter") for speed in SPEEDS[::2]]
    assert vocabulary.enroll("on", clips) == []
    assert heard(vocabulary, "lights on") + heard(vocabulary, "make it brighter") == ["on", "on"]


def test_a_command_like_another_is_named():
    vocabulary = enroll_spoken(Vocabulary(), "turn right", "stop the music")
    (warning,) = vocabulary.enroll("turn write", [speak("turn write", speed=speed) for speed in (140, 160)])
    assert "'turn write' sounds like 'turn right'" in warning


def test_the_same_recording_twice_is_named():
    (warning,) = Vocabulary().enroll("lights on", [speak("lights on")] * 2)
    assert "same recording twice" in warning


@pytest.mark.parametrize("name", ["", "  ", "a\nb", "\udc80", "x" * 201, 7])
def test_unusable_names_are_refused(name):
    with pytest.raises(ValueError, match="name"):
        Vocabulary().enroll(name, speak("lights on"))


@pytest.mark.parametrize("seed", range(10))
def test_time_warping_equals_plain_recursion(seed):
    rng = np.random.default_rng(seed)
    costs = rng.random(rng.integers(1, 6, 2))

    def cheapest(row, column):
        if min(row, column) < 0:
            return 0 if row == column else np.inf
        sideways = min(cheapest(row - 1, column), cheapest(row, column - 1)) + 0.1
        return costs[row, column] + min(cheapest(row - 1, column - 1) + costs[row, column], sideways)

    rows, columns = warp(costs, 0.1)
    steps = np.diff(rows + columns, prepend=-2)
    assert costs[rows, columns] @ steps + 0.1 * (steps == 1).sum() == pytest.approx(cheapest(rows[-1], columns[-1]))
    assert (rows[-1] + 1, columns[-1] + 1) == costs.shape
