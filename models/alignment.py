"""Forced alignment of phone strings: with given scores, or from a flat start with one Gaussian a state."""

from dataclasses import dataclass

import numba
import numpy as np
from tqdm import trange

from edgekws.text.phones import PHONES

STATES = 2 * len(PHONES)  # a phone's two halves; state 0 is silence
SKIP_COST = 3.0  # for leaving out half a phone, as fast speech does
PAUSE_COST = 4.0  # for a pause between words, so that stop closures stay in their word
ROUNDS = 10


@dataclass(frozen=True)
class Chain:
    """The states of an utterance in order, with an optional silence around every word."""

    states: np.ndarray
    words: np.ndarray  # each state's word, or -1

    @classmethod
    def of(cls, pronunciations: list[str]) -> "Chain":
        states, words = [0], [-1]
        for word, phones in enumerate(pronunciations):
            states += [2 * PHONES.index(phone) + half for phone in phones for half in (0, 1)] + [0]
            words += [word] * (2 * len(phones)) + [-1]
        return cls(np.array(states), np.array(words))


@numba.njit
def best_path(scores: np.ndarray, states: np.ndarray) -> np.ndarray:
    """Each frame's position in the chain, whose states are columns of the log likelihoods. Column 0 is silence."""
    frames, size = len(scores), len(states)
    total = np.full(size, -1e30)
    total[0] = 0.0
    steps = np.zeros((frames, size), np.int8)
    for t in range(frames):
        for j in range(size - 1, -1, -1):
            best = total[j]
            if j >= 1 and total[j - 1] - PAUSE_COST * (states[j] == 0) > best:
                best, steps[t, j] = total[j - 1] - PAUSE_COST * (states[j] == 0), 1
            if j >= 2 and states[j] != 0 and total[j - 2] - SKIP_COST * (states[j - 1] != 0) > best:
                best, steps[t, j] = total[j - 2] - SKIP_COST * (states[j - 1] != 0), 2
            total[j] = best + scores[t, states[j]]
    path = np.zeros(frames, np.int64)
    j = size - 1 if total[-1] > total[-2] else size - 2
    for t in range(frames - 1, -1, -1):
        path[t] = j
        j -= steps[t, j]
    return path


def force(scores: np.ndarray, columns: np.ndarray, word_sizes: list[int]) -> tuple[np.ndarray, float]:
    """Each frame's sound, or -1 in a pause, and how far the frames fall short of their best column on average.

    `columns` is (sounds, states of a sound). A pause may come before and after every word.
    """
    pauses = np.cumsum([0, *word_sizes]) * columns.shape[1]
    states = np.insert(columns.ravel(), pauses, 0)
    path = best_path(scores, states)
    sounds = np.insert(np.arange(columns.size) // columns.shape[1], pauses, -1)[path]
    return sounds, float((scores.max(1) - scores[np.arange(len(scores)), states[path]]).mean())


def _flat_start(chain: Chain, active: np.ndarray) -> np.ndarray:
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
    features: list[np.ndarray], chains: list[Chain], active: list[np.ndarray], stride: int = 1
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
