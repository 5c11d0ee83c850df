"""The two kinds of state: the numbers of units, and the frames of templates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...decoder.dtw import itakura_path
from ...decoder.unit_search import SEARCHES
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
