"""Simulated rooms, noises and microphones."""

import numpy as np
from scipy import fft

from .store import RATE

ROOM_SAMPLES = 9600


def _room(rng: np.random.Generator) -> np.ndarray:
    """A direct sound, sparse early reflections, and a diffuse tail whose treble dies first."""
    seconds = np.arange(ROOM_SAMPLES) / RATE
    reverberation = rng.uniform(0.15, 0.85)
    density = np.minimum(1, 0.02 + (seconds / rng.uniform(0.02, 0.08)) ** 2)
    echoes = rng.standard_normal(ROOM_SAMPLES) * (rng.random(ROOM_SAMPLES) < density) / np.sqrt(density)
    treble = np.linspace(0, 1, ROOM_SAMPLES // 2 + 1) ** 0.6
    low, high = (fft.irfft(fft.rfft(echoes) * share) for share in (1 - treble, treble))
    decay = 10 ** (-3 * seconds / reverberation)
    response = (low * decay + high * decay ** rng.uniform(1, 2)) * (seconds > rng.uniform(0.001, 0.006))
    response *= 10 ** (rng.uniform(-10, 11) / 20) / np.linalg.norm(response)
    response[0] = 1
    return (response / np.linalg.norm(response)).astype(np.float32)


def _coloured_noise(rng: np.random.Generator, size: int) -> np.ndarray:
    hertz = np.maximum(fft.rfftfreq(size, 1 / RATE), 50)
    return fft.irfft(fft.rfft(rng.standard_normal(size)) * hertz ** rng.uniform(-1.1, 0.2))


def _notes(rng: np.random.Generator, size: int) -> np.ndarray:
    """Overlapping harmonic tones, for music, beeps and hum."""
    sound = np.zeros(size)
    for start in rng.integers(size - RATE // 10, size=10):
        seconds = np.arange(min(size - start, int(rng.uniform(0.1, 1.5) * RATE))) / RATE
        pitch, slope = 50 * 2 ** rng.uniform(0, 4), rng.uniform(0.5, 2)
        note = sum(np.sin(2 * np.pi * pitch * k * seconds) / k**slope for k in range(1, 9))
        sound[start : start + len(seconds)] += note * np.exp(-seconds * rng.uniform(0, 6))
    return sound


class Acoustics:
    """Draws disturbances from banks made once. Every noise comes at unit level."""

    def __init__(self, noise: np.ndarray, speech: np.ndarray, rng: np.random.Generator) -> None:
        self._rng, self._recorded, self._speech = rng, noise, speech
        self._rooms = [_room(rng) for _ in range(1500)]
        made = [make(rng, 2 * RATE) for make in (_coloured_noise, _coloured_noise, _notes) for _ in range(80)]
        self._synthetic = np.concatenate([sound / sound.std() for sound in made], dtype=np.float32)

    def _excerpt(self, bank: np.ndarray, size: int) -> np.ndarray:
        start = self._rng.integers(len(bank) - size)
        excerpt = bank[start : start + size].astype(np.float32)
        return excerpt * np.float32(1 / np.sqrt(excerpt @ excerpt / size + 1e-6))

    def talker(self, size: int) -> np.ndarray:
        return self._excerpt(self._speech, size)

    def noise(self, size: int) -> np.ndarray:
        kind = self._rng.random()
        if kind < 0.15:
            return np.sum([self.talker(size) for _ in range(6)], axis=0) / np.float32(np.sqrt(6))
        return self._excerpt(self._recorded if kind < 0.7 else self._synthetic, size)

    def reverberate(self, audio: np.ndarray) -> np.ndarray:
        size = -(-(len(audio) + ROOM_SAMPLES) // 16384) * 16384
        room = self._rooms[self._rng.integers(len(self._rooms))]
        return fft.irfft(fft.rfft(audio, size) * fft.rfft(room, size), size)[: len(audio)]

    def microphone(self, hertz: np.ndarray) -> np.ndarray:
        """A power response at these frequencies: ripple, tilt, and sometimes a narrow band."""
        rng, position = self._rng, np.log1p(hertz / 700) / np.log1p(8000 / 700)
        decibels = np.cos(np.pi * position[:, None] * np.arange(1, 7)) @ (
            rng.standard_normal(6) * (4, 2.5, 2, 1.5, 1, 1)
        )
        if rng.random() < 0.22:
            cutoff = rng.uniform(3300, 4000) if rng.random() < 0.6 else rng.uniform(4000, 7500)
            decibels -= np.clip((hertz - cutoff) / rng.uniform(4, 20), 0, rng.uniform(30, 80))
        if rng.random() < 0.25:
            decibels -= 10 * np.log10(1 + (rng.uniform(80, 400) / hertz) ** 4)
        return (10 ** (decibels / 10)).astype(np.float32)
