"""Estimators of phones and of articulatory features, trained on forced alignments."""

from collections.abc import Callable, Sequence

import numpy as np

from edgekws.features.mixtures import Mixtures
from edgekws.features.stages import Context, Function, Join, Series, Stage
from edgekws.text.phones import ARTICULATION, PHONES

from . import gmm
from .corpus import Corpus, Frames
from .perceptron import each_yes_or_no, one_of_many, train_perceptron
from .transforms import affine, apply_to_all, standardise

HAS_FEATURE = np.array([[phone in having for having in ARTICULATION.values()] for phone in PHONES])
DETECTOR_COMPONENTS = 16
DETECTOR_FRAMES = 8000  # for each mixture


def phones(frames: Frames, corpus: Corpus, *, context: int = 4, hidden: int = 256) -> Stage:
    rows, states = corpus.with_phones(apply_to_all(Context(context), frames))
    first, second = train_perceptron(rows, states // 2, one_of_many, hidden, len(PHONES))
    return Series((Context(context), first, Function("rectify"), second, Function("softmax")))


def _by_mixtures(frames: Frames, corpus: Corpus, used: Sequence[int] | None, context: int, hidden: int) -> Stage:
    """For each feature, a mixture for where it is present and one for where it is absent."""
    scaling, rng = standardise(frames, corpus), np.random.default_rng(0)
    rows, states = corpus.with_phones(apply_to_all(scaling, frames), used)
    present = HAS_FEATURE[states // 2]
    chosen = [rng.permutation(np.flatnonzero(side))[:DETECTOR_FRAMES] for has in present.T for side in (~has, has)]
    labels = np.repeat(np.arange(len(chosen)), [len(indices) for indices in chosen])
    model: Mixtures = gmm.fit_mixtures(rows[np.concatenate(chosen)], labels, len(chosen), DETECTOR_COMPONENTS)
    ratios = affine(np.kron(np.eye(len(ARTICULATION)), [[1], [-1]]))
    ratios.biases[:] = np.log((present.sum(axis=0) + 1) / ((~present).sum(axis=0) + 1))
    return Series((scaling, model, ratios))


def _by_perceptron(frames: Frames, corpus: Corpus, used: Sequence[int] | None, context: int, hidden: int) -> Stage:
    rows, states = corpus.with_phones(apply_to_all(Context(context), frames), used)
    first, second = train_perceptron(rows, HAS_FEATURE[states // 2], each_yes_or_no, hidden, len(ARTICULATION))
    return Series((Context(context), first, Function("rectify"), second))


def _by_fusion(frames: Frames, corpus: Corpus, used: Sequence[int] | None, context: int, hidden: int) -> Stage:
    """A second perceptron, on the scores of the two other kinds."""
    both = Join(tuple(train(frames, corpus, used, context, hidden) for train in (_by_mixtures, _by_perceptron)))
    return Series((both, _by_perceptron(apply_to_all(both, frames), corpus, used, context // 2, hidden // 2)))


# Each trains on the utterances `used`, or on all, and its stage gives the log odds of every feature.
DETECTORS: dict[str, Callable[[Frames, Corpus, Sequence[int] | None, int, int], Stage]] = {
    "gmm": _by_mixtures,
    "mlp": _by_perceptron,
    "fusion": _by_fusion,
}


def articulation(
    frames: Frames, corpus: Corpus, *, detector: str = "mlp", context: int = 4, hidden: int = 192
) -> Stage:
    return DETECTORS[detector](frames, corpus, None, context, hidden)
