"""Fit the network that turns a candidate's evidence into calibrated odds."""

from collections.abc import Sequence

import numpy as np
from scipy import optimize, special

from edgekws.decoder.verifier import Verifier

DECAY = 2e-4
ITERATIONS = 300


def fit_verifier(
    evidence: np.ndarray,
    labels: np.ndarray,
    weights: np.ndarray,
    hidden_units: int = 0,
    directions: Sequence[int] | None = None,
    decay: float = DECAY,
    iterations: int = ITERATIONS,
) -> Verifier:
    """Weighted logistic regression on (candidates, inputs) in real units; a label is true for a right candidate.

    `directions` has +1 for each input that may only raise the score, and -1 for what may only lower it. That keeps
    the score sensible on recordings unlike these.
    """
    lowest, highest = np.percentile(evidence, [0.01, 99.99], axis=0)
    mean, spread = evidence.mean(0), evidence.std(0) + 1e-3
    inputs = np.column_stack([(evidence.clip(lowest, highest) - mean) / spread, np.ones(len(evidence))])
    inputs, share = inputs.astype(np.float32), (weights / weights.sum()).astype(np.float32)
    signs = np.array([*(directions or [0] * len(mean)), 0])
    # Row 0 is the direct path. A unit's output weight is fixed at ±1, as its inputs' weights can carry any scale.
    outputs = np.where(np.arange(1 + hidden_units) % 3, -1, 1).astype(np.float32)
    allowed = outputs[:, None] * signs

    def loss(flat: np.ndarray) -> tuple[float, np.ndarray]:
        rows = flat.reshape(allowed.shape)
        sums = inputs @ rows.T.astype(np.float32)
        passing = (sums > 0) | (np.arange(len(rows)) == 0)
        log_odds = ((sums * passing) @ outputs).astype(np.float64)
        slopes = (share * (special.expit(log_odds) - labels)).astype(np.float32)
        penalised = rows * np.r_[np.ones(len(mean)), 0] * np.r_[0.1, np.ones(hidden_units)][:, None] * decay
        value = share @ (np.logaddexp(0, log_odds) - labels * log_odds) + (penalised * rows).sum() / 2
        return 100 * value, 100 * ((passing * slopes[:, None] * outputs).T @ inputs + penalised).ravel()

    start = np.random.default_rng(0).normal(0, 0.2, allowed.shape)
    start = np.where(allowed, np.abs(start) * allowed, start)
    bounds = [(0 if sign > 0 else None, 0 if sign < 0 else None) for sign in allowed.ravel()]
    fitted = optimize.minimize(loss, start.ravel(), jac=True, bounds=bounds, options={"maxiter": iterations}).x
    rows = fitted.reshape(allowed.shape) / np.log(2)
    rows[:, :-1] *= (highest > lowest) / spread
    rows[:, -1] -= rows[:, :-1] @ mean
    hidden = np.column_stack([rows[1:], outputs[1:]])
    return Verifier(*(part.round(4).tolist() for part in (lowest, highest, hidden, rows[0])))


def log2_odds(verifier: Verifier, evidence: np.ndarray) -> np.ndarray:
    """What device/core/verifier.c computes, in floating point."""
    inputs = np.column_stack([evidence.clip(verifier.lowest, verifier.highest), np.ones(len(evidence))])
    hidden = np.reshape(verifier.hidden, (-1, len(verifier.lowest) + 2))
    return inputs @ verifier.direct + np.maximum(0, inputs @ hidden[:, :-1].T) @ hidden[:, -1]
