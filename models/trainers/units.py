"""Train acoustic units, each a one-state Gaussian mixture. The methods differ in how frames get their unit."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from tqdm import tqdm

from edgekws.acoustic.trained.states import Units
from edgekws.features.mixtures import Mixtures

from ..compiled import loop_path
from . import gmm, segments
from .combination import log_linear_mix
from .corpus import Corpus, Frames, Piece
from .labelling import SEARCHED, word_labels

Examples = list[np.ndarray]  # of one word, or one stretch of unlabelled speech


@dataclass(frozen=True)
class UnitOptions:
    units: int = 128
    components: int = 4
    switch_penalty: float = 1.0
    search: str = "approximate"
    relabellings: int = 2  # of the frames, at each size of the mixtures
    reestimations: int = gmm.REESTIMATIONS  # after each
    smoothing: float = gmm.PRIOR_FRAMES
    searched: int = SEARCHED  # examples of a word from which its units are chosen
    standardised: bool = True  # whether the first labels come from features of unit variance


Relabel = Callable[[Examples, UnitOptions], list[np.ndarray]]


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


def _freely(examples: Examples, options: UnitOptions) -> list[np.ndarray]:
    return [loop_path(costs, options.switch_penalty) for costs in examples]


def _by_word(examples: Examples, options: UnitOptions) -> list[np.ndarray]:
    return word_labels(examples, options.switch_penalty, options.searched)


METHODS = {
    "lbg": Method(False, _by_codebook),
    "free": Method(False, _by_codebook, _freely),
    "word-constrained": Method(True, _by_codebook, _by_word),
    "unsupervised-segments": Method(False, _by_segments("unsupervised")),
    "centroid-aligned-segments": Method(True, _by_segments("centroid-aligned"), _by_word, False),
    "joint-segments": Method(True, _by_segments("joint"), _by_word, False),
}


def train_units(
    method: Method, frames: Frames, corpus: Corpus, widths: tuple[int, ...], options: UnitOptions, spreads: np.ndarray
) -> Units:
    """The features have unit variance, and had `spreads` before. `widths` are the columns of each stream."""
    pieces: list[list[Piece]] = corpus.words if method.by_word else [[piece] for piece in corpus.stretches]
    groups = [[piece.of(frames) for piece in examples] for examples in pieces]
    spoken, silence = [rows for examples in groups for rows in examples], corpus.silence(frames)
    everything = np.concatenate([*spoken, silence])
    labels = np.zeros(len(everything), np.int64)
    clustered = groups if options.standardised else [[rows * spreads for rows in examples] for examples in groups]
    labels[: -len(silence)] = 1 + np.concatenate(method.start(clustered, options.units - 1))

    def reestimated(model: Mixtures) -> Mixtures:
        return gmm.reestimate(model, everything, labels, options.reestimations, options.smoothing)

    model = gmm.single_gaussians(everything, labels, options.units)
    for _ in tqdm(range(1 + (options.components - 1).bit_length()), desc="units"):
        is_grown = len(model.means) == options.components
        for _ in range(options.relabellings if is_grown or method.relabels_while_growing else 0):
            if method.relabel:
                costs = ([model.apply_quickly(rows) for rows in examples] for examples in groups)
                found = [row for examples in costs for row in method.relabel(examples, options)]
                labels[: -len(silence)] = np.concatenate(found)
            model = reestimated(model)
        if not is_grown:
            model = reestimated(gmm.split(model, options.components))
    if len(widths) == 1:
        return Units(model, options.search, options.switch_penalty)
    streams, ends = np.split(everything, np.cumsum(widths[:-1]), axis=1), itertools.accumulate(map(len, spoken))
    places = (slice(end - len(rows), end) for end, rows in zip(ends, spoken, strict=True))
    words = [list(itertools.islice(places, len(examples))) for examples in groups]
    return Units(
        log_linear_mix(streams, labels, words, model, options.switch_penalty), options.search, options.switch_penalty
    )
