"""Dynamic time warping, which aligns two sequences of frames. The variants differ in their steps and their ends.

warp, likenesses     both sequences whole, at any slope
itakura_path         both nearly whole, at half to double speed
subsequence_paths    the whole of one, anywhere inside the other
local_paths          any part of one with any part of the other
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

ITAKURA_SLACK = 3  # frames that may be left out at each end of either sequence, as endpoints are never exact


def unit_rows(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-6)


def _next_totals(above: np.ndarray, costs: np.ndarray, warp_cost: float) -> np.ndarray:
    """One row of `warp`'s totals, along the last axis. `above` has one more column, on the left."""
    along = np.cumsum(costs + warp_cost, axis=-1, dtype=np.float64)
    entering = np.minimum(above[..., :-1] + costs, above[..., 1:] + warp_cost) + costs
    return along + np.minimum.accumulate(entering - along, axis=-1)


def warp(costs: np.ndarray, warp_cost: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
    """The rows and columns of the cheapest path between two corners of a cost matrix.

    A diagonal step counts its cell twice, so that all paths have the same weight; the other steps pay `warp_cost`.
    """
    rows, columns = costs.shape
    totals = np.full((rows + 1, columns + 1), np.inf)
    totals[0, 0] = 0
    for row, cost in enumerate(costs):
        totals[row + 1, 1:] = _next_totals(totals[row], cost, warp_cost)
    path = [(rows - 1, columns - 1)]
    while path[-1] != (0, 0):
        row, column = path[-1]
        diagonal = totals[row, column] + costs[row, column] - warp_cost
        up, left = totals[row, column + 1], totals[row + 1, column]
        if diagonal <= min(up, left):
            path.append((row - 1, column - 1))
        else:
            path.append((row - 1, column) if up <= left else (row, column - 1))
    steps = np.array(path[::-1])
    return steps[:, 0], steps[:, 1]


def likenesses(first: np.ndarray, others: Sequence[np.ndarray]) -> np.ndarray:
    """The mean cosine of a sequence of vectors with each of the others, along their best alignment.

    The steps are those of `warp`, for all the others at once. As every path has the same weight, none is traced.
    """
    lengths = np.array([len(other) for other in others])
    padded = np.zeros((len(others), lengths.max(), first.shape[1]), first.dtype)
    for rows, other in zip(padded, others, strict=True):
        rows[: len(other)] = unit_rows(other)
    totals = np.full((len(others), lengths.max() + 1), np.inf)
    totals[:, 0] = 0
    for cost in (1 - padded @ unit_rows(first).T).transpose(2, 0, 1):
        totals[:, 1:] = _next_totals(totals, cost, 0.0)
        totals[:, 0] = np.inf
    return 1 - totals[np.arange(len(others)), lengths] / (len(first) + lengths)


def likeness(first: np.ndarray, second: np.ndarray) -> float:
    return float(likenesses(first, [second])[0])


def itakura_path(costs: np.ndarray, slack: int = ITAKURA_SLACK) -> tuple[np.ndarray, np.ndarray]:
    """The rows (template) and columns of the path with the least mean cost. Both are empty if the lengths allow none.

    Each row takes one column, 0 to 2 after that of the row before, and never the same one three times.
    Training compiles this function with numba, so it uses only what numba supports.
    """
    rows, columns = costs.shape
    slack = min(slack, (min(rows, columns) - 1) // 3)
    best, best_first, best_last, best_column = np.inf, 0, -1, 0
    # Totals by first row, row and column, of the paths whose last step moved on, and of all paths.
    moved = np.full((slack + 1, rows, columns + 2), np.inf)
    either = moved.copy()
    for first in range(slack + 1):
        moved[first, first, 2 : slack + 3] = costs[first, : slack + 1]
        either[first, first] = moved[first, first]
    for row in range(1, rows):
        begun = min(row, slack + 1)
        moved[:begun, row, 2:] = np.minimum(either[:begun, row - 1, 1:-1], either[:begun, row - 1, :-2]) + costs[row]
        either[:begun, row, 2:] = np.minimum(moved[:begun, row, 2:], moved[:begun, row - 1, 2:] + costs[row])
    for first in range(slack + 1):
        for last in range(rows - 1 - slack, rows):
            for column in range(columns + 1 - slack, columns + 2):
                mean = either[first, last, column] / (last - first + 1)
                if mean < best:
                    best, best_first, best_last, best_column = mean, first, last, column
    path, column, may_stay = np.zeros(best_last + 1 - best_first, np.int64), best_column, True
    for row in range(best_last, best_first - 1, -1):
        path[row - best_first] = column - 2
        may_stay = not (may_stay and either[best_first, row, column] < moved[best_first, row, column])
        if may_stay and row > best_first:
            column -= 1 if either[best_first, row - 1, column - 1] <= either[best_first, row - 1, column - 2] else 2
    return np.arange(best_first, best_last + 1), path


def weighted_distance(
    costs: np.ndarray, path: tuple[np.ndarray, np.ndarray], row_weights: np.ndarray, column_weights: np.ndarray
) -> float:
    """The mean cost along a path, where each cell counts by the weights (such as the RMS) of its two frames."""
    rows, columns = path
    weights = row_weights[rows] + column_weights[columns]
    return float(costs[rows, columns] @ weights / weights.sum()) if len(rows) else np.inf


def subsequence_paths(gains: np.ndarray, step_costs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The best path of a template through each of several clips, given (states, clips, frames) gains.

    Returns the frame that each state takes, as (clips, states), and each path's total. Moving on by n frames from one
    state to the next costs `step_costs[n]`.
    """
    totals, frames = gains[0], gains.shape[2]
    steps, choices = np.zeros(gains.shape, np.int8), np.full((len(step_costs), *totals.shape), -np.inf, np.float32)
    for state in range(1, len(gains)):
        for step, cost in enumerate(step_costs[:frames]):
            choices[step, :, step:] = totals[:, : frames - step] - cost
        steps[state], totals = choices.argmax(0), choices.max(0) + gains[state]
    path = [totals.argmax(1)]
    for taken in steps[:0:-1]:
        path.append(path[-1] - taken[np.arange(len(totals)), path[-1]])
    return np.column_stack(path[::-1]), totals.max(1)


@dataclass(frozen=True)
class PathSettings:
    stay_cost: float  # for a further row in the same column
    skip_cost: float  # for passing over a column
    drop: float  # a path ends once it has fallen this far below its peak
    least_gain: float


def local_paths(gains: Iterable[np.ndarray], columns: int, settings: PathSettings) -> list[tuple[range, range, float]]:
    """The rows, columns and gain of each path from its start to its peak. Memory grows with the columns only.

    A path may start in any cell. With each row it stays in its column, or moves on by one or two.
    """
    totals, peaks = np.zeros((2, columns + 2), np.float32)
    origins, here = np.zeros(columns + 2, np.int64), np.arange(columns)
    ends: dict[int, tuple[float, int, int]] = {}
    for row, gain in enumerate(gains):
        stay, advance, skip = totals[2:] - settings.stay_cost, totals[1:-1], totals[:-2] - settings.skip_cost
        best = np.maximum(np.maximum(stay, advance), skip)
        sources = here + 1 + (best > advance) * (2 * (stay >= skip).astype(np.int8) - 1)
        goes_on, total = best > 0, best + gain
        origins[2:] = np.where(goes_on, origins[sources], row * columns + here)
        peaks[2:] = np.maximum(peaks[sources] * goes_on, total)
        totals[2:] = np.maximum(total, 0) * (total > peaks[2:] - settings.drop)
        rising = np.flatnonzero((total >= peaks[2:]) & (total >= settings.least_gain))
        for column, origin, reached in zip(
            *(a.tolist() for a in (rising, origins[rising + 2], total[rising])), strict=True
        ):
            if origin not in ends or reached > ends[origin][0]:
                ends[origin] = reached, row, column
    return [
        (range(origin // columns, row + 1), range(origin % columns, column + 1), reached)
        for origin, (reached, row, column) in ends.items()
    ]
