"""Weigh the places proposed for an example against each other.

Several voices describe a word better than one, so the best places are averaged into the example (relevance feedback).
The badly matching places are taken for other words, called rivals, and a place that resembles them loses merit.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..decoder.dtw import subsequence_paths, unit_rows

POOL = 200  # only this many of the decoder's best places may join the example or become rivals
ROUNDS = 2
JOINING = 6  # places that are averaged into the example
JOINING_WEIGHT = 0.7  # of the best of them; the example's own weight is 1
JOINING_SPREAD = 0.12  # a place that fits this much worse than the best counts 1/e as much
# The costs and shares below are in units of cosine similarity.
STEP_COSTS = np.array([0.22, 0, 0.15, 0.6], np.float32)  # from one state to the next in 0, 1, 2 or 3 frames
BACKGROUND_SHARE = 0.4  # of a frame's cosine with its best unit
EXAMPLE_SHARE = 0.2  # of the cosine with the original example, which is added to the merit
RIVAL_SHARE = 0.6  # of the cosine with the nearest rivals, which is subtracted
RIVALS_BELOW = 0.65  # the cosine with the example below which a place that did not join is a rival
NEAREST_RIVALS = 3


@dataclass(frozen=True)
class _Warped:
    """Places on the example's time axis."""

    vectors: np.ndarray  # (places, states, dimensions)
    costs: np.ndarray  # of the steps and the background, for each state


def _warp(places: Sequence[np.ndarray], states: np.ndarray, units: np.ndarray) -> _Warped:
    """A path may start and end anywhere in its place, as the decoder's boundaries are only rough."""
    vectors = [unit_rows(place.astype(np.float32)) for place in places]
    gains = np.full((len(states), len(places), max(map(len, places))), -np.inf, np.float32)
    for number, frames in enumerate(vectors):
        gains[:, number, : len(frames)] = states @ frames.T - BACKGROUND_SHARE * (units @ frames.T).max(0)
    paths, totals = subsequence_paths(gains, STEP_COSTS)
    taken = np.stack([frames[path] for frames, path in zip(vectors, paths, strict=True)])
    return _Warped(taken, _cosines(taken, states) - totals / len(states))


def _cosines(vectors: np.ndarray, states: np.ndarray) -> np.ndarray:
    return (vectors * states).sum(-1).mean(-1)


def _joining_weights(fits: np.ndarray) -> np.ndarray:
    weights, best = np.zeros(len(fits), np.float32), np.argsort(-fits)[:JOINING]
    weights[best] = JOINING_WEIGHT * np.exp((fits[best] - fits.max()) / JOINING_SPREAD)
    return weights


def _nearness(vectors: np.ndarray, rivals: np.ndarray, own: np.ndarray) -> np.ndarray:
    """The mean cosine with the nearest rivals. `own` marks where a place would meet itself."""
    cosines = np.tensordot(vectors, rivals, ((1, 2), (1, 2))) / rivals.shape[1]
    return np.sort(np.where(own, -1, cosines), axis=1)[:, -NEAREST_RIVALS:].mean(1)


def merits(example: np.ndarray, places: Sequence[np.ndarray], units: np.ndarray) -> np.ndarray:
    """Higher for a likelier place. Places are (frames, dimensions) with a margin, the decoder's best first."""
    if not places:
        return np.zeros(0)
    pool = _warp(places[:POOL], example, units)
    cosines, together = _cosines(pool.vectors, example), example
    for _ in range(ROUNDS):
        shares = _joining_weights(cosines - pool.costs)[:, None, None] * pool.vectors
        together = example + shares.sum(0)
        pool = _warp(places[:POOL], unit_rows(together), units)
        cosines = _cosines(pool.vectors, unit_rows(together - shares))  # each without its own share of the average

    later = np.argsort(pool.costs - cosines)[JOINING:]
    numbers = later[cosines[later] < RIVALS_BELOW]
    rivals, found, nearness = pool.vectors[numbers], [], []
    for first in range(0, len(places), POOL):
        if first:
            pool = _warp(places[first : first + POOL], unit_rows(together), units)
            cosines = _cosines(pool.vectors, unit_rows(together))
        found.append(cosines - pool.costs + EXAMPLE_SHARE * _cosines(pool.vectors, example))
        if len(rivals) > NEAREST_RIVALS:
            nearness.append(_nearness(pool.vectors, rivals, first + np.arange(len(cosines))[:, None] == numbers))
    if not nearness:
        return np.concatenate(found)
    return np.concatenate(found) - RIVAL_SHARE * (np.concatenate(nearness) - nearness[0][numbers].mean())
