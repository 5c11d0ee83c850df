import re
import shutil
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import soxr
from conftest import SPEEDS, speak

from edgekws import Recognizer, Vocabulary
from edgekws.decoder.tables import MAX_WAIT_FRAMES
from edgekws.features.mixtures import Mixtures
from edgekws.matching.calibration import FOLDER
from edgekws.speakers import people
from edgekws.vocabulary.store import Entry, Take

VOICES = {"low": "en-us", "high": "en-us+f3", "stranger": "en-us+klatt3"}
LIGHTS, DOOR, MUSIC = "lights on", "open the door", "stop the music"


def said(*turns, gap=0.3):
    return np.concatenate([np.pad(speak(text, VOICES[who]), (0, int(gap * 16000))) for who, text in turns])


def hear(recognizer, audio, size=1280):
    chunks = (audio[at : at + size] for at in range(0, len(audio), size))
    return [detection for chunk in chunks for detection in recognizer.feed(chunk)] + recognizer.flush()


def turns(recognizer, *spoken):
    return [(detection.speaker, detection.command) for detection in hear(recognizer, said(*spoken))]


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("people") / "home"
    vocabulary = Vocabulary(folder)
    for who, commands in {"low": (LIGHTS, DOOR), "high": (LIGHTS, DOOR, MUSIC)}.items():
        for command in commands:
            vocabulary.enroll(command, [speak(command, VOICES[who], speed) for speed in SPEEDS], speaker=who)
    return folder


@pytest.fixture
def home(original, tmp_path):
    return shutil.copytree(original, tmp_path / "home")


def listening(folder, settings="", **options):
    (folder / "settings.yaml").write_text(settings)
    return Recognizer(Vocabulary(folder), threshold=0.1, **options)


def test_each_person_is_named_and_a_stranger_is_not(home):
    spoken = ("low", DOOR), ("high", LIGHTS), ("stranger", DOOR), ("high", DOOR)
    assert turns(listening(home), *spoken) == [("low", DOOR), ("high", LIGHTS), (None, DOOR), ("high", DOOR)]


def test_a_person_is_known_in_a_command_that_only_others_enrolled(home):
    assert turns(listening(home), ("low", MUSIC)) == [("low", MUSIC)]


def test_rank_names_the_speaker(home):
    assert {detection.speaker for detection in listening(home).rank(said(("high", DOOR)))} == {"high"}


def test_without_names_nothing_is_kept_or_tried(kitchen):
    recognizer = Recognizer(Vocabulary(kitchen))
    assert recognizer._gate is None
    assert turns(recognizer, ("low", DOOR)) == [(None, DOOR)]


def test_a_limited_command_from_another_is_only_a_near_miss(home):
    missed = []
    recognizer = listening(home, f"commands: {{{DOOR}: {{speakers: [high]}}}}", on_near_miss=missed.append)
    spoken = ("low", DOOR), ("stranger", DOOR), ("high", DOOR), ("low", LIGHTS)
    assert turns(recognizer, *spoken) == [("high", DOOR), ("low", LIGHTS)]
    assert [detection.speaker for detection in missed if detection.command == DOOR] == ["low", None]


def test_a_limited_phrase(home):
    recognizer = listening(home, f"phrases: {{both: {LIGHTS} {DOOR}}}\ncommands: {{both: {{speakers: [low]}}}}")
    assert turns(recognizer, *((who, f"{LIGHTS}, {DOOR}") for who in ("high", "low"))) == [("low", "both")]


def test_a_limited_wake_word_opens_no_window_for_others(home):
    recognizer = listening(home, f"wake: {{word: {LIGHTS}, seconds: 2}}\ncommands: {{{LIGHTS}: {{speakers: [low]}}}}")
    assert turns(recognizer, ("low", LIGHTS), ("high", DOOR)) == [("low", LIGHTS), ("high", DOOR)]
    assert turns(recognizer, ("high", LIGHTS), ("low", DOOR)) == []
    assert turns(recognizer, ("low", LIGHTS), ("high", LIGHTS), ("high", LIGHTS), ("high", DOOR)) == [("low", LIGHTS)]


@pytest.mark.parametrize("rate", [16000, 44100])
def test_the_very_same_audio_is_judged_however_it_is_chunked(home, monkeypatch, rate):
    judged, who_said = [], people.People.who_said
    monkeypatch.setattr(
        people.People, "who_said", lambda *call: judged.append(call[1].pcm.tobytes()) or who_said(*call)
    )
    audio = np.trim_zeros(said(("low", DOOR), ("high", LIGHTS), ("high", DOOR), gap=9).round(3))
    audio, recognizer, results = soxr.resample(audio, 16000, rate), listening(home, sample_rate=rate), []
    for size in (len(audio), 161, 1280, 200_001):
        recognizer.reset()
        results.append((hear(recognizer, audio, size), judged.copy()))
        judged.clear()
    assert [detection.speaker for detection in results[0][0]] == ["low", "high", "high"]
    assert all(result == results[0] for result in results)


def test_memory_stays_level_and_idling_runs_no_speaker_model(home, monkeypatch):
    recognizer, second = listening(home), np.random.default_rng(0).normal(0, 0.01, 16000)
    with monkeypatch.context() as patch:
        patch.setattr(people.People, "who_said", lambda *_: pytest.fail("nobody spoke"))
        tracemalloc.start()
        assert not any(recognizer.feed(second) for _ in range(150))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < 2.5e6  # half of what was fed
    assert turns(recognizer, ("high", DOOR)) == [("high", DOOR)]


def test_voices_are_cached_until_their_takes_go(original, tmp_path, monkeypatch):
    folder, clip = shutil.copytree(original, tmp_path / "copy"), speak(LIGHTS, VOICES["high"])
    shutil.rmtree(folder / "cache")
    first = Recognizer(Vocabulary(folder))
    with monkeypatch.context() as patch:
        patch.setattr(people, "analyse", lambda *_: pytest.fail("a take was analysed again"))
        second = Recognizer(Vocabulary(folder))
    assert second.rank(clip) == first.rank(clip) and first.rank(clip)[0].speaker == "high"
    assert len(list(folder.glob("cache/*"))) == 3 + 2
    Vocabulary(folder).remove(MUSIC)
    assert len(list(folder.glob("cache/*"))) == 2


def test_a_recognizer_outlives_its_vocabulary(home):
    recognizer = listening(home)
    shutil.rmtree(home)
    assert turns(recognizer, ("high", DOOR)) == [("high", DOOR)]


def test_too_many_takes_are_thinned_evenly_and_limited_commands_last(monkeypatch):
    monkeypatch.setattr(people, "MAX_TAKES", 5)
    entries = {name: Entry(tuple(Take(f"{name}{n}", "low") for n in range(3))) for name in "abc"}
    entries["cough"] = Entry((Take("x", "high"),), counter_example=True)
    chosen = people._takes_by_person(entries, {"c"})
    assert {who: [take.id for take in takes] for who, takes in chosen.items()} == {
        "low": ["c0", "c1", "c2", "a0", "b0"]
    }


def test_the_mixture_against_its_formulas():
    mixture = Mixtures.single(np.array([[0.0], [50.0]]), np.array([[4.0], [1.0]]), np.array([0.25, 0.75]))
    frames = np.array([[1.0], [3.0]])
    expected = 0.25 * np.exp(-(frames[:, 0] ** 2) / 8) / np.sqrt(8 * np.pi)
    assert np.exp(mixture.log_likelihoods(frames)[:, 0]) == pytest.approx(expected)
    assert mixture.adapted(frames, 6).means[:, 0, 0] == pytest.approx([4 / (2 + 6), 50])


def test_the_audio_is_kept_for_as_long_as_the_core_may_wait():
    header = "".join(path.read_text() for path in (Path(__file__).parents[2] / "device" / "core").glob("*.h"))
    assert int(re.search(r"#define EKWS_MAX_WAIT (\d+)", header)[1]) == MAX_WAIT_FRAMES


def test_the_bundle_is_small():
    assert 0 < sum(path.stat().st_size for path in FOLDER.iterdir()) < 500_000
