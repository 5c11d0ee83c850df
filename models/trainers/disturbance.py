"""Other gains, microphones and noises, so that a model does not learn those of its corpus."""

import numpy as np
import soxr
from scipy import signal

from edgekws.audio.conversion import RATE, to_pcm

NOISE_DB = (10, 40)  # below the speech
PEAK_DB = (-26, -2)
TILT = 0.5


def noise(size: int, rng: np.random.Generator) -> np.ndarray:
    """At unit level: from hiss to rumble, with a resonance, and sometimes mains hum."""
    pole = rng.uniform(0, 0.9) * np.exp(1j * np.pi * rng.random() ** 2)
    sound = signal.lfilter([1], np.poly([1 - 10 ** rng.uniform(-2, 0), pole, pole.conjugate()]), rng.normal(size=size))
    sound /= sound.std()
    if rng.random() < 0.15:
        turns = 2 * np.pi * rng.choice([50, 60]) * np.arange(size) / RATE
        sound += rng.uniform(1, 10) * sum(np.sin(harmonic * turns) / harmonic for harmonic in (1, 2, 3))
    return (sound / sound.std()).astype(np.float32)


def disturb(samples: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Samples at any scale, to as many 16-bit ones."""
    sound = samples.astype(np.float32)
    sound[1:] += np.float32(rng.uniform(-TILT, TILT)) * sound[:-1]
    speech_level = np.sqrt(np.mean(sound[abs(sound) >= 0.05 * abs(sound).max()] ** 2))
    sound += noise(len(sound), rng) * np.float32(speech_level * 10 ** (-rng.uniform(*NOISE_DB) / 20))
    return to_pcm(sound * np.float32(10 ** (rng.uniform(*PEAK_DB) / 20) / (abs(sound).max() + 1e-9)))


def said_again(samples: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A stand-in for another take: each of a few parts gets its own speed, and so pitch and formants, and level."""
    speed = rng.uniform(0.92, 1.08)
    parts = [
        soxr.resample(part, RATE, RATE * speed * rng.uniform(0.92, 1.08), "LQ") * np.float32(rng.uniform(0.6, 1))
        for part in np.array_split(samples.astype(np.float32), 4)
    ]
    return np.concatenate(parts)
