"""Give each frame of speech a unit, from (frames, units) costs."""

from collections.abc import Sequence

import numba
import numpy as np

from edgekws.decoder.unit_search import approximate, running_sums

from ..compiled import chain_path, loop_path

SEARCHED = 12
TICKS = 2**16  # to a unit of cost
UNIT_BITS = 8


@numba.njit(cache=True)
def _pair_segments(first: np.ndarray, second: np.ndarray, penalty: int) -> tuple[np.ndarray, np.ndarray]:
    """From running sums in ticks. Integer minima vectorise, and a total's low bits tell which unit gave it."""
    never, count = 2**60, first.shape[1]
    totals = np.full((len(first), len(second)), never)
    totals[0, 0] = 0
    entered, running = np.full(second.shape, never), np.empty(count, np.int64)
    for row in range(1, len(first)):
        running[:] = never
        for column in range(1, len(second)):
            entering, least = (totals[row - 1, column - 1] >> UNIT_BITS << UNIT_BITS) + penalty, never
            for unit in range(count):
                new = entering - first[row - 1, unit] - second[column - 1, unit]
                entered[column, unit] = running[unit] = min(entered[column, unit], running[unit], new)
            for unit in range(count):
                least = min(least, running[unit] + first[row, unit] + second[column, unit] + unit)
            totals[row, column] = least
    units, points = [], [(len(first) - 1, len(second) - 1)]
    while points[-1][0]:
        rows, columns = points[-1]
        units.append(totals[rows, columns] % 2**UNIT_BITS)
        spent = first[:rows, units[-1]].copy().reshape(-1, 1) + second[:columns, units[-1]]
        points.append(divmod((totals[:rows, :columns] - spent).argmin(), columns))
    return np.array(units[::-1]), np.array(points[::-1]).T


def pair_segments(utterances: Sequence[np.ndarray], penalty: float) -> tuple[np.ndarray, np.ndarray]:
    """What `best_segments` gives for two utterances, quickly enough for the many searches of training."""
    first, second = (running_sums((costs * TICKS).astype(np.int64) << UNIT_BITS) for costs in utterances)
    return _pair_segments(first, second, round(penalty * TICKS) << UNIT_BITS)


def forced_labels(costs: np.ndarray, units: np.ndarray) -> np.ndarray:
    """The best path through all these units in order. There must be at least as many frames."""
    return units[chain_path(costs, units, np.zeros(len(units)), np.full(len(units), np.inf), False)]


def word_labels(examples: Sequence[np.ndarray], switch_penalty: float, searched: int = SEARCHED) -> list[np.ndarray]:
    """One sequence of units for all examples of a word. One that is too short for it is labelled freely.

    The sequence is chosen from up to `searched` examples, or from every one if that is 0.
    """
    if len(examples) == 1:
        return [loop_path(examples[0], switch_penalty)]
    chosen = examples
    if searched:  # a few very short examples would limit the number of units, so they take no part
        by_length = sorted(examples, key=len, reverse=True)[: len(examples) - len(examples) // 4]
        chosen = by_length[:: -(-len(by_length) // searched)]
    units = approximate([c - c.min(axis=1, keepdims=True) for c in chosen], switch_penalty, pair_segments).units
    return [forced_labels(c, units) if len(c) >= len(units) else loop_path(c, switch_penalty) for c in examples]
