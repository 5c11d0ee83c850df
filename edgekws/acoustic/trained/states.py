"""The two kinds of state: the numbers of units, and the frames of templates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...decoder.dtw import ITAKURA_SLACK, itakura_path, weighted_distance
from ...decoder.unit_search import SEARCHES
from ...decoder.viterbi import chain_cost
from ...features.half_steps import halves
from ...features.stages import Stage
from ...text.phones import PHONES, phones_of
from .distances import Distance, cosine

EDGE_WEIGHTS = (0.5, 0.75)  # a template's outermost states count less, as a word's endpoints are never exact


def _repeated(rows: np.ndarray, frames: np.ndarray) -> np.ndarray:
    """Repeat each row for its mean duration in `frames`, as the decoder expects one state for each frame."""
    return np.repeat(rows, np.diff(np.floor(np.cumsum(frames) + 0.5), prepend=0).astype(int), axis=0)


@dataclass(frozen=True)
class CosineUnits(Stage):
    """Frames to their distance from each of some directions."""

    vectors: np.ndarray

    def apply(self, rows: np.ndarray) -> np.ndarray:
        return cosine(rows, self.vectors)


@dataclass(frozen=True)
class Units:
    """A word is a sequence of units, found by a search over all its takes. Unit 0 is silence."""

    scorer: Stage  # frames to each unit's cost
    search: str
    switch_penalty: float

    silent_units = 1

    def unit_costs(self, frames: np.ndarray) -> np.ndarray:
        return self.scorer.apply(frames)

    def costs(self, frames: np.ndarray, unit_costs: np.ndarray, states: np.ndarray) -> np.ndarray:
        return unit_costs[:, states]

    def weights(self, states: np.ndarray) -> np.ndarray | None:
        return None

    def from_takes(self, takes: Sequence[np.ndarray], levels: Sequence[np.ndarray]) -> np.ndarray:
        costs = [self.unit_costs(frames) for frames in takes]
        baseform = SEARCHES[self.search]([c - c.min(axis=1, keepdims=True) for c in costs], self.switch_penalty)
        return _repeated(baseform.units, baseform.frames).astype(np.min_scalar_type(costs[0].shape[1] - 1))

    def from_text(self, ipa: str) -> np.ndarray | None:
        return None

    def whole_word_costs(self, frames: np.ndarray, levels: np.ndarray, words: Sequence[np.ndarray]) -> list[float]:
        """By likelihood alone: each unit is one state that loops at no cost, and silence may stand at either end."""
        costs = self.unit_costs(frames)
        spellings = (states[np.append(True, states[1:] != states[:-1])] for states in words)
        return [chain_cost(costs[:, units], costs[:, 0]) for units in spellings]


@dataclass(frozen=True)
class Templates:
    """A word is the mean of its takes' frames. A state is such a frame, then its weight."""

    distance: Distance
    codebook: np.ndarray  # the background loop, with silence first
    silent_units: int
    energy_power: float  # a state counts by its RMS to this power
    phone_states: np.ndarray | None = None  # (phones, 2 halves, dimensions)
    phone_frames: np.ndarray | None = None  # the mean time in each half

    def unit_costs(self, frames: np.ndarray) -> np.ndarray:
        return self.distance(frames, self.codebook)

    def costs(self, frames: np.ndarray, unit_costs: np.ndarray, states: np.ndarray) -> np.ndarray:
        return self.distance(frames, states[:, :-1])

    def weights(self, states: np.ndarray) -> np.ndarray | None:
        return states[:, -1]

    def energy_weights(self, levels: np.ndarray) -> np.ndarray:
        """A weight for each frame, with a mean of 1. `levels` are log2 of power."""
        weights = np.exp2(self.energy_power / 2 * (levels - levels.max()))
        return weights / weights.mean()

    def from_takes(self, takes: Sequence[np.ndarray], levels: Sequence[np.ndarray]) -> np.ndarray:
        """The others are warped onto the take of middle length. One that is too long or short for that is left out."""
        weighted = [np.column_stack([t, self.energy_weights(level)]) for t, level in zip(takes, levels, strict=True)]
        *others, reference = sorted(weighted, key=lambda take: -abs(len(take) - np.median([len(t) for t in takes])))
        total, counts = reference.copy(), np.ones((len(reference), 1))
        for take in others:
            rows, columns = itakura_path(self.distance(take[:, :-1], reference[:, :-1]).T)
            total[rows] += take[columns]
            counts[rows] += 1
        states = (total / counts).astype(np.float32)
        for at, weight in enumerate(EDGE_WEIGHTS[: len(states) // 3]):
            states[[at, -1 - at], -1] *= weight
        return states

    def from_text(self, ipa: str) -> np.ndarray | None:
        """A phone HMM, whose states are scored by the same distance as those of a spoken template."""
        phones = [PHONES.index(phone) for phone in phones_of(ipa)]
        if self.phone_states is None or self.phone_frames is None or not phones:
            return None
        states = _repeated(np.concatenate(self.phone_states[phones]), self.phone_frames[phones].ravel())
        return np.column_stack([states, np.ones(len(states))]).astype(np.float32)

    def whole_word_costs(self, frames: np.ndarray, levels: np.ndarray, words: Sequence[np.ndarray]) -> list[float]:
        """The frames are warped onto each template by Itakura's steps, and loud pairs count more."""
        costs = np.ascontiguousarray(self.distance(frames, np.concatenate(words)[:, :-1]).T)
        parts, weights = np.split(costs, np.cumsum([len(word) for word in words[:-1]])), self.energy_weights(levels)
        return [
            weighted_distance(part, itakura_path(part, ITAKURA_SLACK), word[:, -1], weights)
            for part, word in zip(parts, words, strict=True)
        ]


@dataclass(frozen=True)
class Paired:
    """For features in half steps. The search sees two states of 10 ms as one, at the mean of their costs."""

    inner: Units | Templates

    @property
    def silent_units(self) -> int:
        return self.inner.silent_units

    def unit_costs(self, frames: np.ndarray) -> np.ndarray:
        costs = self.inner.unit_costs(halves(frames))
        return (costs[::2] + costs[1::2]) / 2

    def costs(self, frames: np.ndarray, unit_costs: np.ndarray, states: np.ndarray) -> np.ndarray:
        steps = halves(frames)
        costs = self.inner.costs(steps, self.inner.unit_costs(steps), _unpaired(states))
        return (costs[::2, ::2] + costs[1::2, 1::2]) / 2

    def weights(self, states: np.ndarray) -> np.ndarray | None:
        weights = self.inner.weights(_unpaired(states))
        return None if weights is None else (weights[::2] + weights[1::2]) / 2

    def from_takes(self, takes: Sequence[np.ndarray], levels: Sequence[np.ndarray]) -> np.ndarray:
        return _paired(self.inner.from_takes(list(map(halves, takes)), [np.repeat(level, 2) for level in levels]))

    def from_text(self, ipa: str) -> np.ndarray | None:
        states = self.inner.from_text(ipa)
        return None if states is None else _paired(states)

    def whole_word_costs(self, frames: np.ndarray, levels: np.ndarray, words: Sequence[np.ndarray]) -> list[float]:
        return self.inner.whole_word_costs(halves(frames), np.repeat(levels, 2), list(map(_unpaired, words)))


def _paired(states: np.ndarray) -> np.ndarray:
    even = np.concatenate([states, states[-1:]]) if len(states) % 2 else states
    return even.reshape(-1, 2, *states.shape[1:])


def _unpaired(states: np.ndarray) -> np.ndarray:
    return states.reshape(-1, *states.shape[2:])


States = Units | Templates | Paired
