import dataclasses
import json
import pickle

import numpy as np
import pytest
from cli_support import silence, spaced
from conftest import speak

from edgekws import EdgeKwsError, Recognizer, Vocabulary
from edgekws.base.detection import clip_of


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


def test_a_sentence_is_no_take(tmp_path):
    (tmp_path / "settings.yaml").write_text("language: en\nphrases: {open: open the kitchen window}")
    (detection,) = hear(vocabulary := Vocabulary(tmp_path), spaced(speak("open the kitchen window")), threshold=0.001)
    with pytest.raises(EdgeKwsError, match="several words"):
        vocabulary.confirm(detection)
