"""The one sequence of units that best explains K utterances of a word.

Each utterance comes as (frames, units) costs, spends a frame or more in every unit of the sequence, and pays
`switch_penalty` for each.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..base.errors import InputError

MAX_CELLS = 400_000_000  # points of the trellis times units: a few seconds
MAX_HELD = 20_000_000  # numbers in one array of the exact search: under a gigabyte in all

Segmenter = Callable[[Sequence[np.ndarray], float], tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True)
class Baseform:
    units: np.ndarray
    frames: np.ndarray  # the mean time spent in each


def running_sums(costs: np.ndarray) -> np.ndarray:
    sums = np.zeros((len(costs) + 1, costs.shape[1]), costs.dtype)
    np.cumsum(costs, axis=0, out=sums[1:])
    return sums


def best_segments(utterances: Sequence[np.ndarray], penalty: float) -> tuple[np.ndarray, np.ndarray]:
    """The best units, and (K, units + 1) boundaries, where `penalty` is paid once for each unit.

    Less the running sums of a unit's costs, staying in that unit costs nothing. So the best way to be in it at some
    point of the trellis is a running minimum, along every axis, over the points at which it could have been entered.
    """
    sums = [running_sums(costs) for costs in utterances]
    sizes, unit_count = [len(rows) for rows in sums], sums[0].shape[1]
    others = np.zeros(unit_count, sums[0].dtype)
    for rows in sums[:0:-1]:
        others = rows.reshape(len(rows), *[1] * (others.ndim - 1), unit_count) + others
    before, after = (slice(None, -1),) * (len(sums) - 1), (slice(1, None),) * (len(sums) - 1)
    totals, last_units = np.full(sizes, np.inf, others.dtype), np.zeros(sizes, np.int16)
    totals.flat[0] = 0
    entered = np.full(others[after].shape, np.inf, others.dtype)
    for frame in range(sizes[0] - 1):
        entering = totals[(frame, *before, None)] - others[before]
        entering -= sums[0][frame] - penalty
        np.minimum(entered, entering, out=entered)
        for axis in range(len(sums) - 1):
            np.minimum.accumulate(entered, axis=axis, out=entered)
        inside = entered + others[after]
        inside += sums[0][frame + 1]
        totals[frame + 1, ...][after] = inside.min(axis=-1)
        last_units[frame + 1, ...][after] = inside.argmin(axis=-1)

    units, points = [], [tuple(size - 1 for size in sizes)]
    while points[-1][0]:
        units.append(int(last_units[points[-1]]))
        spent = np.ix_(*[rows[:end, units[-1]] for rows, end in zip(sums, points[-1], strict=True)])
        entries = totals[tuple(map(slice, points[-1]))] - sum(spent)
        points.append(tuple(map(int, np.unravel_index(entries.argmin(), entries.shape))))
    return np.array(units[::-1]), np.array(points[::-1]).T


def exact(utterances: Sequence[np.ndarray], switch_penalty: float) -> Baseform:
    """Time grows with the product of the lengths."""
    lengths, unit_count = [len(costs) + 1 for costs in utterances], utterances[0].shape[1]
    points = math.prod(lengths)
    if points * unit_count > MAX_CELLS or max(points, points // lengths[0] * unit_count) > MAX_HELD:
        raise InputError(
            f"{len(utterances)} takes of up to {max(lengths) - 1} frames are too much for the exact search; "
            "use fewer takes, or a model trained with `search: approximate`"
        )
    units, boundaries = best_segments(utterances, switch_penalty * len(utterances))
    return Baseform(units, np.diff(boundaries).mean(axis=0))


def _stretched(costs: np.ndarray, boundaries: np.ndarray, new_boundaries: np.ndarray) -> np.ndarray:
    """Each segment resampled evenly to its new length; a new frame is the mean of what it covers."""
    edges = np.interp(np.arange(new_boundaries[-1] + 1), new_boundaries, boundaries)
    whole = np.minimum(edges.astype(int), len(costs) - 1)
    sums = running_sums(costs)[whole] + (edges - whole).astype(costs.dtype)[:, None] * costs[whole]
    return np.diff(sums, axis=0) / np.diff(edges).astype(costs.dtype)[:, None]


def approximate(utterances: Sequence[np.ndarray], switch_penalty: float, search: Segmenter = best_segments) -> Baseform:
    """Searches two at a time: the next utterance, and a virtual one that holds the summed costs of those before."""
    if len(utterances) == 1:
        units, boundaries = best_segments(utterances, switch_penalty)
        return Baseform(units, np.diff(boundaries).mean(axis=0))
    virtual = utterances[0]
    for count, costs in enumerate(utterances[1:], 2):
        units, boundaries = search([virtual, costs], switch_penalty * count)
        mean = np.average(boundaries, axis=0, weights=(count - 1, 1))
        merged = np.floor(mean + 0.5).astype(int)
        virtual = _stretched(virtual, boundaries[0], merged) + _stretched(costs, boundaries[1], merged)
    return Baseform(units, np.diff(mean))


SEARCHES: dict[str, Callable[[Sequence[np.ndarray], float], Baseform]] = {"approximate": approximate, "exact": exact}
