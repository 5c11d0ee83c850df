"""Simulated rooms, noises and microphones."""

import numpy as np
from scipy import fft

from .store import RATE, Store

ROOM_SAMPLES = 9600
NOISE_SAMPLES = 4 * RATE
NOISE_SHARES = (0.15, 0.11, 0.24, 0.5)  # recorded noise, music, crowds, and what is altered or made up
NOISE_RIPPLE = (4, 3, 3, 2, 2, 1.5, 1.5, 1, 1, 1, 1, 1)
MICROPHONE_RIPPLE = (4, 2.5, 2, 1.5, 1, 1)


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


def _ripple(rng: np.random.Generator, hertz: np.ndarray, spreads: tuple[float, ...]) -> np.ndarray:
    """A random curve in decibels, smooth on the mel scale: cosines of rising order with these standard deviations."""
    position = np.log1p(hertz / 700) / np.log1p(8000 / 700)
    orders = np.arange(1, len(spreads) + 1)
    return np.cos(np.pi * position[:, None] * orders) @ (rng.standard_normal(len(spreads)) * spreads)


def _recolour(rng: np.random.Generator, sound: np.ndarray, slope: float = 0) -> np.ndarray:
    """With resonances, and without the rumble that adds to a noise's level but hides no speech."""
    hertz, knots = fft.rfftfreq(len(sound), 1 / RATE), np.linspace(20, RATE / 2, 400)
    gains = 10 ** (_ripple(rng, knots, NOISE_RIPPLE) / 20) * knots**slope / (1 + (rng.uniform(20, 250) / knots) ** 2)
    return fft.irfft(fft.rfft(sound) * np.interp(hertz, knots, gains).astype(np.float32), len(sound))


def _steady_noise(rng: np.random.Generator, size: int) -> np.ndarray:
    """Fans, water and traffic; some of it throbs like a motor."""
    sound = _recolour(rng, rng.standard_normal(size, np.float32), rng.uniform(-1.1, 0.2))
    depth, hertz = max(0, rng.uniform(-0.7, 0.7)), 2 ** rng.uniform(-1, 4.5)
    return sound * (1 + depth * np.sin(np.arange(size, dtype=np.float32) * np.float32(2 * np.pi * hertz / RATE)))


def _notes(rng: np.random.Generator, size: int) -> np.ndarray:
    """Overlapping harmonic tones, for music, beeps and hum."""
    sound = np.zeros(size)
    for start in rng.integers(size - RATE // 10, size=10):
        seconds = np.arange(min(size - start, int(rng.uniform(0.1, 1.5) * RATE))) / RATE
        pitch, slope = 50 * 2 ** rng.uniform(0, 4), rng.uniform(0.5, 2)
        note = sum(np.sin(2 * np.pi * pitch * k * seconds) / k**slope for k in range(1, 9))
        sound[start : start + len(seconds)] += note * np.exp(-seconds * rng.uniform(0, 6))
    return sound


def _clatter(rng: np.random.Generator, size: int) -> np.ndarray:
    """Knocks, clinks and rustles, as of dishes, doors and paper, over a little steady noise."""
    sound = _steady_noise(rng, size)
    sound *= np.float32(10 ** rng.uniform(-2, -0.7) / sound.std())
    for start in rng.integers(size - RATE // 10, size=rng.integers(4, 30)):
        seconds = np.arange(min(size - start, RATE // 2), dtype=np.float32) / RATE
        hertz = (2 ** rng.uniform(6.5, 12.9, (rng.integers(2, 8), 1))).astype(np.float32)
        ringing = np.sin(2 * np.pi * hertz * seconds).mean(0) * np.exp(-seconds * 2 ** rng.uniform(3, 7))
        burst = rng.standard_normal(len(seconds), np.float32) * np.exp(-seconds * 2 ** rng.uniform(3, 9))
        sound[start : start + len(seconds)] += (ringing + burst * rng.uniform(0, 0.7)) * 10 ** rng.uniform(-0.7, 0.3)
    return _recolour(rng, sound)


def _end_to_end(sounds: list[np.ndarray]) -> np.ndarray:
    return np.concatenate([sound / (sound.std() + 1e-6) for sound in sounds], dtype=np.float32)


class Acoustics:
    """Draws disturbances from banks made once. Every noise comes at unit level."""

    def __init__(self, store: Store, speech: np.ndarray, rng: np.random.Generator) -> None:
        self._rng, self._recorded, self._music, self._speech = rng, store.array("noise"), store.array("music"), speech
        measured = store.array("rooms")
        self._rooms = [*(_room(rng) for _ in range(3 * len(measured))), *measured, *measured, *measured]
        # An hour of recordings is soon learnt by heart, so most noise is altered or made up.
        made = [_steady_noise(rng, NOISE_SAMPLES) for _ in range(900)]
        made += [self._altered(self._recorded) for _ in range(1000)] + [self._altered(self._music) for _ in range(300)]
        made += [_clatter(rng, NOISE_SAMPLES) for _ in range(400)]
        made += [_notes(rng, NOISE_SAMPLES // 2) for _ in range(200)]
        self._made = _end_to_end([made[index] for index in rng.permutation(len(made))])
        self._crowds = _end_to_end([self._crowd() for _ in range(700)])

    def _altered(self, bank: np.ndarray) -> np.ndarray:
        """One or two recordings, at another speed and in another colour."""
        rng, sound = self._rng, np.zeros(NOISE_SAMPLES, np.float32)
        for _ in range(rng.integers(1, 3)):
            places = np.arange(NOISE_SAMPLES) * 2 ** rng.uniform(-0.6, 0.6)
            recorded = self._excerpt(bank, int(places[-1]) + 2)
            sound += np.interp(places, np.arange(len(recorded)), recorded)
        return _recolour(rng, sound)

    def _crowd(self) -> np.ndarray:
        """People talking some way off, a few nearer than the rest, often over other noise, as in a café."""
        rng = self._rng
        gains = 10 ** rng.uniform(-0.5, 0, int(2 ** rng.uniform(1.6, 4)))
        voices = np.sum([self.talker(NOISE_SAMPLES) * np.float32(gain) for gain in gains], axis=0)
        voices = self.reverberate(self.reverberate(voices) if rng.random() < 0.6 else voices)
        rest = self._excerpt(self._recorded, NOISE_SAMPLES) * np.float32(10 ** rng.uniform(-1, 0))
        return _recolour(rng, voices / voices.std() + rest)

    def _excerpt(self, bank: np.ndarray, size: int) -> np.ndarray:
        start = self._rng.integers(len(bank) - size)
        excerpt = bank[start : start + size].astype(np.float32)
        return excerpt * np.float32(1 / np.sqrt(excerpt @ excerpt / size + 1e-6))

    def talker(self, size: int) -> np.ndarray:
        return self._excerpt(self._speech, size)

    def babble(self, size: int) -> np.ndarray:
        return self._excerpt(self._crowds, size)

    def noise(self, size: int) -> np.ndarray:
        banks = (self._recorded, self._music, self._crowds, self._made)
        return self._excerpt(banks[np.searchsorted(np.cumsum(NOISE_SHARES), self._rng.random())], size)

    def reverberate(self, audio: np.ndarray) -> np.ndarray:
        size = fft.next_fast_len(len(audio) + ROOM_SAMPLES, real=True)
        room = self._rooms[self._rng.integers(len(self._rooms))]
        return fft.irfft(fft.rfft(audio, size) * fft.rfft(room, size), size)[: len(audio)]

    def microphone(self, hertz: np.ndarray) -> np.ndarray:
        """A power response at these frequencies: ripple, tilt, and sometimes a narrow band."""
        rng = self._rng
        decibels = _ripple(rng, hertz, MICROPHONE_RIPPLE)
        if rng.random() < 0.22:
            cutoff = rng.uniform(3300, 4000) if rng.random() < 0.6 else rng.uniform(4000, 7500)
            decibels -= np.clip((hertz - cutoff) / rng.uniform(4, 20), 0, rng.uniform(30, 80))
        if rng.random() < 0.25:
            decibels -= 10 * np.log10(1 + (rng.uniform(80, 400) / hertz) ** 4)
        return (10 ** (decibels / 10)).astype(np.float32)
