"""The segment route to units: cut speech into steady segments, cluster their centroids, and label the segments."""

from collections.abc import Callable, Sequence

import numba
import numpy as np

from edgekws.acoustic.trained.distances import squared

from ..compiled import itakura_path
from .gmm import nearest
from .labelling import word_labels

MAX_SEGMENT_FRAMES = 25
MEAN_SEGMENT_FRAMES = 3.0
MAX_REFERENCES = 12  # examples of a word that are tried as its reference


@numba.njit(cache=True)
def boundaries(frames: np.ndarray, penalty: float) -> np.ndarray:
    """Constrained clustering: the cuts with the least squared error about the centroids, plus `penalty` a segment."""
    totals, starts = np.full(len(frames) + 1, np.inf), np.zeros(len(frames) + 1, np.int64)
    totals[0] = 0
    for end in range(1, len(frames) + 1):
        sums, squares = np.zeros(frames.shape[1]), 0.0
        for start in range(end - 1, max(-1, end - 1 - MAX_SEGMENT_FRAMES), -1):
            explained = 0.0
            for column in range(len(sums)):
                sums[column] += frames[start, column]
                squares += frames[start, column] ** 2
                explained += sums[column] ** 2
            total = totals[start] + penalty + squares - explained / (end - start)
            if total < totals[end]:
                totals[end], starts[end] = total, start
    cuts = [len(frames)]
    while cuts[-1]:
        cuts.append(starts[cuts[-1]])
    return np.array(cuts[::-1])


def segment_penalty(pieces: Sequence[np.ndarray]) -> float:
    """The penalty at which segments have the wanted mean length, by bisection on some of the pieces."""
    sample, low, high = pieces[:: 1 + len(pieces) // 100], 1e-2, 1e4
    for _ in range(12):
        penalty = np.sqrt(low * high)
        count = sum(len(boundaries(frames, penalty)) - 1 for frames in sample)
        low, high = (penalty, high) if count * MEAN_SEGMENT_FRAMES > sum(map(len, sample)) else (low, penalty)
    return float(penalty)


def centroids(frames: np.ndarray, cuts: np.ndarray) -> np.ndarray:
    return (np.add.reduceat(frames, cuts[:-1]) / np.diff(cuts)[:, None]).astype(np.float32)


def _unsupervised(examples: list[np.ndarray], codebook: np.ndarray, penalty: float) -> list[np.ndarray]:
    cuts = [boundaries(frames, penalty) for frames in examples]
    return [np.repeat(nearest(centroids(f, c), codebook), np.diff(c)) for f, c in zip(examples, cuts, strict=True)]


def _centroid_aligned(examples: list[np.ndarray], codebook: np.ndarray, penalty: float) -> list[np.ndarray]:
    """Segments that align with the same one of the word's most typical example share the codeword nearest to all."""
    cuts = [boundaries(frames, penalty) for frames in examples]
    tokens = [centroids(frames, at) for frames, at in zip(examples, cuts, strict=True)]

    def alignments(reference: np.ndarray) -> tuple[float, list[tuple[np.ndarray, np.ndarray]]]:
        costs = [squared(token, reference) for token in tokens]
        paths = [itakura_path(matrix, 0) for matrix in costs]
        return sum((c[path] if len(path[0]) else c).mean() for c, path in zip(costs, paths, strict=True)), paths

    _, paths = min(map(alignments, tokens[:: 1 + len(tokens) // MAX_REFERENCES]), key=lambda result: result[0])
    sums, counts = np.zeros((max(map(len, tokens)), codebook.shape[1])), np.zeros(max(map(len, tokens)))
    for token, (rows, columns) in zip(tokens, paths, strict=True):
        np.add.at(sums, columns, token[rows])
        np.add.at(counts, columns, 1)
    for token, (rows, columns) in zip(tokens, paths, strict=True):
        token[rows] = sums[columns] / counts[columns, None]
    return [np.repeat(nearest(token, codebook), np.diff(at)) for token, at in zip(tokens, cuts, strict=True)]


def _joint(examples: list[np.ndarray], codebook: np.ndarray, penalty: float) -> list[np.ndarray]:
    """Search for new cuts and one sequence of codewords for the word.

    The penalty is lower here, as a cut saves less error with codewords than with a segment's own centroid.
    """
    return word_labels([squared(frames, codebook) for frames in examples], penalty / 4)


LABELLINGS: dict[str, Callable[[list[np.ndarray], np.ndarray, float], list[np.ndarray]]] = {
    "unsupervised": _unsupervised,
    "centroid-aligned": _centroid_aligned,
    "joint": _joint,
}
