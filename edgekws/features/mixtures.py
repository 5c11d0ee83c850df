"""Gaussian mixtures with diagonal covariances, each scored by its best component."""

import functools
from dataclasses import dataclass

import numpy as np

from .stages import Stage, product


@dataclass(frozen=True)
class Mixtures(Stage):
    """Frames to each mixture's negative log likelihood, in nats, less the constant that all share."""

    means: np.ndarray  # (components, mixtures, dimensions)
    variances: np.ndarray
    weights: np.ndarray  # (components, mixtures)

    @functools.cached_property
    def _polynomial(self) -> np.ndarray:
        """The coefficients of a frame's squares, its values and 1."""
        constant = 0.5 * (np.log(self.variances) + self.means**2 / self.variances).sum(axis=2) - np.log(self.weights)
        terms = np.concatenate([0.5 / self.variances, -self.means / self.variances, constant[..., None]], axis=2)
        return np.ascontiguousarray(terms.reshape(self.weights.size, -1).T, np.float32)

    def apply(self, rows: np.ndarray) -> np.ndarray:
        return self._best(product(_powers(rows), self._polynomial))

    def apply_quickly(self, rows: np.ndarray) -> np.ndarray:
        """For training, where the last bit may depend on the number of rows."""
        return self._best(_powers(rows) @ self._polynomial)

    def _best(self, costs: np.ndarray) -> np.ndarray:
        return costs.reshape(len(costs), *self.weights.shape).min(axis=1)


def _powers(rows: np.ndarray) -> np.ndarray:
    return np.hstack([rows**2, rows, np.ones_like(rows[:, :1])])


@dataclass(frozen=True)
class LogLinearMix(Stage):
    """The weighted sum of the costs that several streams of features give the same units."""

    streams: tuple[Mixtures, ...]  # each takes the next columns
    weights: np.ndarray

    def apply(self, rows: np.ndarray) -> np.ndarray:
        parts = np.split(rows, np.cumsum([stream.means.shape[2] for stream in self.streams[:-1]]), axis=1)
        costs = (stream.apply(part) for stream, part in zip(self.streams, parts, strict=True))
        return np.sum([weight * cost for weight, cost in zip(self.weights, costs, strict=True)], axis=0)
