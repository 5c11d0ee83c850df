"""Distances from frames (F, dimensions) to template states (S, dimensions), as (F, S)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...decoder.dtw import unit_rows
from ...features.stages import product

Distance = Callable[[np.ndarray, np.ndarray], np.ndarray]


def squared(frames: np.ndarray, states: np.ndarray) -> np.ndarray:
    return np.maximum((frames**2).sum(axis=1)[:, None] + (states**2).sum(axis=1) - 2 * product(frames, states.T), 0)


def euclidean(frames: np.ndarray, states: np.ndarray) -> np.ndarray:
    return np.sqrt(squared(frames, states))


def cosine(frames: np.ndarray, states: np.ndarray) -> np.ndarray:
    return 1 - product(unit_rows(frames), unit_rows(states).T)


def scalar_product(frames: np.ndarray, states: np.ndarray) -> np.ndarray:
    """Minus the log of the chance that the two are the same phone."""
    return -np.log(product(frames, states.T))


def _entropy(posteriors: np.ndarray) -> np.ndarray:
    return -(posteriors * np.log(posteriors)).sum(axis=1)


def kl(frames: np.ndarray, states: np.ndarray) -> np.ndarray:
    """KL(state || frame)"""
    return -product(np.log(frames), states.T) - _entropy(states)


def reverse_kl(frames: np.ndarray, states: np.ndarray) -> np.ndarray:
    """KL(frame || state)"""
    return -product(frames, np.log(states).T) - _entropy(frames)[:, None]


def symmetric_kl(frames: np.ndarray, states: np.ndarray) -> np.ndarray:
    return kl(frames, states) + reverse_kl(frames, states)


def weighted_kl(frames: np.ndarray, states: np.ndarray) -> np.ndarray:
    """Both KL divergences, each weighted by the inverse entropy of its reference, so the sharper one counts more."""
    of_frames = _entropy(frames)[:, None]
    share = of_frames / (of_frames + _entropy(states))
    return share * kl(frames, states) + (1 - share) * reverse_kl(frames, states)


FOR_POSTERIORS: dict[str, Distance] = {
    "scalar-product": scalar_product,
    "kl": kl,
    "reverse-kl": reverse_kl,
    "symmetric-kl": symmetric_kl,
    "weighted-kl": weighted_kl,
}
FORMULAS: dict[str, Distance] = {"euclidean": euclidean, "cosine": cosine, **FOR_POSTERIORS}


@dataclass(frozen=True)
class Formula:
    name: str

    def __call__(self, frames: np.ndarray, states: np.ndarray) -> np.ndarray:
        return FORMULAS[self.name](frames, states)


@dataclass(frozen=True)
class Mahalanobis:
    spreads: np.ndarray  # each dimension's standard deviation

    def __call__(self, frames: np.ndarray, states: np.ndarray) -> np.ndarray:
        return squared(frames / self.spreads, states / self.spreads)


@dataclass(frozen=True)
class Verification:
    """A perceptron's probability that a frame and a state are different sounds."""

    frame_weights: np.ndarray  # (dimensions, hidden)
    state_weights: np.ndarray
    biases: np.ndarray
    output_weights: np.ndarray
    output_bias: float

    def __call__(self, frames: np.ndarray, states: np.ndarray) -> np.ndarray:
        of_states = states @ self.state_weights + self.biases
        odds = [np.maximum(of_states + row, 0) @ self.output_weights for row in product(frames, self.frame_weights)]
        return 0.5 + 0.5 * np.tanh((np.array(odds) + self.output_bias) / 2)
