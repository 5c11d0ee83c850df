"""Forced alignment of phone strings: with given scores, or from a flat start with one Gaussian a state."""

from dataclasses import dataclass

import numpy as np
from tqdm import trange

from edgekws.text.phones import PHONES

from .compiled import chain_path

STATES = 2 * len(PHONES)  # a phone's two halves; state 0 is silence
SKIP_COST = 3.0  # for leaving out half a phone, as fast speech does
PAUSE_COST = 4.0  # for a pause between words, so that stop closures stay in their word
ROUNDS = 10


@dataclass(frozen=True)
class StateSequence:
    """The states of an utterance in order, with an optional silence around every word."""

    states: np.ndarray
    words: np.ndarray  # each state's word, or -1

    @classmethod
    def of(cls, pronunciations: list[str]) -> "StateSequence":
        states, words = [0], [-1]
        for word, phones in enumerate(pronunciations):
            states += [2 * PHONES.index(phone) + half for phone in phones for half in (0, 1)] + [0]
            words += [word] * (2 * len(phones)) + [-1]
        return cls(np.array(states), np.array(words))


def best_path(scores: np.ndarray, states: np.ndarray) -> np.ndarray:
    """Each frame's position in the chain, whose states are columns of the log likelihoods. Column 0 is silence."""
    silent = states == 0
    skip_costs = np.where(silent, np.inf, SKIP_COST * ~np.roll(silent, 1))  # passing over a pause is free
    return chain_path(-scores, states, PAUSE_COST * silent, skip_costs, True)


def force(scores: np.ndarray, columns: np.ndarray, word_sizes: list[int]) -> tuple[np.ndarray, float]:
    """Each frame's sound, or -1 in a pause, and how far the frames fall short of their best column on average.

    `columns` is (sounds, states of a sound). A pause may come before and after every word.
    """
    pauses = np.cumsum([0, *word_sizes]) * columns.shape[1]
    states = np.insert(columns.ravel(), pauses, 0)
    path = best_path(scores, states)
    sounds = np.insert(np.arange(columns.size) // columns.shape[1], pauses, -1)[path]
    return sounds, float((scores.max(1) - scores[np.arange(len(scores)), states[path]]).mean())


def _flat_start(chain: StateSequence, active: np.ndarray) -> np.ndarray:
    spoken = np.flatnonzero(chain.states)
    share = (np.cumsum(active) - 1) * len(spoken) // active.sum()
    return np.where(active, spoken[share], 0)


def _fit(frames: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Weights and offsets of the states' log likelihoods, which a shared covariance makes linear."""
    means = np.stack([frames[labels == s].sum(0) / (1 + (labels == s).sum()) for s in range(STATES)]).astype(np.float32)
    rest = frames - means[labels]
    weights = np.linalg.solve(rest.T @ rest / len(rest) + 1e-3 * np.eye(rest.shape[1], dtype=np.float32), means.T)
    return weights, -0.5 * (means.T * weights).sum(0)


def align(
    features: list[np.ndarray], chains: list[StateSequence], active: list[np.ndarray], stride: int = 1
) -> tuple[list[np.ndarray], np.ndarray]:
    """Each utterance's path, and how far its frames fall short of their best state on average.

    The models are fitted on every stride-th utterance.
    """
    fitting = range(0, len(chains), stride)
    frames = np.concatenate([features[i] for i in fitting], dtype=np.float32)
    paths = [_flat_start(chains[i], active[i]) for i in fitting]
    for round_number in trange(ROUNDS, desc="alignment"):
        labels = np.concatenate([chains[i].states[path] for i, path in zip(fitting, paths, strict=True)])
        weights, offsets = _fit(frames, labels)
        paths, shortfalls = [], []
        for i in fitting if round_number < ROUNDS - 1 else range(len(chains)):
            scores = features[i].astype(np.float32) @ weights + offsets
            scores[:, 0] += np.where(active[i], -2, 4)
            paths.append(best_path(scores, chains[i].states))
            shortfalls.append((scores.max(1) - scores[np.arange(len(scores)), chains[i].states[paths[-1]]]).mean())
    return paths, np.array(shortfalls)
