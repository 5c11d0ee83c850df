import numpy as np
import pytest
from cli_support import edgekws, save, spaced
from conftest import KITCHEN, speak

from edgekws import Recognizer, Vocabulary
from edgekws.audio.conversion import Converter

RNG = np.random.default_rng(0)


def notes(samples):
    """A tune of a note every quarter of a second."""
    time = np.arange(samples) / 16000
    return 0.4 * np.sin(2 * np.pi * (300 + 70 * (time // 0.25 % 5)) * time) * np.exp(-6 * (time % 0.25))


OTHERS = {
    "hiss": lambda samples: RNG.normal(0, 0.1, samples),
    "hum": lambda samples: 0.3 * np.sin(2 * np.pi * 50 / 16000 * np.arange(samples)),
    "playback": notes,
    "dead": lambda samples: RNG.normal(0, 3e-5, samples),
}


def beside(voice, kind):
    """The voice is on the second channel."""
    voice = 0.3 * voice + RNG.normal(0, 3e-4, len(voice))
    return np.column_stack([OTHERS[kind](len(voice)), voice]).astype(np.float32)


def heard(vocabulary, audio, **options):
    recognizer = Recognizer(vocabulary, **options)
    return [detection.command for detection in recognizer.feed(audio) + recognizer.flush()]


@pytest.mark.parametrize("kind", OTHERS)
def test_the_voice_is_followed_beside_a_louder_channel(kitchen, kind):
    assert heard(Vocabulary(kitchen), beside(spaced(*map(speak, KITCHEN)), kind)) == [*KITCHEN]
    assert (vocabulary := Vocabulary()).enroll("fan", beside(speak("start the fan"), kind)) == []
    assert heard(vocabulary, speak("start the fan")) == ["fan"]


@pytest.mark.parametrize("size", [1, 333, 5000])
def test_the_choice_loses_nothing_and_does_not_depend_on_the_chunks(size):
    audio, whole, cut = beside(spaced(speak("lights on")), "playback")[:36000], Converter(16000), Converter(16000)
    expected = np.concatenate([whole.push(audio), whole.finish()])
    parts = [cut.push(audio[start : start + size]) for start in range(0, len(audio), size)]
    assert len(expected) == len(audio)
    np.testing.assert_array_equal(np.concatenate([*parts, cut.finish()]), expected)


def test_a_channel_can_be_named(kitchen, tmp_path):
    audio = np.column_stack([np.resize(spaced(speak(name)), 64000) for name in KITCHEN[:2]])
    path = save(tmp_path / "two.wav", audio)
    for channel, name in enumerate(KITCHEN[:2], 1):
        assert heard(Vocabulary(kitchen), audio, channel=channel) == [name]
        assert edgekws("listen", kitchen, "--input", path, "--channel", channel, "--json").commands == [name]
        assert edgekws("enroll", tmp_path / name, "new", path, "--channel", channel).status == 0
        assert heard(Vocabulary(tmp_path / name), speak(name)) == ["new"]
    edgekws("listen", kitchen, "--input", path, "--channel", 3).refuses(path, "no channel 3", "only 2")
    edgekws("listen", kitchen, "--input", path, "--channel", 0).refuses("counted from 1")


def test_doctor_shows_each_channel(tmp_path, monkeypatch):
    monkeypatch.setattr("edgekws.cli.doctor.BACKENDS", ())
    path = save(tmp_path / "two.wav", beside(spaced(speak("lights on")), "hiss"))
    first, second = [line for line in edgekws("doctor", "--input", path).out.splitlines() if "  channel" in line]
    assert first.endswith("channel 1: level -20 to -19 dB") and second.endswith("this one is heard")
