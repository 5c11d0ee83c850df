"""Combine streams of features: each has its own mixtures for the same units, and a weight for their costs."""

from collections.abc import Sequence

import numpy as np
from scipy import optimize, special

from edgekws.features.mixtures import LogLinearMix, Mixtures

from ..compiled import loop_path
from . import gmm
from .labelling import forced_labels

LEAST_WEIGHT = 1e-3
MAX_WEIGHED = 20_000  # frames on which the weights are trained, where there are no words
MAX_WORDS, MAX_HELD = 100, 10  # words on which they are trained, and examples of each
RIVALS = 9
SHARPNESS = 0.15  # of the words' posteriors, for each nat: at 1, only near ties would move the weights
IMPOSSIBLE = 1e4  # the cost of a word that has more units than the example has frames


def frame_weights(costs: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """From (streams, frames, units): the weights, summing to 1, under which the right units are most probable."""
    costs = costs - np.take_along_axis(costs, labels[None, :, None], axis=2)

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        scores = -np.tensordot(weights.astype(np.float32), costs, 1)
        totals = special.logsumexp(scores, axis=1, keepdims=True)
        return float(totals.mean()), -np.tensordot(costs, np.exp(scores - totals)).astype(float) / len(labels)

    start, bounds = np.full(len(costs), 0.5 / len(costs)), [(LEAST_WEIGHT, None)] * len(costs)
    weights = optimize.minimize(loss, start, jac=True, bounds=bounds, options={"maxiter": 20}).x
    return (weights / weights.sum()).astype(np.float32)


def word_error_weights(costs: np.ndarray) -> np.ndarray:
    """From (streams, trials, words), the right word first: the weights, summing to 1, of fewest expected errors."""

    def errors(weights: np.ndarray) -> tuple[float, np.ndarray]:
        posteriors = special.softmax(-SHARPNESS * np.tensordot(weights, costs, 1), axis=1)
        slopes = SHARPNESS * posteriors[:, 0] * (costs[..., 0] - (costs * posteriors).sum(axis=2))
        return float(1 - posteriors[:, 0].mean()), slopes.mean(axis=1)

    start, bounds = np.full(len(costs), 1 / len(costs)), [(LEAST_WEIGHT, 1)] * len(costs)
    sums_to_one = optimize.LinearConstraint(np.ones(len(costs)), 1, 1)
    return optimize.minimize(errors, start, jac=True, bounds=bounds, constraints=sums_to_one).x.astype(np.float32)


def _word_trials(words: Sequence[Sequence[np.ndarray]], switch_penalty: float) -> np.ndarray:
    """Each example, as (streams, frames, units) costs, meets a take of its own word and takes of rivals.

    Spellings and alignments are found once, under equal weights, so that a word's cost is linear in the weights.
    """
    rng, trials = np.random.default_rng(0), []
    paths = [[loop_path(costs.mean(axis=0), switch_penalty) for costs in examples] for examples in words]
    spellings = [[path[np.diff(path, prepend=-1) != 0] for path in examples] for examples in paths]

    def cost(example: np.ndarray, units: np.ndarray) -> np.ndarray:
        if len(units) > example.shape[1]:
            return np.full(len(example), IMPOSSIBLE)
        return example[:, np.arange(example.shape[1]), forced_labels(example.mean(axis=0), units)].sum(axis=1)

    for word, examples in enumerate(words):
        for at, example in enumerate(examples):
            rivals = [word, *rng.permutation(np.delete(np.arange(len(words)), word))[:RIVALS]]
            trials.append([cost(example, spellings[rival][(at + 1) % len(spellings[rival])]) for rival in rivals])
    return np.array(trials, float).transpose(2, 0, 1)


def _held_examples(words: Sequence[Sequence[slice]]) -> list[list[slice]]:
    """About a fifth of the examples of each word that can spare two."""
    frequent = sorted((examples for examples in words if len(examples) >= 4), key=len, reverse=True)[:MAX_WORDS]
    counts = [int(np.clip(len(examples) // 5, 2, MAX_HELD)) for examples in frequent]
    return [[word[at * len(word) // n] for at in range(n)] for word, n in zip(frequent, counts, strict=True)]


def log_linear_mix(
    streams: Sequence[np.ndarray],
    labels: np.ndarray,
    words: Sequence[Sequence[slice]],
    like: Mixtures,
    switch_penalty: float,
) -> LogLinearMix:
    """`words` has the rows of each word's examples, and the mixtures get the size of `like`.

    The weights minimise word errors if words are repeated, and else tell the frames' units apart. Either way they are
    trained on speech that the streams' mixtures have not seen.
    """

    def fitted(used: np.ndarray | slice) -> tuple[Mixtures, ...]:
        components, units = like.weights.shape
        return tuple(gmm.fit_mixtures(np.ascontiguousarray(s[used]), labels[used], units, components) for s in streams)

    def costs(models: Sequence[Mixtures], rows: np.ndarray | slice) -> np.ndarray:
        return np.stack([model.apply_quickly(stream[rows]) for model, stream in zip(models, streams, strict=True)])

    if len(tried := _held_examples(words)) > 1:
        held = np.zeros(len(labels), bool)
        for rows in (rows for examples in tried for rows in examples):
            held[rows] = True
        models = fitted(~held)
        scored = [[costs(models, rows) for rows in examples] for examples in tried]
        weights = word_error_weights(_word_trials(scored, switch_penalty))
    else:
        held = np.arange(len(labels)) // 50 % max(5, len(labels) // MAX_WEIGHED) == 0
        weights = frame_weights(costs(fitted(~held), held), labels[held])
    return LogLinearMix(fitted(slice(None)), weights)
