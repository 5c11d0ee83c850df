"""The training algorithms, on small cases whose answer is known."""

import itertools

import numpy as np
import pytest

from edgekws.decoder.unit_search import best_segments
from edgekws.decoder.viterbi import chain_cost
from edgekws.features.mixtures import Mixtures
from edgekws.models.alignment import PAUSE_COST, SKIP_COST, best_path
from edgekws.models.compiled import loop_path
from edgekws.models.trainers import combination, gmm, segments
from edgekws.models.trainers.labelling import forced_labels, pair_segments
from edgekws.models.trainers.perceptron import one_of_many, train_perceptron


def test_lbg_finds_a_number_of_clusters_that_is_no_power_of_two():
    rng, centres = np.random.default_rng(0), np.float32([[0, 0], [10, 1], [30, -5]])
    frames = (centres[rng.integers(3, size=900)] + rng.normal(size=(900, 2))).astype(np.float32)
    assert np.array(sorted(gmm.lbg(frames, 3).tolist())) == pytest.approx(centres, abs=0.2)


def test_splitting_recovers_a_mixture_and_survives_an_unused_label():
    rng = np.random.default_rng(1)
    frames = np.concatenate([rng.normal(-3, 0.5, (3000, 1)), rng.normal(3, 1, (1000, 1))]).astype(np.float32)
    model = gmm.fit_mixtures(frames, np.zeros(len(frames), np.int64), 2, 2)
    order = model.means[:, 0, 0].argsort()
    assert model.means[order, 0, 0] == pytest.approx([-3, 3], abs=0.1)
    assert model.variances[order, 0, 0] == pytest.approx([0.25, 1], rel=0.15)
    assert model.weights[order, 0] == pytest.approx([0.75, 0.25], abs=0.01)
    assert np.isfinite(model.apply(frames)).all()


def test_free_and_forced_labels_equal_brute_force():
    costs = np.random.default_rng(2).random((6, 3), np.float32)
    paths = sorted(itertools.product(range(3), repeat=6), key=lambda path: costs[range(6), path].sum())
    freest = min(paths, key=lambda path: costs[range(6), path].sum() + 0.2 * np.count_nonzero(np.diff(path)))
    forced = next(path for path in paths if [unit for unit, _ in itertools.groupby(path)] == [2, 0, 1])
    assert tuple(loop_path(costs, 0.2)) == freest
    assert tuple(forced_labels(costs, np.array([2, 0, 1]))) == forced


@pytest.mark.parametrize("seed", range(8))
def test_forced_alignment_with_pauses_and_skips_equals_brute_force(seed):
    scores, states = np.random.default_rng(seed).normal(0, 4, (6, 5)), np.array([0, 1, 2, 0, 3, 4, 0])

    def total(steps):
        path = np.cumsum(steps)
        if path[-1] not in (5, 6) or any(step == 2 and not states[at] for step, at in zip(steps, path, strict=True)):
            return -np.inf
        pauses = sum(step == 1 and not states[at] for step, at in zip(steps, path, strict=True))
        skips = sum(step == 2 and states[at - 1] > 0 for step, at in zip(steps, path, strict=True))
        return scores[range(6), states[path]].sum() - PAUSE_COST * pauses - SKIP_COST * skips

    best = max(itertools.product(range(3), repeat=6), key=total)
    assert best_path(scores, states).tolist() == np.cumsum(best).tolist()


def test_segmentation_equals_brute_force():
    frames = np.random.default_rng(3).normal(size=(8, 2)).astype(np.float32)
    choices = [inner for count in range(8) for inner in itertools.combinations(range(1, 8), count)]
    best = min(choices, key=lambda inner: sum(((p - p.mean(0)) ** 2).sum() + 2 for p in np.split(frames, inner)))
    assert segments.boundaries(frames, 2.0).tolist() == [0, *best, 8]


@pytest.mark.parametrize(("name", "middles"), [("unsupervised", {1, 2}), ("centroid-aligned", {1}), ("joint", {1})])
def test_constrained_labelling_gives_a_word_one_spelling(name, middles):
    codebook = np.float32([[0, 0], [10, 0], [12, 0], [20, 20]])
    examples = [np.repeat(np.float32([[0, 0], [x, 0], [20, 20]]), 4, axis=0) for x in (9.5, 10, 11.5)]
    labels = segments.LABELLINGS[name](examples, codebook, 8.0)
    assert {tuple(row[::4]) for row in labels} == {(0, middle, 3) for middle in middles}


def test_the_perceptron_learns_exclusive_or():
    inputs = np.random.default_rng(4).choice(np.float32([100, 101]), (400, 2))
    classes = (inputs[:, 0] != inputs[:, 1]).astype(int)
    first, second = train_perceptron(inputs, classes, one_of_many, 16, 2)
    assert (second.apply(np.maximum(first.apply(inputs), 0)).argmax(axis=1) == classes).all()


def test_frame_weights_go_by_inverse_noise_variance():
    rng = np.random.default_rng(5)
    labels = rng.integers(4, size=4000)
    costs = np.float32([rng.normal(0, spread, (len(labels), 4)) - np.eye(4)[labels] for spread in (1, 2)])
    assert combination.frame_weights(costs, labels) == pytest.approx([0.8, 0.2], abs=0.03)


def test_word_error_weights_equal_a_grid_search():
    costs = np.random.default_rng(6).normal(0, [[[10]], [[25]]], (2, 1000, 4)) - 15 * np.eye(4)[0]

    def expected_errors(share):
        odds = np.exp(-combination.SHARPNESS * (share * costs[0] + (1 - share) * costs[1]))
        return (odds[:, 1:].sum(axis=1) / odds.sum(axis=1)).sum()

    best = min(np.linspace(0, 1, 101), key=expected_errors)
    assert 0.6 < best < 0.95
    assert combination.word_error_weights(costs) == pytest.approx([best, 1 - best], abs=0.01)


def test_a_stream_that_tells_frames_apart_but_not_words_loses_its_weight():
    """Units 0 to 3 are two sounds in two voices. One stream hears the sound, faintly, and one the voice, clearly."""
    rng, spellings = np.random.default_rng(7), np.repeat([[0, 1, 0], [1, 0, 1]], 4, axis=1)
    sounds, voices = np.repeat(spellings, 60, axis=0).ravel(), np.repeat(rng.integers(2, size=120), 12)
    streams = [np.float32(rng.normal(gap * cue))[:, None] for gap, cue in ((2, sounds), (3, voices))]
    words = [[slice(at, at + 12) for at in range(first, first + 720, 12)] for first in (0, 720)]
    like = Mixtures(np.zeros((1, 4, 1)), np.ones((1, 4, 1)), np.ones((1, 4)))
    by_words, by_frames = (combination.log_linear_mix(streams, sounds + 2 * voices, w, like, 1) for w in (words, []))
    assert by_words.weights[0] > 0.8
    assert by_frames.weights == pytest.approx([0.5, 0.5], abs=0.15)


@pytest.mark.parametrize("lengths", [(1, 5), (9, 14), (20, 7)])
def test_the_compiled_search_of_a_pair_equals_the_general_one(lengths):
    utterances = [np.random.default_rng(length).random((length, 256), np.float32) for length in lengths]
    for compiled, general in zip(pair_segments(utterances, 0.3), best_segments(utterances, 0.3), strict=True):
        assert compiled.tolist() == general.tolist()


def test_the_cost_of_a_chain_between_fillers_equals_brute_force():
    costs = np.random.default_rng(8).random((7, 4))
    paths = (path for path in itertools.combinations_with_replacement(range(5), 7) if {1, 2, 3} <= set(path))
    assert chain_cost(costs[:, 1:], costs[:, 0]) == pytest.approx(
        min(costs[range(7), np.mod(p, 4)].sum() for p in paths)
    )
    assert chain_cost(costs[:2, 1:], costs[:2, 0]) == np.inf
