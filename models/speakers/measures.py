"""Error measures and the logistic fit, for the calibration and the benchmarks."""

from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import ArrayLike

RIDGE = 1e-3  # on standardised weights; it keeps them finite if the classes lie apart
NEWTON_STEPS = 20

Span = tuple[float, float]


def equal_error_rate(scores: ArrayLike, same: ArrayLike) -> float:
    """In percent: the least rate that a threshold can hold both misses and false acceptances to."""
    values, truth = np.asarray(scores), np.asarray(same, bool)
    targets, others, cuts = np.sort(values[truth]), np.sort(values[~truth]), np.append(values, np.inf)
    missed, accepted = np.searchsorted(targets, cuts) / len(targets), 1 - np.searchsorted(others, cuts) / len(others)
    return round(100 * float(np.maximum(missed, accepted).min()), 1)


def words_under(first: Span, second: Span, firsts: dict[Hashable, Span], seconds: dict[Hashable, Span]) -> set:
    """The words of which a common stretch covers at least half, in both of two strings."""

    def covers(stretch: Span, word: Span) -> bool:
        return 2 * (min(stretch[1], word[1]) - max(stretch[0], word[0])) >= word[1] - word[0]

    return {w for w in firsts.keys() & seconds.keys() if covers(first, firsts[w]) and covers(second, seconds[w])}


def fit_logistic(evidence: ArrayLike, same: Sequence[bool], balanced: bool) -> list[float]:
    """Weights and a bias that give log odds. If balanced, the two classes count alike whatever their sizes."""
    values, truth = np.array(evidence), np.array(same)
    mean, spread = values.mean(axis=0), values.std(axis=0) + 1e-9
    inputs = np.column_stack([(values - mean) / spread, np.ones(len(values))])
    shares = np.where(truth, 0.5 / truth.sum(), 0.5 / (~truth).sum()) if balanced else 1 / len(truth)
    weights, penalty = np.zeros(inputs.shape[1]), np.diag([RIDGE] * len(mean) + [0])
    for _ in range(NEWTON_STEPS):
        guess = 0.5 + 0.5 * np.tanh(inputs @ weights / 2)
        curvature = inputs.T * (shares * guess * (1 - guess)) @ inputs + penalty
        weights -= np.linalg.solve(curvature, inputs.T @ (shares * (guess - truth)) + penalty @ weights)
    slopes = weights[:-1] / spread
    return [round(float(weight), 4) for weight in (*slopes, weights[-1] - slopes @ mean)]
