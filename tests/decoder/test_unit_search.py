import itertools

import numpy as np
import pytest

from edgekws.base.errors import InputError
from edgekws.decoder import dtw
from edgekws.decoder.unit_search import approximate, best_segments, exact


def cost_of(utterances, units, boundaries, penalty):
    spans = ((costs, unit, cuts[at], cuts[at + 1]) for costs, cuts in zip(utterances, boundaries, strict=True)
             for at, unit in enumerate(units))  # fmt: skip
    return sum(costs[start:end, unit].sum() for costs, unit, start, end in spans) + penalty * len(units)


def brute_force(utterances, penalty):
    def best_alone(costs, units):
        cuts = itertools.combinations(range(1, len(costs)), len(units) - 1)
        return min(cost_of([costs], units, [(0, *inner, len(costs))], 0) for inner in cuts)

    return min(
        sum(best_alone(costs, units) for costs in utterances) + penalty * size
        for size in range(1, min(map(len, utterances)) + 1)
        for units in itertools.product(range(utterances[0].shape[1]), repeat=size)
    )


def test_the_published_example():
    """Two states that emit 0 with probability 0.9 and 0.2. All their transitions are equally likely.

    The units are the published ones. The published path changes state after the third symbol of the first utterance,
    but a change after the first is more probable: its symbols 1 0 then get 0.8 * 0.2, not 0.1 * 0.9.
    """
    costs = -np.log([[0.9, 0.2], [0.1, 0.8]])
    utterances, published = [costs[[0, 1, 0, 1, 1]], costs[[0, 0, 0, 1]]], [[0, 3, 5], [0, 3, 4]]
    units, boundaries = best_segments(utterances, 0)
    assert units.tolist() == [0, 1]
    assert boundaries.tolist() == [[0, 1, 5], published[1]]
    assert cost_of(utterances, units, boundaries, 0) == pytest.approx(brute_force(utterances, 0))
    assert brute_force(utterances, 0) == pytest.approx(cost_of(utterances, units, published, 0) - np.log(16 / 9))


@pytest.mark.parametrize("seed", range(24))
def test_the_exact_search_equals_brute_force(seed):
    rng = np.random.default_rng(seed)
    utterances, penalty = [rng.random((rng.integers(1, 6), 3)) for _ in range(1 + seed % 4)], rng.choice([0, 0.1, 0.5])
    units, boundaries = best_segments(utterances, penalty)
    assert (np.diff(boundaries) >= 1).all()
    assert cost_of(utterances, units, boundaries, penalty) == pytest.approx(brute_force(utterances, penalty))


def test_the_approximate_search_finds_what_no_single_noisy_utterance_shows():
    rng, truth = np.random.default_rng(0), [4, 1, 7, 2, 4]
    labels = [np.repeat(truth, rng.integers(4, 8, len(truth))) for _ in range(12)]
    utterances = [1 - np.eye(8)[frames] + rng.normal(0, 0.6, (len(frames), 8)) for frames in labels]
    assert approximate(utterances[:1], 0.6).units.tolist() != truth
    found = approximate(utterances, 0.6)
    assert found.units.tolist() == truth
    assert found.frames.sum() == pytest.approx(np.mean([len(frames) for frames in labels]), abs=2)


def test_the_exact_search_refuses_what_would_not_fit():
    with pytest.raises(InputError, match=r"6 takes .* approximate"):
        exact([np.zeros((50, 128), np.float32)] * 6, 1)


@pytest.mark.parametrize("seed", range(12))
def test_itakura_alignment_equals_brute_force(seed):
    rng, slack = np.random.default_rng(seed), seed % 2
    costs = rng.random(rng.integers(4, 7, 2))
    rows, columns = costs.shape
    best = np.inf
    for first, last, start in itertools.product(range(slack + 1), range(rows - 1 - slack, rows), range(slack + 1)):
        for steps in itertools.product("012", repeat=last - first):
            path = start + np.cumsum([0, *map(int, steps)])
            if "00" not in "".join(steps) and columns - 1 - slack <= path[-1] < columns:
                best = min(best, costs[np.arange(first, last + 1), path].mean())
    assert costs[dtw.itakura_path(costs, slack)].mean() == pytest.approx(best)


def test_itakura_distance_is_weighted_and_infinite_beyond_double_speed():
    costs = np.array([[1.0, 9], [9, 3]])
    assert dtw.weighted_distance(costs, dtw.itakura_path(costs), np.array([2, 0]), np.ones(2)) == (3 * 1 + 1 * 3) / 4
    costs = np.ones((5, 20))
    assert dtw.weighted_distance(costs, dtw.itakura_path(costs), np.ones(5), np.ones(20)) == np.inf
