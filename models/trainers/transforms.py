"""Linear stages: deltas, standardisation, KLT and LDA."""

import numpy as np

from edgekws.acoustic.trained.distances import squared
from edgekws.decoder.dtw import ITAKURA_SLACK
from edgekws.features.stages import Affine, Context, RunningMean, Series, Stage

from ..compiled import itakura_path
from .corpus import Corpus, Frames
from .gmm import sums_by_label

NEGLIGIBLE = 1e-6  # of the greatest variance: such a direction is a rounding error, or a copy of others
RIDGE = 1e-3  # so that no direction seems to separate the classes perfectly
CLASS_FRAMES = 2  # of a word's reference that make one class


def affine(weights: np.ndarray, mean: np.ndarray | None = None) -> Affine:
    biases = np.zeros(weights.shape[1]) if mean is None else -mean @ weights
    return Affine(weights.astype(np.float32), biases.astype(np.float32))


def apply_to_all(stage: Stage, frames: Frames) -> Frames:
    return [stage.apply(rows) for rows in frames]


def deltas(frames: Frames, corpus: Corpus, *, context: int = 2) -> Stage:
    """Each column, and then its slope by regression."""
    offsets = np.arange(-context, context + 1)
    taps = np.column_stack([offsets == 0, offsets / max(1, (offsets**2).sum())])
    return Series((Context(context), affine(np.kron(taps, np.eye(frames[0].shape[1])))))


def level_slope(frames: Frames, corpus: Corpus) -> Stage:
    """The first column, the level, is replaced by its slope, so that gain makes no difference."""
    width = frames[0].shape[1]
    weights = np.eye(3 * width, width, -width)
    weights[::width, 0] = -0.5, 0, 0.5
    return Series((Context(1), affine(weights)))


def running_mean(frames: Frames, corpus: Corpus) -> Stage:
    speech = corpus.speech(frames)
    return RunningMean(speech.mean(axis=0), float(np.percentile(speech[:, 0], 25)))


def standardise(frames: Frames, corpus: Corpus) -> Stage:
    speech = corpus.speech(frames).astype(np.float64)
    return affine(np.diag(1 / (speech.std(axis=0) + 1e-6)), speech.mean(axis=0))


def _principal_axes(scatter: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Variances and axes, the greatest first, without the negligible."""
    variances, axes = np.linalg.eigh(scatter)
    kept = np.flatnonzero(variances > NEGLIGIBLE * variances[-1])[::-1]
    return variances[kept], axes[:, kept]


def klt(frames: Frames, corpus: Corpus, *, dimensions: int = 24) -> Stage:
    speech = corpus.speech(frames)
    return affine(_principal_axes(np.atleast_2d(np.cov(speech.T)))[1][:, :dimensions], speech.mean(axis=0))


def discriminants(rows: np.ndarray, classes: np.ndarray, dimensions: int) -> np.ndarray:
    """The directions that best separate the classes, scaled to unit variance within a class.

    The total scatter is whitened first, on its range alone, so constant or repeated columns do no harm.
    """
    spread = rows.std(axis=0, dtype=np.float64)
    scales = np.divide(1, spread, out=np.zeros_like(spread), where=spread > NEGLIGIBLE * spread.max())
    centred = (rows - rows.mean(axis=0, dtype=np.float64)) * scales
    variances, axes = _principal_axes(centred.T @ centred / len(rows))
    whitening = axes / np.sqrt(variances + RIDGE)
    counts = np.bincount(classes)
    means = sums_by_label(centred, classes, len(counts)) / np.sqrt(np.maximum(counts, 1) * len(rows))[:, None]
    between, directions = _principal_axes((means @ whitening).T @ (means @ whitening))
    return (scales[:, None] * whitening @ directions / np.sqrt(1 - between))[:, :dimensions]


def _places_in_words(frames: Frames, stacked: Frames, corpus: Corpus) -> tuple[np.ndarray, np.ndarray]:
    """Stacked frames, and as their classes the places to which they align in one example of their word."""
    rows, classes, first = [], [], 0
    scaled = apply_to_all(standardise(frames, corpus), frames)
    for examples in corpus.words:
        reference = sorted(examples, key=len)[len(examples) // 2].of(scaled)
        for piece in examples:
            own, places = itakura_path(squared(piece.of(scaled), reference), ITAKURA_SLACK)
            rows.append(piece.of(stacked)[own])
            classes.append(first + places // CLASS_FRAMES)
        first += 1 + len(reference) // CLASS_FRAMES
    return np.concatenate(rows), np.concatenate(classes)


def lda(frames: Frames, corpus: Corpus, *, context: int = 2, dimensions: int = 24) -> Stage:
    """Over stacked frames. The classes are phone states where there are sentences, and else places in words."""
    stacked = apply_to_all(Context(context), frames)
    if corpus.has_sentences:
        rows, states = corpus.with_phones(stacked)
        rows, classes = rows[states > 0], states[states > 0]
    else:
        rows, classes = _places_in_words(frames, stacked, corpus)
    return Series((Context(context), affine(discriminants(rows, classes, dimensions), rows.mean(axis=0))))
