import importlib.util

import numpy as np
import pytest
from conftest import require

from edgekws.models.speakers import background


def test_the_background_model_finds_two_clusters():
    rng = np.random.default_rng(0)
    frames = np.concatenate([rng.normal(-4, 1, (1000, 2)), rng.normal(4, 2, (3000, 2))]).astype(np.float32)
    mixture = background.train(frames, {"components": 2, "frames": 4000, "rounds": 60}, rng)
    order = mixture.means[:, 0].argsort()
    assert mixture.weights[order] == pytest.approx([0.25, 0.75], abs=0.02)
    assert mixture.means[order, 0] == pytest.approx([-4, 4], abs=0.2)
    assert mixture.variances[order, 0] == pytest.approx([1, 4], rel=0.15)


def test_a_training_pair_is_one_phone_in_two_utterances_of_one_speaker():
    require(bool(importlib.util.find_spec("scipy")), "needs scipy")
    from edgekws.models.speakers.frames import Frames, Pairs

    rng = np.random.default_rng(0)
    utterances = rng.integers(30, size=200)
    frames = Frames(np.zeros(0), np.arange(200), utterances // 3, utterances, rng.integers(1, 9, 200))
    first, second = Pairs(frames, rng).draw(phones=20, speakers=50)
    assert (frames.speakers[first] == frames.speakers[second]).all()
    assert (frames.utterances[first] != frames.utterances[second]).all()
    assert (frames.phones[[first, second]] == frames.phones[first[:, :1]]).all()
    assert len(np.unique(frames.speakers[first])) == 10
