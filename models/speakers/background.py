"""Train the universal background model by expectation-maximisation."""

from typing import Any

import numpy as np

from edgekws.speakers.mixture import Mixture

VARIANCE_FLOOR = 0.02  # of the variance of all frames


def train(cepstra: np.ndarray, settings: dict[str, Any], rng: np.random.Generator) -> Mixture:
    frames, size = rng.permutation(cepstra)[: settings["frames"]], settings["components"]
    overall = frames.var(axis=0)
    mixture = Mixture(np.full(size, 1 / size, np.float32), frames[:size], np.tile(overall, (size, 1)))
    for _ in range(settings["rounds"]):
        shares = mixture.posteriors(frames)
        counts = shares.sum(axis=0)[:, None] + 1e-6
        means = shares.T @ frames / counts
        variances = np.maximum(shares.T @ frames**2 / counts - means**2, VARIANCE_FLOOR * overall)
        mixture = Mixture(counts[:, 0] / counts.sum(), means, variances)
    return mixture
