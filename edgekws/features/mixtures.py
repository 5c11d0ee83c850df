"""Gaussian mixtures with diagonal covariances: of acoustic units, and of speakers."""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from .stages import Stage, product


@dataclass(frozen=True)
class Mixtures(Stage):
    """Several mixtures of one size, scored together.

    As a stage, it turns frames into each mixture's cost: the negative log likelihood of its best component, in nats,
    less the constant that all share.
    """

    means: np.ndarray  # (components, mixtures, dimensions)
    variances: np.ndarray
    weights: np.ndarray  # (components, mixtures)

    @classmethod
    def single(cls, means: np.ndarray, variances: np.ndarray, weights: np.ndarray) -> "Mixtures":
        """From the arrays of one mixture, which lack the mixtures' axis."""
        return cls(means[:, None], variances[:, None], weights[:, None])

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

    def log_likelihoods(self, rows: np.ndarray) -> np.ndarray:
        """(frames, mixtures), summed over all components."""
        densities, least = self._densities(rows)
        return np.log(densities.sum(axis=1)) - least - rows.shape[1] / 2 * math.log(2 * math.pi)

    def posteriors(self, rows: np.ndarray) -> np.ndarray:
        """(frames, components, mixtures): each component's share of a frame, within its mixture."""
        densities, _ = self._densities(rows)
        return densities / densities.sum(axis=1, keepdims=True)

    def adapted(self, rows: np.ndarray, relevance: float) -> "Mixtures":
        """With the maximum a posteriori means. `relevance` frames move a mean halfway to theirs."""
        shares = self.posteriors(rows)
        sums, counts = np.tensordot(shares, rows, (0, 0)), shares.sum(axis=0)[..., None]
        return replace(self, means=(sums + relevance * self.means) / (counts + relevance))

    def _densities(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each component's density as a share of its mixture's greatest, and the cost of that greatest one."""
        costs = (_powers(rows) @ self._polynomial).reshape(len(rows), *self.weights.shape)
        least = costs.min(axis=1)
        return np.exp(np.maximum(least[:, None] - costs, -50)), least  # denormal numbers would be slow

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
