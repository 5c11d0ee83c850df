"""The training algorithms, on small cases whose answer is known."""

import itertools

import numpy as np
import pytest

from edgekws.models.alignment import PAUSE_COST, SKIP_COST, best_path
from edgekws.models.compiled import loop_path
from edgekws.models.trainers import gmm, segments
from edgekws.models.trainers.labelling import forced_labels
from edgekws.models.trainers.perceptron import one_of_many, train_perceptron
from edgekws.models.trainers.units import stream_weights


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


def test_stream_weights_go_by_inverse_noise_variance():
    rng = np.random.default_rng(5)
    labels = rng.integers(4, size=4000)
    costs = np.float32([rng.normal(0, spread, (len(labels), 4)) - np.eye(4)[labels] for spread in (1, 2)])
    assert stream_weights(costs, labels) == pytest.approx([0.8, 0.2], abs=0.03)
