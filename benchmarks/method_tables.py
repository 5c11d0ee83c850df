"""The results of methods.py as Markdown tables, with an interval for each gain."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import stats

Runs = Sequence[Mapping[str, Sequence[Sequence[float]]]]  # by column, each vocabulary's right answers and tests


def _percentages(runs: Runs) -> np.ndarray:
    """(runs, columns, vocabularies)"""
    counts = np.array([list(run.values()) for run in runs])
    return 100 * counts[..., 0] / counts[..., 1]


def half_width(gains: np.ndarray) -> float:
    """Of the 95% interval of the mean of (runs, vocabularies) gains, where both were drawn at random.

    The two variances are added, with Welch's degrees of freedom. One run leaves only that of the vocabularies.
    """
    means = [gains.mean(axis=axis) for axis in (0, 1) if gains.shape[1 - axis] > 1]
    variances, sizes = np.array([(values.var(ddof=1) / len(values), len(values)) for values in means]).T
    if not variances.any():
        return 0.0
    return float(stats.t.ppf(0.975, variances.sum() ** 2 / (variances**2 / (sizes - 1)).sum()) * variances.sum() ** 0.5)


def print_table(name: str, rows: Sequence[tuple[str, int, Runs]]) -> None:
    """Each row has its title, the row that it is compared with as in Row.against, and its results."""
    heads, values = [*rows[0][2][0], "mean", "gain"], [_percentages(runs) for _, _, runs in rows]
    print(f"\n| {name} | {' | '.join(heads)} |\n|---|{'--:|' * len(heads)}")
    for at, ((title, against, _), own) in enumerate(zip(rows, values, strict=True)):
        gains = (own - values[against and at + against]).mean(axis=1)
        cells = [f"{value:.1f}" for value in (*own.mean(axis=(0, 2)), own.mean())]
        cells.append(f"{gains.mean():+.1f} ± {half_width(gains):.1f}" if at else "")
        print(f"| {title} | {' | '.join(cells)} |")
