"""Takes as people record them in a kitchen."""

import re

import numpy as np
import pytest
import soundfile
from cli_support import edgekws, save, silence
from conftest import SPEEDS, enroll_spoken, speak

from edgekws import Recognizer, Vocabulary
from edgekws.acoustic import takes
from edgekws.acoustic.model import open_model
from edgekws.audio.hum import without_hum
from edgekws.vocabulary.take_recorder import TakeRecorder

TALK = (
    "we had rain all weekend and nobody wanted to walk the dog in the morning",
    "my brother bought a yellow bicycle from the market last january or so",
    "traffic is heavy going north this evening after an accident near the bridge",
)


def bare(text, **options):
    return np.trim_zeros(speak(text, **options).round(3))


def join(*parts):
    """Clips, and pauses in seconds, over a faint floor."""
    audio = np.concatenate([part if np.ndim(part) else silence(part) for part in parts])
    return (audio + np.random.default_rng(0).normal(0, 2e-4, len(audio))).astype(np.float32)


def heard(vocabulary, *parts):
    recognizer = Recognizer(vocabulary)
    return [detection.command for detection in recognizer.feed(join(1, *parts, 1)) + recognizer.flush()]


def talk(number, samples):
    return np.resize(bare(TALK[number], voice="en-gb+f3", speed=170), samples)


def hum(samples, hertz):
    phases = 2 * np.pi * hertz / 16000 * np.arange(samples)
    return sum(0.25 / harmonic * np.sin(harmonic * phases + harmonic) for harmonic in range(1, 6)).astype(np.float32)


def kept(warnings):
    return [tuple(map(float, found)) for found in re.findall(r"([\d.]+) to ([\d.]+) s was kept", " ".join(warnings))]


@pytest.mark.parametrize(("count", "gain"), [(1, 0.1), (2, 0.2), (3, 0.3)])
def test_a_talker_behind_the_takes_is_left_out(count, gain):
    clips, spans = [], []
    for number, speed in enumerate(SPEEDS[:count]):
        command, lead = bare("open the door", speed=speed), 0.8 + 0.4 * number
        clip = join(lead, command, 1.2)
        clips.append(clip + gain * talk(number, len(clip)))
        spans.append((lead, lead + len(command) / 16000))
    warnings = (vocabulary := Vocabulary()).enroll("door", clips)
    np.testing.assert_allclose(kept(warnings), spans, atol=0.25)
    assert heard(vocabulary, speak("open the door")) == ["door"]


def test_talk_as_loud_as_the_command_is_left_out():
    clips = [
        join(talk(number, 20000), 0.2, bare("stop the music", speed=speed), 0.2, talk(number, 45000)[25000:])
        for number, speed in enumerate(SPEEDS)
    ]
    warnings = (vocabulary := Vocabulary()).enroll("stop", clips)
    assert [start for start, _ in kept(warnings)] == pytest.approx([1.45] * 3, abs=0.2)
    assert heard(vocabulary, speak("stop the music")) == ["stop"]


def test_a_sound_beside_one_take_is_left_out():
    clips = [join(0.5, bare("open the door", speed=speed), 0.5) for speed in SPEEDS]
    clips[1] = join(0.5, bare("ahem"), 0.3, bare("open the door"), 0.5)
    (warning,) = Vocabulary().enroll("door", clips)
    assert "take 2" in warning and kept([warning])[0][0] == pytest.approx(0.8 + len(bare("ahem")) / 16000, abs=0.15)


def test_wordings_that_share_words_are_kept_whole():
    texts = ("switch on the kitchen light", "make the kitchen bright")
    assert kept(Vocabulary().enroll("on", [speak(text) for text in texts])) == []


def test_sentences_that_are_cut_tight_are_kept_whole(shared_data):
    for path in sorted((shared_data / "sentences/coffee/clips").iterdir())[:20]:
        clip = soundfile.read(path, dtype="float32")[0]
        spoken = takes.inspect_any_length(clip, open_model()).spoken
        tight = clip[(spoken.start - takes.LEAD_FRAMES) * 320 : (spoken.stop - takes.LEAD_FRAMES) * 320]
        assert not takes.inspect_any_length(tight, open_model()).has_other_sound


@pytest.mark.parametrize("hertz", [49.9, 50, 60.1])
def test_hum_and_an_offset_do_not_spoil_a_take(hertz):
    clip = join(0.5, 0.3 * bare("lights on"), 0.5)
    humming = clip + hum(len(clip), hertz)
    assert np.std(without_hum(humming) - clip) < 0.002
    np.testing.assert_array_equal(without_hum(clip), clip)
    assert (vocabulary := Vocabulary()).enroll("lights", humming + 0.3) == []
    assert heard(vocabulary, speak("lights on")) == ["lights"]


def test_the_recorder_hears_a_take_with_a_pause_through_hum():
    clip = join(1, 0.3 * bare("kitchen"), 0.8, 0.3 * bare("window"), 2)
    take = TakeRecorder().push(clip + hum(len(clip), 50))
    assert len(take) > len(clip) - 3 * 16000 + 16000


def test_the_recorder_ends_a_take_when_the_source_stops_sending():
    recorder = TakeRecorder()
    assert recorder.push(join(1, bare("kitchen"))) is None
    assert [recorder.push(silence(0)) is not None for _ in range(8)].count(True) == 1


def test_a_long_pause_stays_within_the_command():
    vocabulary = Vocabulary()
    clips = [join(0.5, bare("kitchen", speed=speed), 0.9, bare("window", speed=speed), 0.5) for speed in SPEEDS]
    assert vocabulary.enroll("both", clips) == []
    assert [heard(vocabulary, bare("kitchen"), pause, bare("window")) for pause in (0.1, 0.9)] == [["both"]] * 2
    assert heard(vocabulary, bare("kitchen")) == heard(vocabulary, bare("window")) == []


@pytest.mark.parametrize(("words", "pause"), [(["lights on"], 0.4), (["lights on"], 3), (["kitchen", "window"], 0.5)])
def test_repetitions_in_one_file_are_takes(tmp_path, words, pause):
    parts = [part for speed in SPEEDS for word in words for part in (bare(word, speed=speed), pause)]
    save(tmp_path / "takes/go/all.wav", join(0.5, *parts))
    command = ("enroll", tmp_path / "new", "--from", tmp_path / "takes")
    assert "added 3 takes, 3 in all" in edgekws(*command).out
    assert "added 0 takes, 3 in all" in edgekws(*command).out
    assert heard(Vocabulary(tmp_path / "new"), *(part for word in words for part in (bare(word), 0.2))) == ["go"]


@pytest.mark.parametrize(("name", "count"), [("Knock, knock", 1), ("door", 3)])
def test_a_doubled_word_is_one_command(name, count):
    clips = [join(0.5, bare("knock", speed=speed), 0.5, bare("knock", speed=speed), 0.5) for speed in SPEEDS[:count]]
    assert Vocabulary().enroll(name, clips) == []


def test_takes_of_another_word_are_named():
    vocabulary = enroll_spoken(Vocabulary(), "lights on")
    assert vocabulary.enroll("lights on", [speak("lights on", speed=speed) for speed in (140, 160)]) == []
    (warning,) = vocabulary.enroll("lights on", [speak("make some coffee", speed=speed) for speed in SPEEDS])
    assert "unlike its earlier ones" in warning and "takes 6 to 8" in warning


def test_an_empty_folder_is_named(tmp_path):
    save(tmp_path / "takes/lights on/1.wav", speak("lights on"))
    (tmp_path / "takes/lights off").mkdir()
    result = edgekws("enroll", tmp_path / "new", "--from", tmp_path / "takes")
    assert result.status == 0 and "lights off holds no recordings" in result.err
