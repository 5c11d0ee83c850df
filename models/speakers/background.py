"""Train the universal background model by expectation-maximisation."""

from typing import Any

import numpy as np

from edgekws.features.mixtures import Mixtures

VARIANCE_FLOOR = 0.02  # of the variance of all frames


def train(cepstra: np.ndarray, settings: dict[str, Any], rng: np.random.Generator) -> Mixtures:
    frames, size = rng.permutation(cepstra)[: settings["frames"]], settings["components"]
    overall = frames.var(axis=0)
    mixture = Mixtures.single(frames[:size], np.tile(overall, (size, 1)), np.full(size, 1 / size, np.float32))
    for _ in range(settings["rounds"]):
        shares = mixture.posteriors(frames)[:, :, 0]
        counts = shares.sum(axis=0)[:, None] + 1e-6
        means = shares.T @ frames / counts
        variances = np.maximum(shares.T @ frames**2 / counts - means**2, VARIANCE_FLOOR * overall)
        mixture = Mixtures.single(means, variances, counts[:, 0] / counts.sum())
    return mixture
