"""Viterbi searches over whole recordings, from (frames, states) costs. The decoder in C does the same for streams.

Training compiles the searches for paths with numba, so they use only what numba supports.
"""

import numpy as np


def loop_path(costs: np.ndarray, switch_cost: float) -> np.ndarray:
    """Each frame's state on the cheapest path through a loop, where any state may follow any other."""
    stayed, path = np.zeros(costs.shape, np.bool_), np.zeros(len(costs), np.int64)
    totals = np.zeros(costs.shape[1])
    for frame in range(len(costs)):
        switching = totals.min() + switch_cost
        stayed[frame] = totals <= switching
        totals = np.minimum(totals, switching) + costs[frame]
        path[frame] = totals.argmin()
    for frame in range(len(costs) - 1, 0, -1):
        if stayed[frame, path[frame]]:
            path[frame - 1] = path[frame]
    return path


def chain_path(
    costs: np.ndarray, states: np.ndarray, step_costs: np.ndarray, skip_costs: np.ndarray, optional_ends: bool
) -> np.ndarray:
    """Each frame's position on the cheapest path through `states` in their order.

    Entering a position costs its `step_costs` from the one before it, and its `skip_costs` from the one before that.
    With `optional_ends`, the first and the last position may get no frame.
    """
    size = len(states)
    totals, steps = np.full(size, np.inf), np.zeros((len(costs), size), np.int8)
    totals[0] = 0
    for frame in range(len(costs)):
        for at in range(size - 1 if frame or optional_ends else 0, -1, -1):
            best = totals[at]
            if at >= 1 and totals[at - 1] + step_costs[at] < best:
                best, steps[frame, at] = totals[at - 1] + step_costs[at], 1
            if at >= 2 and totals[at - 2] + skip_costs[at] < best:
                best, steps[frame, at] = totals[at - 2] + skip_costs[at], 2
            totals[at] = best + costs[frame, states[at]]
    path = np.zeros(len(costs), np.int64)
    at = size - 2 if optional_ends and totals[-2] <= totals[-1] else size - 1
    for frame in range(len(costs) - 1, -1, -1):
        path[frame] = at
        at -= int(steps[frame, at])
    return path


def chain_cost(costs: np.ndarray, filler: np.ndarray) -> float:
    """The least total of a path that gives each state, in order, a frame or more. Infinite if frames are too few.

    Any number of frames before and after the states may take the `filler` costs instead.
    """
    sums = np.zeros((costs.shape[1], len(costs) + 1))
    sums[:, 1:] = np.cumsum(costs.T, axis=1)
    filled = np.append(0, np.cumsum(filler))
    totals = filled.copy()  # by the number of frames used
    for spent in sums:
        totals[1:] = spent[1:] + np.minimum.accumulate((totals - spent)[:-1])
        totals[0] = np.inf
    return float((totals - filled).min() + filled[-1])
