"""Training frames, each with its speaker and its model-labelled phone."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from edgekws.audio.conversion import to_pcm
from edgekws.speakers.spectra import band_powers, telling_frames

from ..encoder.acoustics import Acoustics
from ..encoder.store import Store

MAX_FRAMES = 300  # of an utterance: more speakers teach more than more speech does


@dataclass(frozen=True)
class Frames:
    powers: np.ndarray  # all utterances end to end
    positions: np.ndarray  # the rows of `powers` that are trained on; the rest are their context
    speakers: np.ndarray  # this and the following: a number for each position
    utterances: np.ndarray
    phones: np.ndarray


def disturbed(audio: np.ndarray, acoustics: Acoustics, rng: np.random.Generator) -> np.ndarray:
    """The audio as it might be heard on another day: often as it is, else with noise, from afar, or both."""
    if rng.random() < 0.2:
        audio = acoustics.reverberate(audio)
    if rng.random() < 0.35:
        audio = audio + acoustics.noise(len(audio)) * audio.std() * 10 ** (-rng.uniform(7, 30) / 20)
    return audio


def gather(
    store: Store, recipe: dict[str, Any], acoustics: Acoustics, rng: np.random.Generator, held_out: bool = False
) -> Frames:
    """From the training speakers, or the held-out ones, who have two or more labelled utterances."""
    phones, by_speaker = store.array("phones"), defaultdict(list)
    for utterance in store.utterances:
        span = slice(utterance.start, min(utterance.end, utterance.start + MAX_FRAMES))
        if utterance.corpus in recipe["corpora"] and utterance.held_out == held_out and phones[span].max() > 0:
            by_speaker[utterance.speaker].append(span)
    parts, labels, at = list[np.ndarray](), [], 0
    for speaker, spans in enumerate(spans for spans in by_speaker.values() if len(spans) > 1):
        for span in spans[: recipe["utterances_a_speaker"]]:
            spoken = phones[span] > 0
            powers = band_powers(to_pcm(disturbed(store.samples(span.start, span.stop), acoustics, rng)), spoken)
            told = telling_frames(powers, spoken)
            labels.append(np.stack(np.broadcast_arrays(at + told, speaker, len(parts), phones[span][told])))
            parts.append(powers)
            at += len(powers)
    if not parts:
        raise ValueError(f"no speaker of {', '.join(recipe['corpora'])} has two labelled utterances to use")
    return Frames(np.concatenate(parts), *np.concatenate(labels, axis=1))


class Pairs:
    """Draws two frames of one phone from different utterances of a speaker, for many speakers at once."""

    def __init__(self, frames: Frames, rng: np.random.Generator) -> None:
        self._frames, self._rng = frames, rng
        self._order = np.lexsort((frames.utterances, frames.speakers, frames.phones))
        keys = np.stack([frames.phones, frames.speakers, frames.utterances])[:, self._order]
        changes = np.diff(keys, prepend=-1) != 0
        self._group, self._own = _runs(changes[:2].any(axis=0)), _runs(changes.any(axis=0))
        usable = self._group[1] > self._own[1]
        # The square root evens out speakers with much and with little speech.
        weights = usable / np.sqrt(self._group[1])
        self._cumulative = np.cumsum(weights)
        self._phone_weights = np.bincount(keys[0], weights)

    def draw(self, phones: int, speakers: int) -> np.ndarray:
        """Indices into the frames' labels, (2, phones, speakers)."""
        rng, weights = self._rng, self._phone_weights
        chosen = rng.choice(len(weights), (phones, 1), p=weights / weights.sum())
        points = np.cumsum(weights)[chosen] - weights[chosen] * rng.uniform(1e-6, 1 - 1e-6, (phones, speakers))
        first = np.searchsorted(self._cumulative, points)
        (start, size), (own_start, own_size) = self._group[:, first], self._own[:, first]
        second = start + rng.integers(size - own_size)
        return self._order[np.stack([first, second + own_size * (second >= own_start)])]


def _runs(begins: np.ndarray) -> np.ndarray:
    """For each element, the start and the length of its run."""
    starts = np.flatnonzero(begins)
    return np.stack([starts, np.diff(starts, append=len(begins))])[:, np.cumsum(begins) - 1]
