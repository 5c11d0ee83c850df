import dataclasses
import threading

import numpy as np
import pytest
import soxr
from conftest import KITCHEN, enroll_spoken, speak
from hypothesis import given, settings
from hypothesis import strategies as st

from edgekws import EdgeKwsError, Recognizer, Vocabulary

SAID = ["lights on", "stop the music"]


@pytest.fixture(scope="module")
def vocabulary():
    return enroll_spoken(Vocabulary(), *KITCHEN)


@pytest.fixture(scope="module")
def talk():
    audio = np.concatenate([speak(text) for text in (SAID[0], "what a fine morning", SAID[1])])
    return audio + np.random.default_rng(0).normal(0, 0.001, len(audio)).astype(np.float32)


def hear(recognizer, *chunks):
    return [detection for chunk in chunks for detection in recognizer.feed(chunk)] + recognizer.flush()


def names(detections):
    return [detection.command for detection in detections]


@pytest.mark.parametrize("backend", ["auto", "fixed", "onnx", "tflite"])
def test_each_command_is_reported_once_and_other_talk_never(vocabulary, talk, backend):
    first, second = hear(Recognizer(vocabulary, backend=backend), talk)
    assert names([first, second]) == SAID
    assert first.start == pytest.approx(0.25, abs=0.1)
    assert first.start + 0.4 < first.end < len(speak(SAID[0])) / 16000 < second.start
    assert 0.5 <= first.score < 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        first.score = 1


@pytest.mark.parametrize(
    ("backend", "rate", "channels"), [("fixed", 16000, 1), ("fixed", 44100, 2), ("onnx", 8000, 1), ("tflite", 16000, 1)]
)
def test_chunking_changes_nothing(vocabulary, talk, backend, rate, channels):
    audio = soxr.resample(talk, 16000, rate)
    audio = audio if channels == 1 else np.column_stack([audio / 10, -audio])
    recognizer = Recognizer(vocabulary, sample_rate=rate, backend=backend)
    whole = hear(recognizer, audio)
    assert names(whole) == SAID

    @settings(max_examples=6, deadline=None, derandomize=True)
    @given(st.lists(st.integers(0, len(audio)), max_size=30), st.integers(97, 5000))
    def check(cuts, step):
        recognizer.reset()
        assert hear(recognizer, *np.split(audio, sorted([*cuts, *range(1, len(audio), step)]))) == whole

    check()


def test_integers_and_floats_are_the_same_audio(vocabulary, talk):
    pcm = np.round(talk * 32768).astype(np.int16)
    assert hear(Recognizer(vocabulary), pcm) == hear(Recognizer(vocabulary), talk.astype(np.float64)[:, None])


@pytest.mark.parametrize("gain", [0.03, 1.9])
def test_the_microphone_gain_does_not_matter(vocabulary, talk, gain):
    assert names(hear(Recognizer(vocabulary), talk * gain)) == SAID


def test_reset_equals_a_new_recognizer(vocabulary, talk):
    recognizer = Recognizer(vocabulary)
    recognizer.feed(talk[:14000])
    recognizer.mute()
    recognizer.activate([])
    recognizer.reset()
    assert hear(recognizer, np.zeros(16000, np.int16), talk) == hear(Recognizer(vocabulary), np.pad(talk, (16000, 0)))


def test_flush_finds_a_command_at_the_very_end_and_keeps_the_clock(vocabulary):
    recognizer, clip = Recognizer(vocabulary), np.trim_zeros(speak("lights on").round(3), "b")
    assert recognizer.feed(clip) == []
    (first,), (second,) = recognizer.flush(), hear(recognizer, clip)
    assert first.end <= len(clip) / 16000 + 0.001
    assert second.start - first.start == pytest.approx(len(clip) / 16000, abs=0.002)
    assert recognizer.flush() == []


def test_rank_orders_every_command_and_leaves_the_stream_alone(vocabulary, talk):
    recognizer = Recognizer(vocabulary)
    early = recognizer.feed(talk[:9000])
    ranked = recognizer.rank(speak("open the door"))
    assert ranked[0].command == "open the door" and sorted(names(ranked)) == sorted(KITCHEN)
    assert ranked[0].score > 0.5 > ranked[1].score >= ranked[2].score
    assert len(recognizer.rank(np.zeros(10, np.int16))) == len(KITCHEN)
    assert early + hear(recognizer, talk[9000:]) == hear(Recognizer(vocabulary), talk)


def test_a_score_counts_at_the_threshold_and_is_a_near_miss_below_it(vocabulary):
    clip, misses = speak("lights on"), []
    (heard,) = hear(Recognizer(vocabulary), clip)
    assert hear(Recognizer(vocabulary, threshold=heard.score), clip) == [heard]
    assert hear(Recognizer(vocabulary, threshold=heard.score + 1e-6, on_near_miss=misses.append), clip) == []
    assert misses == [heard]


SECONDS = np.arange(5 * 16000) / 16000
NOT_SPEECH = {
    "silence": 0 * SECONDS,
    "offset": 0.4 + 0 * SECONDS,
    "hum": 0.2 * np.sin(2 * np.pi * 50 * SECONDS) + 0.1 * np.sin(2 * np.pi * 150 * SECONDS),
    "hiss": np.random.default_rng(1).normal(0, 0.05, len(SECONDS)),
    "clicks": 0.9 * (np.arange(len(SECONDS)) % 3001 == 0),
    "square": np.sign(np.sin(2 * np.pi * 220 * SECONDS)),
}


@pytest.mark.parametrize("sound", NOT_SPEECH)
def test_nothing_fires_in_a_house_without_speech(sound):
    short_words = enroll_spoken(Vocabulary(), "yes", "no", "up", "shush")
    assert hear(Recognizer(short_words), NOT_SPEECH[sound]) == []


@pytest.mark.parametrize("said", ["kitchen", "kitchen light", "light"])
def test_the_command_that_was_said_wins_over_its_parts(said):
    nested = enroll_spoken(Vocabulary(), "kitchen", "kitchen light", "light")
    assert names(hear(Recognizer(nested), speak(said))) == [said]


def test_a_command_is_found_in_mid_sentence(vocabulary):
    """Talk around a command lowers its score, so one of them may be only a near miss."""
    sentences = {
        "open the door": "could you open the door for me",
        "lights on": "could you turn the lights on for me",
        "stop the music": "i said stop the music right now",
    }
    near_misses, reported = [], 0
    for command, sentence in sentences.items():
        near_misses.clear()
        found = hear(Recognizer(vocabulary, on_near_miss=near_misses.append), speak(sentence))
        assert names(found or [max(near_misses, key=lambda miss: miss.score)]) == [command]
        reported += len(found)
    assert reported >= 2


def test_a_counter_example_silences_a_near_twin():
    vocabulary, twin = enroll_spoken(Vocabulary(), "open the door"), speak("open the drawer")
    assert names(hear(Recognizer(vocabulary, threshold=0.001), twin)) == ["open the door"]
    vocabulary.enroll("drawer", speak("open the drawer", speed=155), counter_example=True)
    recognizer = Recognizer(vocabulary, threshold=0.001)
    assert hear(recognizer, twin) == []
    assert names(hear(recognizer, speak("open the door"))) == names(recognizer.rank(twin)) == vocabulary.commands


def test_muting_and_active_commands(vocabulary, talk):
    recognizer = Recognizer(vocabulary)
    recognizer.mute()
    assert recognizer.feed(talk) == []
    recognizer.unmute()
    recognizer.activate([SAID[1]])
    (heard,) = hear(recognizer, talk)
    assert heard.command == SAID[1] and heard.start > len(talk) / 16000
    recognizer.activate(None)
    assert names(hear(recognizer, talk)) == SAID
    with pytest.raises(ValueError, match="did you mean 'lights on'"):
        recognizer.activate(["light on"])


def test_a_recognizer_keeps_the_commands_it_was_built_with(kitchen, talk):
    vocabulary = Vocabulary(kitchen)
    recognizer = Recognizer(vocabulary)
    vocabulary.remove("lights on")
    assert names(hear(recognizer, talk)) == SAID and len(recognizer.rank(talk)) == 3
    assert names(hear(Recognizer(vocabulary), talk)) == SAID[1:]


def test_recognizers_run_side_by_side_in_threads(vocabulary, talk):
    results = []
    threads = [threading.Thread(target=lambda: results.append(hear(Recognizer(vocabulary), talk))) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert results == [hear(Recognizer(vocabulary), talk)] * 4


@pytest.mark.parametrize(
    ("chunk", "cause"),
    [
        (np.array([0.1, np.nan]), "NaN"),
        (np.array([np.inf]), "infinite"),
        (np.full(9, 1200.0), "32768"),
        (np.zeros((2, 16000)), "shape"),
        (np.zeros((4, 2, 2)), "shape"),
        (np.zeros(9, np.int32), "int16"),
        (b"\0\0", "frombuffer"),
        (None, "array"),
    ],
)
def test_bad_audio_is_named_and_the_stream_goes_on(vocabulary, talk, chunk, cause):
    recognizer = Recognizer(vocabulary)
    recognizer.feed(talk[:9000])
    with pytest.raises(EdgeKwsError, match=cause) as raised:
        recognizer.feed(chunk)
    assert isinstance(raised.value, ValueError)
    assert hear(recognizer, talk[9000:]) == hear(Recognizer(vocabulary), talk)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"threshold": 50}, "0 to 1"),
        ({"threshold": np.nan}, "0 to 1"),
        ({"sample_rate": 16}, "Hz"),
        ({"backend": "gpu"}, "onnx"),
    ],
)
def test_bad_options_are_named(vocabulary, options, cause):
    with pytest.raises(ValueError, match=cause):
        Recognizer(vocabulary, **options)


def test_a_missing_or_empty_vocabulary_is_an_error(tmp_path):
    with pytest.raises(ValueError, match="no commands"):
        Recognizer(Vocabulary())
    with pytest.raises(ValueError, match="does not exist"):
        Recognizer(Vocabulary(tmp_path / "absent"))
    assert not (tmp_path / "absent").exists()


@pytest.mark.parametrize(("allowed", "seconds", "count"), [(0.6, 0.5, 1), (0.6, 1.5, 0), (2, 1.5, 1), (2, 3, 0)])
def test_a_speaker_may_hesitate_inside_a_command_but_two_utterances_are_not_joined(tmp_path, allowed, seconds, count):
    def said(speed, pause):
        words = [speak(word, speed=speed) for word in ("kitchen", "lights")]
        first, second = (word[loud[0] : loud[-1]] for word in words for loud in [np.flatnonzero(np.abs(word) > 0.02)])
        audio = np.pad(np.concatenate([first, np.zeros(round(pause * 16000)), second]), 8000)
        return (audio + np.random.default_rng(0).normal(0, 0.001, len(audio))).astype(np.float32)

    (tmp_path / "settings.yaml").write_text(f"pause: {allowed}")
    vocabulary = Vocabulary(tmp_path)
    vocabulary.enroll("kitchen lights", [said(speed, 0) for speed in (135, 150, 165)])
    clip = said(145, seconds)
    heard = hear(Recognizer(vocabulary), np.tile(np.pad(clip, (0, 32000)), 2))
    assert [found.command for found in heard] == ["kitchen lights"] * 2 * count
    for found, offset in zip(heard, (0, len(clip) / 16000 + 2), strict=False):
        assert (found.start - offset, found.end - offset) == pytest.approx((0.5, len(clip) / 16000 - 0.5), abs=0.2)
