"""What a simulated device does to its playback on the way to its own microphone."""

import numpy as np
import soxr
from scipy import ndimage, signal

from ..encoder.store import RATE

ROOM_SAMPLES = RATE * 6 // 10


def decibels(rng: np.random.Generator, low: float, high: float) -> float:
    return float(10 ** (rng.uniform(low, high) / 20))


def wander(rng: np.random.Generator, size: int, hertz: float) -> np.ndarray:
    """A random curve with a spread of about 1, which changes course this often."""
    knots = rng.standard_normal(int(size / RATE * hertz) + 3)
    return np.interp(np.arange(size) * (hertz / RATE), np.arange(len(knots)), knots)


def band(sound: np.ndarray, hertz: float, kind: str, order: int = 2) -> np.ndarray:
    return signal.sosfilt(signal.butter(order, hertz, kind, fs=RATE, output="sos"), sound)


def colour(rng: np.random.Generator, sound: np.ndarray, spread_db: float = 5) -> np.ndarray:
    hertz = np.concatenate([[0], np.geomspace(100, RATE / 2, 11)])
    taps = signal.firwin2(97, hertz, 10 ** (rng.normal(0, spread_db, len(hertz)) / 20), fs=RATE)
    return signal.oaconvolve(sound, taps, "same")


def compress(rng: np.random.Generator, sound: np.ndarray) -> np.ndarray:
    """The gain of a limiter or an automatic gain control, for each sample."""
    peaks = ndimage.maximum_filter1d(np.abs(sound), 64)
    kept = np.exp(-1 / (RATE * 10 ** rng.uniform(-2, -0.3)))
    level = signal.lfilter([1 - kept], [1, -kept], peaks)
    return np.maximum(1, level / (sound.std() * decibels(rng, -4, 10) + 1e-9)) ** -rng.uniform(0.2, 0.9)


def _distort(rng: np.random.Generator, sound: np.ndarray) -> np.ndarray:
    """Takes unit level."""
    limit, kind = 2 ** rng.uniform(0.7, 3.3), rng.integers(4)
    if kind == 0:
        return np.clip(sound, -limit * rng.uniform(0.7, 1.5), limit)
    if kind == 1:  # the bass moves the coil out of the magnet's field, which modulates all else
        travel = band(sound, rng.uniform(200, 900), "low")
        travel /= 2 * limit * travel.std()
        return sound * (1 + rng.normal(0, 0.5) * travel) / (1 + travel**2)
    bias = rng.normal(0, 0.3) if kind == 2 else 0
    return limit * (np.tanh(sound / limit + bias) - np.tanh(bias))


def loudspeaker(rng: np.random.Generator, playback: np.ndarray) -> np.ndarray:
    sound = playback
    if rng.random() < 0.5:
        sound = colour(rng, band(sound, rng.uniform(100, 500), "high"), 3)
    if rng.random() < 0.2:
        low = band(sound, rng.uniform(400, 2000), "low")
        sound = low * compress(rng, low) + (sound - low) * compress(rng, sound - low)
    elif rng.random() < 0.3:
        sound = sound * compress(rng, sound)
    sound = sound / (sound.std() + 1e-9)
    if rng.random() < 0.85:
        sound = _distort(rng, sound)
    if rng.random() < 0.3:  # the case rattles
        excess = np.maximum(0, np.abs(band(sound, rng.uniform(300, 1500), "low")) - rng.uniform(0, 2))
        sound = sound + colour(rng, excess * rng.standard_normal(len(sound))) * decibels(rng, -35, -12)
    return colour(rng, band(sound, 2 ** rng.uniform(5, 9.5), "high"), rng.uniform(0, 6))


def room(rng: np.random.Generator, measured: np.ndarray, near_db: tuple[float, float]) -> np.ndarray:
    """A response whose direct sound is this far over the rest."""
    if rng.random() < 0.5:
        response = measured[rng.integers(len(measured))].astype(np.float64)
    else:
        decay = 10 ** (-3 * np.arange(ROOM_SAMPLES) / RATE / rng.uniform(0.15, 0.7))
        response = rng.standard_normal(ROOM_SAMPLES) * decay
        response[:40] *= np.exp(-np.arange(40) / rng.uniform(1, 10))
    response[:40] /= np.linalg.norm(response[:40])
    response[40:] /= np.linalg.norm(response[40:]) * decibels(rng, *near_db) + 1e-9
    return response


def convolve(sound: np.ndarray, response: np.ndarray) -> np.ndarray:
    return signal.oaconvolve(sound, response)[: len(sound)]


def _delay(rng: np.random.Generator, sound: np.ndarray) -> np.ndarray:
    """Buffers, a clock that drifts, and now and then samples that are lost or added."""
    late = np.pad(sound, (int(rng.uniform(0.01, 0.3) * RATE), RATE))
    if rng.random() < 0.7:
        late = soxr.resample(late, RATE, RATE * (1 + rng.normal(0, 6e-5)))
    for _ in range(rng.choice(3, p=(0.7, 0.2, 0.1))):
        at, count = rng.integers(RATE, len(sound)), int(2 ** rng.uniform(0, 10))
        late = np.concatenate([late[:at], late[at + rng.choice((-count, count)) :]])
    return late[: len(sound)]


def echo_of(rng: np.random.Generator, playback: np.ndarray, rooms: np.ndarray) -> np.ndarray:
    """At unit level."""
    sound, size = _delay(rng, loudspeaker(rng, playback)), len(playback)
    echo = convolve(sound, room(rng, rooms, (-6, 20)))
    if rng.random() < 0.55:  # someone moves, or moves the device
        depth, hertz = decibels(rng, -30, -4), 2 ** rng.uniform(-1.5, 2)
        is_moving = np.clip(wander(rng, size, 0.4) + rng.uniform(0, 1.5), 0, 1)
        for _ in range(2):
            other = convolve(np.roll(sound, rng.integers(60)), room(rng, rooms, (-10, 6)))
            echo = echo + other * (depth * echo.std() / other.std()) * wander(rng, size, hertz) * is_moving
    if rng.random() < 0.2:
        echo[rng.integers(size) :] *= decibels(rng, -10, 10)
    if rng.random() < 0.08:
        at, other = rng.integers(size), convolve(sound, room(rng, rooms, (-6, 20)))
        echo[at:] = other[at:]
    return echo / (echo.std() + 1e-9)
