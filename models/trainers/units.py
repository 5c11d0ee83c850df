"""Train acoustic units, each a one-state Gaussian mixture. The methods differ in how frames get their unit."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, special
from tqdm import tqdm

from edgekws.acoustic.trained.states import Units
from edgekws.features.mixtures import LogLinearMix, Mixtures

from ..compiled import loop_path
from . import gmm, segments
from .corpus import Corpus, Frames, Piece
from .labelling import word_labels

ROUNDS = 2  # of relabelling the frames, at each size of the mixtures
MAX_WEIGHED = 20_000  # frames on which the streams' weights are trained

Examples = list[np.ndarray]  # of one word, or one stretch of unlabelled speech
Relabel = Callable[[Examples, float], list[np.ndarray]]


@dataclass(frozen=True)
class UnitOptions:
    units: int = 128
    components: int = 4
    switch_penalty: float = 1.0
    search: str = "approximate"


@dataclass(frozen=True)
class Method:
    by_word: bool
    start: Callable[[list[Examples], int], list[np.ndarray]]  # the first labels, from 0 to below the count
    relabel: Relabel | None = None
    relabels_while_growing: bool = True


def _by_codebook(groups: list[Examples], count: int) -> list[np.ndarray]:
    pieces = [frames for examples in groups for frames in examples]
    codebook = gmm.lbg(np.concatenate(pieces), count)
    return [gmm.nearest(frames, codebook) for frames in pieces]


def _by_segments(labelling: str) -> Callable[[list[Examples], int], list[np.ndarray]]:
    def start(groups: list[Examples], count: int) -> list[np.ndarray]:
        pieces = [frames for examples in groups for frames in examples]
        penalty = segments.segment_penalty(pieces)
        centroids = [segments.centroids(frames, segments.boundaries(frames, penalty)) for frames in pieces]
        codebook = gmm.lbg(np.concatenate(centroids), count)
        return [labels for examples in groups for labels in segments.LABELLINGS[labelling](examples, codebook, penalty)]

    return start


def _freely(examples: Examples, switch_penalty: float) -> list[np.ndarray]:
    return [loop_path(costs, switch_penalty) for costs in examples]


METHODS = {
    "lbg": Method(False, _by_codebook),
    "free": Method(False, _by_codebook, _freely),
    "word-constrained": Method(True, _by_codebook, word_labels),
    "unsupervised-segments": Method(False, _by_segments("unsupervised")),
    "centroid-aligned-segments": Method(True, _by_segments("centroid-aligned"), word_labels, False),
    "joint-segments": Method(True, _by_segments("joint"), word_labels, False),
}


def stream_weights(costs: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """From (streams, frames, units): the weights, summing to 1, under which the right units are most probable."""
    costs = costs - np.take_along_axis(costs, labels[None, :, None], axis=2)

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        scores = -np.tensordot(weights.astype(np.float32), costs, 1)
        totals = special.logsumexp(scores, axis=1, keepdims=True)
        return float(totals.mean()), -np.tensordot(costs, np.exp(scores - totals)).astype(float) / len(labels)

    start = np.full(len(costs), 0.5 / len(costs))
    weights = optimize.minimize(loss, start, jac=True, bounds=[(1e-3, None)] * len(costs), options={"maxiter": 20}).x
    return (weights / weights.sum()).astype(np.float32)


def _mix(frames: np.ndarray, labels: np.ndarray, widths: tuple[int, ...], options: UnitOptions) -> LogLinearMix:
    """The weights are trained on frames that the streams' mixtures have not seen."""
    parts = np.split(frames, np.cumsum(widths[:-1]), axis=1)
    held = np.arange(len(frames)) // 50 % max(5, len(frames) // MAX_WEIGHED) == 0

    def fitted(used: np.ndarray | slice) -> tuple[Mixtures, ...]:
        sizes = options.units, options.components
        return tuple(gmm.fit_mixtures(np.ascontiguousarray(part[used]), labels[used], *sizes) for part in parts)

    costs = np.stack([stream.apply_quickly(part[held]) for stream, part in zip(fitted(~held), parts, strict=True)])
    return LogLinearMix(fitted(slice(None)), stream_weights(costs, labels[held]))


def train_units(method: Method, frames: Frames, corpus: Corpus, widths: tuple[int, ...], options: UnitOptions) -> Units:
    """The features have unit variance. `widths` are the columns of each stream."""
    pieces: list[list[Piece]] = corpus.words if method.by_word else [[piece] for piece in corpus.stretches]
    groups = [[piece.of(frames) for piece in examples] for examples in pieces]
    silence = corpus.silence(frames)
    everything = np.concatenate([*(rows for examples in groups for rows in examples), silence])
    labels = np.zeros(len(everything), np.int64)
    labels[: -len(silence)] = 1 + np.concatenate(method.start(groups, options.units - 1))

    model = gmm.single_gaussians(everything, labels, options.units)
    for _ in tqdm(range(1 + (options.components - 1).bit_length()), desc="units"):
        is_grown = len(model.means) == options.components
        for _ in range(ROUNDS if is_grown or method.relabels_while_growing else 0):
            if method.relabel:
                costs = ([model.apply_quickly(rows) for rows in examples] for examples in groups)
                found = [row for examples in costs for row in method.relabel(examples, options.switch_penalty)]
                labels[: -len(silence)] = np.concatenate(found)
            model = gmm.reestimate(model, everything, labels)
        if not is_grown:
            model = gmm.reestimate(gmm.split(model, options.components), everything, labels)
    units = Units(model, options.search, options.switch_penalty)
    return units if len(widths) == 1 else replace(units, scorer=_mix(everything, labels, widths, options))
