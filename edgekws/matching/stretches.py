"""Two ways to find the stretches that two utterances share."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ..decoder.dtw import PathSettings
from ..decoder.viterbi import loop_path
from .paths import Stretch, distinct, follow
from .utterance import AnalysedUtterance

ROWS_AT_ONCE = 64
PAUSE_GAIN = -1.0  # silence matches silence, but a stretch should end there

# The costs are in units of cosine.
RIDGES = PathSettings(stay_cost=0.25, skip_cost=0.1, drop=1.5, least_gain=1.0)
UNIT_CHAIN = PathSettings(stay_cost=0.05, skip_cost=0.1, drop=1.5, least_gain=1.0)
SWITCH_COST = 0.2  # for each change of unit in the unit loop; a path along the chain does not pay it


def _cosines(vectors: np.ndarray, others: np.ndarray) -> Iterator[np.ndarray]:
    for start in range(0, len(vectors), ROWS_AT_ONCE):
        yield from vectors[start : start + ROWS_AT_ONCE] @ others.T


def _gains(
    utterance: AnalysedUtterance, others: np.ndarray, usable: np.ndarray, levels: np.ndarray
) -> Iterator[np.ndarray]:
    """For each frame, by how much its cosine with each of `others` exceeds its level."""
    pause = np.full(len(others), PAUSE_GAIN, np.float32)
    for cosines, spoken, level in zip(_cosines(utterance.vectors, others), utterance.spoken, levels, strict=True):
        yield np.where(usable, cosines - np.float32(level), pause) if spoken else pause


def ridges(first: AnalysedUtterance, second: AnalysedUtterance, units: np.ndarray, level: float) -> list[Stretch]:
    """Follow the ridges of the frame-similarity matrix that stand above `level`."""
    gains = _gains(first, second.vectors, second.spoken, np.full(len(first.vectors), level))
    return distinct(follow(gains, len(second.vectors), RIDGES))


def decode_units(vectors: np.ndarray, units: np.ndarray) -> np.ndarray:
    """Each frame's unit on the Viterbi path through a loop of all units."""
    return loop_path(-(vectors @ units.T), SWITCH_COST)


def spelled(units: np.ndarray, spoken: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From each frame's unit: the chain of units, with -1 for a pause, and the frames at which they begin and end."""
    spelling = np.where(spoken, units, -1)
    edges = np.append(np.flatnonzero(np.diff(spelling, prepend=-2)), len(spelling))
    return spelling[edges[:-1]], edges


def follow_chain(gains: Iterable[np.ndarray], edges: np.ndarray) -> list[Stretch]:
    """`gains` has a column for each unit of the second utterance's chain."""
    paths = follow(gains, len(edges) - 1, UNIT_CHAIN)
    return distinct(Stretch(p.first, range(edges[p.second.start], edges[p.second.stop]), p.gain) for p in paths)


def unit_chains(first: AnalysedUtterance, second: AnalysedUtterance, units: np.ndarray, level: float) -> list[Stretch]:
    """Spell the second utterance as a chain of units, and find where a part of it beats the unit loop on the first.

    The chain may fall short of the loop by `level` a frame, as another voice seldom takes the very same units.
    """
    chain, edges = spelled(decode_units(second.vectors, units), second.spoken)
    free = decode_units(first.vectors, units)
    loop = (first.vectors * units[free]).sum(axis=1) - SWITCH_COST * (np.diff(free, prepend=free[0]) != 0)
    return follow_chain(_gains(first, units[chain], chain >= 0, loop - level), edges)


METHODS: dict[str, Callable[[AnalysedUtterance, AnalysedUtterance, np.ndarray, float], list[Stretch]]] = {
    "ridge": ridges,
    "hmm": unit_chains,
}
