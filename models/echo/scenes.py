"""A device plays speech or music, and someone near it speaks now and then."""

from typing import NamedTuple

import numpy as np

from ..encoder.store import RATE, Store
from . import devices
from .devices import decibels

SAMPLES = 16 * RATE


class Scene(NamedTuple):
    playback: np.ndarray
    near: np.ndarray  # the voice and the room's noise, which are to be kept
    heard: np.ndarray


class Scenes:
    def __init__(self, store: Store, rng: np.random.Generator, held_out: bool = False) -> None:
        self._store, self._rng = store, rng
        self._utterances = [each for each in store.utterances if each.held_out == held_out]
        self._noise, self._music, self._rooms = (store.array(name) for name in ("noise", "music", "rooms"))

    def draw(self) -> Scene:
        rng, playback = self._rng, self._playback()
        voice = self._talk(longest=rng.uniform(0.6, 3), pause=rng.uniform(0.5, 3))
        if rng.random() < 0.5:
            voice = devices.convolve(voice, devices.room(rng, self._rooms, (-3, 15))) / 1.2
        noise = devices.colour(rng, devices.band(rng.standard_normal(SAMPLES), 2 ** rng.uniform(7, 12), "low", 1))
        if rng.random() < 0.5:
            noise = self._excerpt(self._noise)
        near = devices.colour(rng, voice, 3) + noise / noise.std() * decibels(rng, -50, -12)
        echo = devices.echo_of(rng, playback, self._rooms) * 10 ** (rng.triangular(-15, 8, 22) / 20)
        gain = np.full(SAMPLES, decibels(rng, -25, 0) / np.abs(near + echo).max())
        if rng.random() < 0.2:  # the microphone has a gain control, or a noise gate
            gain *= devices.compress(rng, near + echo) ** rng.choice((1, 1, -0.4))
        heard = (near + echo) * gain
        if rng.random() < 0.1:
            heard = np.clip(heard, *np.percentile(heard, (0.1, 99.9)))
        playback *= decibels(rng, -20, 0) / np.abs(playback).max()
        return Scene(*(each.astype(np.float32) for each in (playback, near * gain, heard)))

    def _playback(self) -> np.ndarray:
        rng, kind = self._rng, self._rng.random()
        sound = self._talk(longest=10, pause=2 ** rng.uniform(-3, 1.5))
        if kind < 0.35:  # half of it with a singer, of a sort
            sound = self._excerpt(self._music) + sound * decibels(rng, -8, 3) * (kind < 0.18)
        if rng.random() < 0.5:
            sound += self._excerpt(self._noise) * decibels(rng, -55, -20)
        if rng.random() < 0.1:
            sound[rng.integers(SAMPLES // 2, SAMPLES) :] = 0
        return devices.colour(rng, sound, 3)

    def _talk(self, longest: float, pause: float) -> np.ndarray:
        """At about unit level while it lasts. Both are seconds."""
        rng, sound, at = self._rng, np.zeros(SAMPLES), int(self._rng.uniform(0, pause) * RATE)
        while at < SAMPLES - RATE // 4:
            utterance = self._utterances[rng.integers(len(self._utterances))]
            said = self._store.samples(utterance.start, utterance.end)[: min(int(longest * RATE), SAMPLES - at)]
            fade = np.minimum(1, np.arange(len(said))[::-1] / 800)
            sound[at : at + len(said)] = said * fade * (decibels(rng, -3, 3) / (said.std() + 1e-3))
            at += len(said) + int(rng.uniform(0.2, 1.8) * pause * RATE)
        return sound

    def _excerpt(self, bank: np.ndarray) -> np.ndarray:
        excerpt = bank[(start := self._rng.integers(len(bank) - SAMPLES)) : start + SAMPLES].astype(np.float64)
        return excerpt / (excerpt.std() + 1)
