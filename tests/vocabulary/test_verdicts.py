import dataclasses
import json
import pickle

import numpy as np
import pytest
from cli_support import silence, spaced
from conftest import speak

from edgekws import EdgeKwsError, Recognizer, Vocabulary
from edgekws.base.detection import clip_of
from edgekws.quality.self_check import check_vocabulary


def files_of(folder):
    return {path: path.read_bytes() for path in [*folder.glob("takes/*"), folder / "vocabulary.json"]}


def hear(vocabulary, audio, chunk=1280, **options):
    recognizer = Recognizer(vocabulary, **options)
    found = [each for at in range(0, len(audio), chunk) for each in recognizer.feed(audio[at : at + chunk])]
    return found + recognizer.flush()


def test_a_confirmed_detection_becomes_a_take_and_nothing_is_stored_before(kitchen):
    vocabulary, stored = Vocabulary(kitchen), set(kitchen.glob("takes/*"))
    (detection,) = hear(vocabulary, spaced(speak("lights on", speed=160)))
    assert set(kitchen.glob("takes/*")) == stored
    assert vocabulary.confirm(detection) == []
    assert len(set(kitchen.glob("takes/*")) - stored) == 1


def test_a_rejected_detection_is_not_reported_again(kitchen):
    vocabulary, audio = Vocabulary(kitchen), spaced(speak("lights are on"))
    (detection,) = hear(vocabulary, audio, threshold=0.001)
    vocabulary.reject(detection)
    assert hear(vocabulary, audio, threshold=0.001) == []
    assert [each.command for each in hear(vocabulary, spaced(speak("lights on")))] == ["lights on"]


@pytest.mark.parametrize("chunk", [1280, 10**7])
def test_the_audio_is_that_of_the_detection(kitchen, chunk):
    audio = np.concatenate([silence(25), speak("lights on"), silence(25)])
    (detection,) = hear(Vocabulary(kitchen), audio, chunk)
    pcm, first = clip_of(detection).pcm, round((detection.start - 0.25) * 16000)
    assert len(pcm) >= (detection.end - detection.start + 0.25) * 16000
    np.testing.assert_allclose(pcm / 32768, audio[first : first + len(pcm)], atol=1e-4)


def test_only_the_latest_audio_is_held_and_it_never_travels(kitchen):
    vocabulary = Vocabulary(kitchen)
    oldest, kept, *_ = hear(vocabulary, spaced(*[speak("lights on")] * 21))
    assert clip_of(kept).pcm is not None
    with pytest.raises(EdgeKwsError, match="no longer kept"):
        vocabulary.confirm(oldest)
    assert json.loads(json.dumps(vars(kept))) == json.loads(json.dumps(dataclasses.asdict(kept)))
    with pytest.raises(EdgeKwsError, match="has no audio"):
        vocabulary.reject(pickle.loads(pickle.dumps(kept)))
    with pytest.raises(EdgeKwsError, match="only a Detection"):
        vocabulary.confirm("lights on")


def test_a_rejection_that_would_silence_the_command_is_not_kept(kitchen):
    vocabulary, audio, stored = Vocabulary(kitchen), spaced(speak("lights on")), files_of(kitchen)
    (warning,) = vocabulary.reject(hear(vocabulary, audio)[0])
    assert "not kept" in warning and "of 'lights on'" in warning
    assert files_of(kitchen) == stored and hear(vocabulary, audio)


@pytest.mark.parametrize(("verdict", "said"), [("confirm", "lights on"), ("reject", "lights are on")])
def test_a_correction_is_undone_even_when_the_recognizer_has_let_its_audio_go(kitchen, verdict, said):
    recognizer, stored = Recognizer(Vocabulary(kitchen), threshold=0.001), files_of(kitchen)
    (detection,) = recognizer.feed(spaced(speak(said)))
    getattr(Vocabulary(kitchen), verdict)(detection)
    assert files_of(kitchen) != stored
    recognizer.feed(spaced(*[speak("lights on")] * 21))
    for _ in range(2):
        Vocabulary(kitchen).undo(detection)
        assert files_of(kitchen) == stored


def test_undoing_never_removes_a_command(kitchen):
    (detection,) = hear(vocabulary := Vocabulary(kitchen), spaced(speak("lights on")))
    vocabulary.confirm(detection)
    for _ in range(3):
        vocabulary.remove("lights on", 1)
    with pytest.raises(EdgeKwsError, match="only take"):
        vocabulary.undo(detection)


def test_a_command_that_has_gone_is_not_brought_back(kitchen):
    (detection,) = hear(vocabulary := Vocabulary(kitchen), spaced(speak("lights on")))
    vocabulary.remove("lights on")
    with pytest.raises(EdgeKwsError, match="no longer in the vocabulary"):
        vocabulary.confirm(detection)


def test_check_finds_a_stored_counter_example_that_does_harm(kitchen):
    vocabulary = Vocabulary(kitchen)
    vocabulary.enroll("harmless", speak("good morning"), counter_example=True)
    vocabulary.enroll("harmful", speak("lights on", speed=150), counter_example=True)
    found = [each for each in check_vocabulary(vocabulary, 0.5, "auto").findings if each.kind == "harmful_correction"]
    assert [(each.command, each.other) for each in found] == [("lights on", "harmful")]
