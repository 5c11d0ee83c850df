"""Dynamic time warping of two whole sequences."""

from collections.abc import Sequence

import numpy as np


def unit_rows(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-6)


def warp(costs: np.ndarray, warp_cost: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
    """The rows and columns of the cheapest path between two corners of a cost matrix.

    A diagonal step counts its cell twice, so that all paths have the same weight; the other steps pay `warp_cost`.
    """
    rows, columns = costs.shape
    totals = np.full((rows + 1, columns + 1), np.inf)
    totals[0, 0] = 0
    along_rows = np.cumsum(costs + warp_cost, axis=1, dtype=np.float64)
    for row, (cost, along) in enumerate(zip(costs, along_rows, strict=True)):
        entering = np.minimum(totals[row, :-1] + cost, totals[row, 1:] + warp_cost) + cost
        totals[row + 1, 1:] = along + np.minimum.accumulate(entering - along)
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
        along = np.cumsum(cost, axis=1, dtype=np.float64)
        entering = np.minimum(totals[:, :-1] + cost, totals[:, 1:]) + cost
        totals[:, 1:] = along + np.minimum.accumulate(entering - along, axis=1)
        totals[:, 0] = np.inf
    return 1 - totals[np.arange(len(others)), lengths] / (len(first) + lengths)


def likeness(first: np.ndarray, second: np.ndarray) -> float:
    return float(likenesses(first, [second])[0])
