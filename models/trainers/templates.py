"""What template matching learns from a corpus: its distance, its background loop, and phone HMMs for typed words."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from edgekws.acoustic.trained import distances
from edgekws.acoustic.trained.distances import Distance
from edgekws.acoustic.trained.states import Templates
from edgekws.decoder.dtw import ITAKURA_SLACK
from edgekws.text.phones import PHONES

from ..alignment import STATES
from ..compiled import itakura_path
from . import gmm
from .corpus import Corpus, Frames
from .perceptron import each_yes_or_no, train_perceptron
from .posteriors import HAS_FEATURE

SILENT_UNITS = 4
VERIFICATION_HIDDEN = 64
PAIRS_AN_EXAMPLE = 3
MAX_PAIRS = 8000  # of examples
LEAST_SPREAD = 0.05  # of the greatest; a phone that the corpus lacks must not outweigh the others
PRIOR_FRAMES = 5  # of similar phones, which stand in for a phone that the corpus lacks


@dataclass(frozen=True)
class TemplateOptions:
    distance: str = "euclidean"
    units: int = 64
    energy_power: float = 0.25
    phone_models: bool = False


def _mahalanobis(frames: Frames, corpus: Corpus) -> Distance:
    spreads = corpus.speech(frames).std(axis=0)
    return distances.Mahalanobis(np.maximum(spreads, LEAST_SPREAD * spreads.max()))


def _verification(frames: Frames, corpus: Corpus) -> Distance:
    """The same sound is a pair of frames aligned in two examples of a word; a different one is a pair at random."""
    rng, spread = np.random.default_rng(0), corpus.speech(frames).std(axis=0) + np.float32(1e-3)
    pairs = [
        (piece, examples[(at + step) % len(examples)])
        for examples in corpus.words
        for at, piece in enumerate(examples)
        for step in 1 + rng.permutation(len(examples) - 1)[:PAIRS_AN_EXAMPLE]
    ]
    aligned = []
    for one, other in pairs[:: 1 + len(pairs) // MAX_PAIRS]:
        rows, columns = itakura_path(
            distances.euclidean(one.of(frames) / spread, other.of(frames) / spread), ITAKURA_SLACK
        )
        aligned.append(np.hstack([one.of(frames)[rows], other.of(frames)[columns]]))
    silence, width = corpus.silence(frames), len(spread)
    aligned.append(
        silence[rng.integers(len(silence), size=(1 + sum(map(len, aligned)) // 8, 2))].reshape(-1, 2 * width)
    )
    same = np.concatenate(aligned)
    inputs = np.vstack([same, np.hstack([same[:, :width], rng.permutation(same[:, width:])])])
    differs = (np.arange(len(inputs)) >= len(same))[:, None]
    first, second = train_perceptron(inputs, differs, each_yes_or_no, VERIFICATION_HIDDEN, 1, mirrored=True)
    halves = first.weights[:width], first.weights[width:]
    return distances.Verification(*halves, first.biases, second.weights[:, 0], float(second.biases[0]))


def _formula(name: str) -> Callable[[Frames, Corpus], Distance]:
    return lambda frames, corpus: distances.Formula(name)


DISTANCES = {name: _formula(name) for name in distances.FORMULAS} | {
    "mahalanobis": _mahalanobis,
    "verification": _verification,
}


def _phone_models(frames: Frames, corpus: Corpus) -> tuple[np.ndarray, np.ndarray]:
    """Each state is the mean of its frames, which is the distribution that they diverge from least."""
    rows, states = corpus.with_phones(frames)
    counts, sums = np.bincount(states, minlength=STATES), gmm.sums_by_label(rows, states, STATES)
    visits = np.bincount(states[np.diff(states, prepend=-1) != 0], minlength=STATES)
    differences = (HAS_FEATURE[:, None] != HAS_FEATURE).sum(axis=2)
    kinship = np.kron(np.exp(-3.0 * differences), np.eye(2))
    similar = kinship @ sums / (kinship @ counts)[:, None]
    means = (sums + PRIOR_FRAMES * similar) / (counts + PRIOR_FRAMES)[:, None]
    durations = (counts + 2 * PRIOR_FRAMES) / (visits + PRIOR_FRAMES)
    return means.reshape(len(PHONES), 2, -1).astype(np.float32), durations.reshape(len(PHONES), 2)


def train_templates(frames: Frames, corpus: Corpus, options: TemplateOptions) -> Templates:
    codebook = np.vstack([gmm.lbg(corpus.silence(frames), SILENT_UNITS), gmm.lbg(corpus.speech(frames), options.units)])
    if options.distance in distances.FOR_POSTERIORS:
        codebook = np.maximum(codebook, np.float32(1e-6))  # an empty cell keeps the step by which it was split off
    phone_models = _phone_models(frames, corpus) if options.phone_models else (None, None)
    distance = DISTANCES[options.distance](frames, corpus)
    return Templates(distance, codebook, SILENT_UNITS, options.energy_power, *phone_models)
