"""Compare the two verification MLPs on held-out speakers. Frames are paired by their phones, with no encoder."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import special

from edgekws.decoder.dtw import unit_rows
from edgekws.speakers.spectra import in_context, network_inputs

from ..trainers.perceptron import Perceptron
from . import network, pair_network
from .frames import Frames
from .measures import equal_error_rate

IMPOSTORS = 3  # for each true speaker
LEAST_PAIRS = 10  # of frames; with fewer, two utterances share no syllable

Scorer = Callable[[np.ndarray, np.ndarray], np.ndarray]  # from the inputs of paired frames, a score for each pair


def train_both(frames: Frames, recipe: dict[str, Any], seed: list[int]) -> dict[str, Scorer]:
    layers = network.train(frames, recipe["network"], np.random.default_rng(seed))
    siamese = Perceptron(network.parameters_of(layers))
    pair = pair_network.train(frames, recipe["network"] | recipe["pair_network"], np.random.default_rng(seed))
    return {
        "siamese": lambda one, other: (unit_rows(siamese.forward(one)) * unit_rows(siamese.forward(other))).sum(axis=1),
        "pair": lambda one, other: special.expit(pair.forward(np.hstack([one, other]))),
    }


def trials(frames: Frames, rng: np.random.Generator) -> Iterator[tuple[np.ndarray, bool]]:
    """Each utterance against another of its speaker, and against some of other speakers.

    A trial is (2, pairs) indices into the labels: each frame with one of the same phone, where there is any.
    """
    utterances = np.split(np.arange(len(frames.utterances)), np.flatnonzero(np.diff(frames.utterances)) + 1)
    speakers = frames.speakers[[own[0] for own in utterances]]
    for at, heard in enumerate(utterances):
        for same, count in ((True, 1), (False, IMPOSTORS)):
            others = np.flatnonzero(((speakers == speakers[at]) == same) & (np.arange(len(speakers)) != at))
            for other in rng.permutation(others)[:count]:
                known = utterances[other]
                alike = frames.phones[heard, None] == frames.phones[known]
                partners = known[(alike * rng.uniform(1, 2, alike.shape)).argmax(axis=1)]
                if (paired := alike.any(axis=1)).sum() >= LEAST_PAIRS:
                    yield np.stack([heard, partners])[:, paired], same


def errors(scorers: dict[str, Scorer], frames: Frames, rng: np.random.Generator) -> dict[str, float]:
    """Equal error rates of the mean score of a trial's pairs."""
    drawn, scores = list(trials(frames, rng)), {name: list[float]() for name in scorers}
    for pairs, _ in drawn:
        inputs = network_inputs(in_context(frames.powers, frames.positions[pairs]))
        for name, score in scorers.items():
            scores[name].append(float(score(*inputs).mean()))
    rates = {name: equal_error_rate(values, [same for _, same in drawn]) for name, values in scores.items()}
    return rates | {"speakers": len(np.unique(frames.speakers)), "trials": len(drawn)}
