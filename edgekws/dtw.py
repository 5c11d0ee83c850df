"""Dynamic time warping of two whole sequences."""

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


def likeness(first: np.ndarray, second: np.ndarray) -> float:
    """The mean cosine of two sequences of vectors along their best alignment."""
    cosines = unit_rows(first) @ unit_rows(second).T
    rows, columns = warp(1 - cosines)
    return float(np.average(cosines[rows, columns], weights=np.diff(rows + columns, prepend=-2)))
