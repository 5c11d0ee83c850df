"""Give each frame of speech a unit, from (frames, units) costs."""

from collections.abc import Sequence

import numba
import numpy as np

from edgekws.decoder.unit_search import approximate

MAX_SEARCHED = 12  # examples of a word from which its units are chosen; all the others are only aligned


@numba.njit(cache=True)
def free_labels(costs: np.ndarray, switch_penalty: float) -> np.ndarray:
    """The best path through a loop of all units."""
    totals, came_from = np.zeros(costs.shape[1]), np.empty(costs.shape, np.int16)
    for frame in range(len(costs)):
        best = totals.argmin()
        switching = totals[best] + switch_penalty
        for unit in range(len(totals)):
            came_from[frame, unit] = unit if totals[unit] <= switching else best
            totals[unit] = min(totals[unit], switching) + costs[frame, unit]
    labels, unit = np.empty(len(costs), np.int64), int(totals.argmin())
    for frame in range(len(costs) - 1, -1, -1):
        labels[frame] = unit
        unit = came_from[frame, unit]
    return labels


@numba.njit(cache=True)
def forced_labels(costs: np.ndarray, units: np.ndarray) -> np.ndarray:
    """The best path through all these units in order. There must be at least as many frames."""
    totals, moved = np.full(len(units) + 1, np.inf), np.zeros((len(costs), len(units) + 1), np.bool_)
    totals[0] = 0
    for frame in range(len(costs)):
        for at in range(len(units), 0, -1):
            moved[frame, at] = totals[at - 1] < totals[at]
            totals[at] = min(totals[at - 1], totals[at]) + costs[frame, units[at - 1]]
        totals[0] = np.inf
    labels, at = np.empty(len(costs), np.int64), len(units)
    for frame in range(len(costs) - 1, -1, -1):
        labels[frame] = units[at - 1]
        at -= moved[frame, at]
    return labels


def word_labels(examples: Sequence[np.ndarray], switch_penalty: float) -> list[np.ndarray]:
    """One sequence of units for all examples of a word. One that is too short for it is labelled freely."""
    if len(examples) == 1:
        return [free_labels(examples[0], switch_penalty)]
    # A few very short examples would limit the number of units, so they take no part in the search.
    by_length = sorted(examples, key=len, reverse=True)[: len(examples) - len(examples) // 4]
    searched = by_length[:: -(-len(by_length) // MAX_SEARCHED)]
    units = approximate([costs - costs.min(axis=1, keepdims=True) for costs in searched], switch_penalty).units
    return [forced_labels(c, units) if len(c) >= len(units) else free_labels(c, switch_penalty) for c in examples]
