"""Codes that are said slowly."""

import numpy as np
import pytest
from conftest import require, speak

from edgekws import Recognizer, Vocabulary


@pytest.mark.parametrize("gap", [0.2, 1.0])
def test_a_code_is_waited_for_and_a_longer_one_is_no_answer(tmp_path, gap):
    require("espeak-ng")
    (tmp_path / "settings.yaml").write_text("language: en\nphrases:\n  code: <digit>{4}\n")
    recognizer = Recognizer(Vocabulary(tmp_path))

    def heard(text):
        clips = [speak(word, "en-us") for word in text.split()]
        loud = [clip[slice(*np.flatnonzero(np.abs(clip) > 0.005)[[0, -1]])] for clip in clips]
        audio = np.pad(np.concatenate([np.pad(clip, (0, round(gap * 16000))) for clip in loud]), (16000, 32000))
        recognizer.reset()
        return [detection.slots for detection in recognizer.feed(audio)]

    assert heard("eight zero seven five") == [{"digit": "8075"}]
    assert heard("eight zero seven five nine") == []
