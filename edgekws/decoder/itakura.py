"""Dynamic time warping of a whole word onto a template, under Itakura's constraints."""

import numpy as np

SLACK = 3  # frames that may be left out at each end of either, as endpoints are never exact


def align(costs: np.ndarray, slack: int = SLACK) -> tuple[np.ndarray, np.ndarray]:
    """The rows (template) and columns of the path with the least mean cost. Both are empty if the lengths allow none.

    Each row takes one column, 0 to 2 after that of the row before, and never the same one three times.
    This uses only what numba can compile.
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
