import numpy as np
import pytest

from edgekws.models.speakers import background, network
from edgekws.models.speakers.frames import Frames, Pairs
from edgekws.models.trainers.perceptron import Perceptron


def test_the_background_model_finds_two_clusters():
    rng = np.random.default_rng(0)
    frames = np.concatenate([rng.normal(-4, 1, (1000, 2)), rng.normal(4, 2, (3000, 2))]).astype(np.float32)
    mixture = background.train(frames, {"components": 2, "frames": 4000, "rounds": 60}, rng)
    order = mixture.means[:, 0, 0].argsort()
    assert mixture.weights[order, 0] == pytest.approx([0.25, 0.75], abs=0.02)
    assert mixture.means[order, 0, 0] == pytest.approx([-4, 4], abs=0.2)
    assert mixture.variances[order, 0, 0] == pytest.approx([1, 4], rel=0.15)


def test_a_training_pair_is_one_phone_in_two_utterances_of_one_speaker():
    rng = np.random.default_rng(0)
    utterances = rng.integers(30, size=200)
    frames = Frames(np.zeros(0), np.arange(200), utterances // 3, utterances, rng.integers(1, 9, 200))
    first, second = Pairs(frames, rng).draw(phones=20, speakers=50)
    assert (frames.speakers[first] == frames.speakers[second]).all()
    assert (frames.utterances[first] != frames.utterances[second]).all()
    assert (frames.phones[[first, second]] == frames.phones[first[:, :1]]).all()
    assert len(np.unique(frames.speakers[first])) == 10


def test_the_gradients_of_the_speaker_network_equal_finite_differences():
    rng = np.random.default_rng(0)
    inputs, speakers = rng.normal(size=(2, 3, 4, 5)), np.array([[0, 1, 2, 3], [0, 1, 1, 2], [4, 5, 6, 7]])
    parameters = [rng.normal(size=shape) for shape in [(5, 7), (7,), (7, 6), (6,), (6, 3), (3,)]]
    model, log_scale = Perceptron(parameters), np.array(1.0)

    def loss():
        return network.pair_loss(model.forward(inputs.reshape(-1, 5)).reshape(2, 3, 4, 3), speakers, log_scale)

    _, slopes, scale_slope = loss()
    gradients = [*model.backward(slopes.reshape(-1, 3)), scale_slope]
    for array, gradient in zip([*parameters, log_scale], gradients, strict=True):
        step = 1e-6 * rng.normal(size=array.shape)
        before = loss()[0]
        array += step
        assert loss()[0] - before == pytest.approx((gradient * step).sum(), rel=1e-3)
