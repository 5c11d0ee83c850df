import numpy as np
import pytest

from edgekws.features.log_mel import BANDS
from edgekws.models.speakers import background, contest, network, pair_network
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


def voices(rng, speakers):
    """Four utterances of 30 frames each. A speaker has a spectrum of their own, which every phone changes alike."""
    utterances = np.arange(120 * speakers) // 30
    phones, who = rng.integers(1, 4, len(utterances)), utterances // 4
    levels = rng.normal(0, 0.3, (speakers, BANDS))[who] + 0.2 * np.cos(np.outer(phones, np.arange(BANDS)))
    powers = 10 ** (levels + rng.normal(-3, 0.2, levels.shape))
    return Frames(powers.astype(np.float32), np.arange(len(who)), who, utterances, phones)


def test_a_neighbour_who_is_the_same_speaker_is_not_labelled_as_another():
    inputs = np.array([[1, 2, 3], [10, 20, 30]]).reshape(2, 1, 3, 1)
    rows, same = pair_network.labelled_pairs(inputs, np.array([[7, 7, 8]]))
    assert rows.tolist() == [[1, 10], [2, 20], [3, 30], [1, 30], [2, 10], [3, 20]]
    assert same[:, 0].tolist() == [True, True, True, False, True, False]


def test_a_trial_pairs_the_same_phones_of_two_utterances():
    frames = voices(rng := np.random.default_rng(0), 3)
    trials = list(contest.trials(frames, rng))
    assert [same for _, same in trials] == [True, False, False, False] * 12
    for (heard, known), same in trials:
        assert (frames.phones[heard] == frames.phones[known]).all()
        assert (frames.utterances[heard] != frames.utterances[known]).all()
        assert ((frames.speakers[heard] == frames.speakers[known]) == same).all()


def test_both_networks_learn_to_tell_new_speakers_apart():
    rng, settings = np.random.default_rng(0), {"steps": 300, "phones": 2, "speakers": 16, "learning_rate": 0.003}
    recipe = {"network": settings | {"layers": [32, 16]}, "pair_network": {"hidden": 32}}
    errors = contest.errors(contest.train_both(voices(rng, 60), recipe, [0]), voices(rng, 10), rng)
    assert errors["siamese"] < 20 and errors["pair"] < 20  # 50 is chance
