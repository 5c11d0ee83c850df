"""A Gaussian mixture of everybody's speech, and its adaptation to one voice."""

from dataclasses import dataclass, replace

import numpy as np

RELEVANCE = 6.0  # frames that move a mean halfway to the speaker's own; low, as a few takes are all there is


@dataclass(frozen=True)
class Mixture:
    weights: np.ndarray  # (components,)
    means: np.ndarray  # (components, dimensions)
    variances: np.ndarray

    def _joint(self, frames: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each component's density at each frame, over the frame's greatest; and the logarithm of that."""
        scaled = self.means / self.variances
        offsets = np.log(self.weights) - (self.means * scaled + np.log(2 * np.pi * self.variances)).sum(1) / 2
        logs = offsets + frames @ scaled.T - frames**2 @ (0.5 / self.variances).T
        peaks = logs.max(axis=1)
        return np.exp(np.maximum(logs - peaks[:, None], -50)), peaks

    def log_likelihoods(self, frames: np.ndarray) -> np.ndarray:
        densities, peaks = self._joint(frames)
        return np.log(densities.sum(axis=1)) + peaks

    def posteriors(self, frames: np.ndarray) -> np.ndarray:
        densities, _ = self._joint(frames)
        return densities / densities.sum(axis=1, keepdims=True)

    def adapted(self, frames: np.ndarray) -> "Mixture":
        """With the maximum a posteriori means for these frames."""
        shares = self.posteriors(frames)
        return replace(self, means=(shares.T @ frames + RELEVANCE * self.means) / (shares.sum(0) + RELEVANCE)[:, None])
