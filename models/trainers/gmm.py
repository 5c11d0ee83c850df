"""Codebooks by splitting (LBG), and Gaussian mixtures by splitting and Viterbi re-estimation."""

import numba
import numpy as np

from edgekws.features.mixtures import Mixtures

SPLIT = 0.2  # standard deviations between a parent and each of its children
LLOYD_ROUNDS = 6
MAX_CLUSTERED = 60_000
REESTIMATIONS = 4
PRIOR_FRAMES = 8  # of the pooled variance, which steady a component that has few frames of its own
LEAST_VARIANCE = 0.07  # for features of unit variance; the inverse of its root still fits the C table


def nearest(frames: np.ndarray, codebook: np.ndarray) -> np.ndarray:
    return ((codebook**2).sum(axis=1) / 2 - frames @ codebook.T).argmin(axis=1)


def sums_by_label(frames: np.ndarray, labels: np.ndarray, count: int) -> np.ndarray:
    return np.column_stack([np.bincount(labels, column, count) for column in frames.T])


def lbg(frames: np.ndarray, size: int) -> np.ndarray:
    """A codebook of any size: each round splits the cells with the most distortion."""
    frames, rng = frames[:: 1 + len(frames) // MAX_CLUSTERED], np.random.default_rng(0)
    codebook, labels = frames.mean(axis=0, keepdims=True), np.zeros(len(frames), int)
    while len(codebook) < size:
        distortions = np.bincount(labels, ((frames - codebook[labels]) ** 2).sum(axis=1), len(codebook))
        parents = np.argsort(-distortions)[: size - len(codebook)]
        steps = (rng.normal(0, SPLIT / 10, codebook[parents].shape) * frames.std(axis=0)).astype(frames.dtype)
        codebook = np.vstack([codebook, codebook[parents] + steps])
        codebook[parents] -= steps
        for _ in range(LLOYD_ROUNDS):
            labels = nearest(frames, codebook)
            counts = np.bincount(labels, minlength=len(codebook))[:, None]
            np.divide(sums_by_label(frames, labels, len(codebook)), counts, out=codebook, where=counts > 0)
    return codebook


@numba.njit(cache=True, fastmath=True)
def _statistics(
    frames: np.ndarray, labels: np.ndarray, means: np.ndarray, precisions: np.ndarray, offsets: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each frame goes to the best component of its own mixture."""
    counts, sums, squares = np.zeros(offsets.shape), np.zeros(means.shape), np.zeros(means.shape)
    for at in range(len(frames)):
        label, best, least = labels[at], 0, np.float32(1e30)
        for component in range(len(means)):
            cost = offsets[component, label]
            for column in range(frames.shape[1]):
                difference = frames[at, column] - means[component, label, column]
                cost += difference * difference * precisions[component, label, column]
            if cost < least:
                best, least = component, cost
        counts[best, label] += 1
        for column in range(frames.shape[1]):
            sums[best, label, column] += frames[at, column]
            squares[best, label, column] += frames[at, column] ** 2
    return counts, sums, squares


def reestimate(
    model: Mixtures, frames: np.ndarray, labels: np.ndarray, times: int = REESTIMATIONS, smoothing: float = PRIOR_FRAMES
) -> Mixtures:
    """A component that gets no frames stays as it was."""
    for _ in range(times if len(model.means) > 1 else 1):
        offsets = np.log(model.variances).sum(axis=2) - 2 * np.log(model.weights)
        counts, sums, squares = _statistics(frames, labels, model.means, 1 / model.variances, offsets)
        sizes = counts[..., None]
        means = np.where(sizes > 0, sums / np.maximum(sizes, 1), model.means)
        scatter = squares - sizes * means**2
        pooled = scatter.sum(axis=(0, 1)) / len(frames)
        variances = np.where(
            sizes > 0, (scatter + smoothing * pooled) / np.maximum(sizes + smoothing, 1), model.variances
        )
        weights = (counts + 1) / (counts + 1).sum(axis=0)
        model = Mixtures(*(a.astype(np.float32) for a in (means, np.maximum(variances, LEAST_VARIANCE), weights)))
    return model


def split(model: Mixtures, components: int) -> Mixtures:
    """Splits each mixture's heaviest components, to twice their number or to `components`."""
    parents = np.argsort(-model.weights, axis=0)[: components - len(model.means)], np.arange(model.means.shape[1])
    means, weights = model.means.copy(), model.weights.copy()
    signs = np.random.default_rng(len(means)).choice(np.array([-1, 1], np.float32), means[parents].shape)
    steps = SPLIT * signs * np.sqrt(model.variances[parents])
    means[parents] -= steps
    weights[parents] /= 2
    children = means[parents] + 2 * steps, model.variances[parents], weights[parents]
    return Mixtures(*map(np.concatenate, zip((means, model.variances, weights), children, strict=True)))


def single_gaussians(frames: np.ndarray, labels: np.ndarray, count: int) -> Mixtures:
    ones = np.ones((1, count, frames.shape[1]), np.float32)
    return reestimate(Mixtures(0 * ones, ones, np.ones((1, count), np.float32)), frames, labels)


def fit_mixtures(frames: np.ndarray, labels: np.ndarray, count: int, components: int) -> Mixtures:
    """A mixture for each of `count` labels."""
    model = single_gaussians(frames, labels, count)
    while len(model.means) < components:
        model = reestimate(split(model, components), frames, labels)
    return model
