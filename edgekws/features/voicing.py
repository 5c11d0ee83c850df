"""One number a frame for how voiced or how peaked the sound is."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..audio.conversion import RATE
from .cepstra import PREEMPHASIS
from .stages import Stage, product

SAMPLES = 640  # 40 ms hold three periods of the lowest pitch
LOWEST_HZ, HIGHEST_HZ = 80, 400
LAGS = np.arange(RATE // HIGHEST_HZ, RATE // LOWEST_HZ + 1)
PRODUCT_POINTS = 2048
NEIGHBOURS = 9  # bins either side of a peak: 70 Hz, which is short of the next harmonic
DERIVATIVE_SAMPLES, DERIVATIVE_POINTS, DERIVATIVE_BELOW_HZ = 400, 512, 1000


def _centred(windows: np.ndarray) -> np.ndarray:
    """A rectangular window, less the microphone's offset."""
    samples = windows[:, -SAMPLES:].astype(np.float32)
    return samples - samples.mean(axis=1, keepdims=True)


def autocorrelation(windows: np.ndarray) -> np.ndarray:
    """The unbiased autocorrelation's peak over the periods of speech, at unit energy: 1 if periodic, 0 in silence."""
    sums = np.fft.irfft(np.abs(np.fft.rfft(_centred(windows), 1024)) ** 2)
    return (sums[:, LAGS] / (SAMPLES - LAGS)).max(axis=1) / (sums[:, 0] / SAMPLES + 1)


def magnitude_difference(windows: np.ndarray, stride: int = 1) -> np.ndarray:
    """The least mean difference from a shifted copy, over the RMS: 0 if periodic, about 1 in noise and silence."""
    samples, lags = _centred(windows).reshape(len(windows), -1, stride).sum(axis=2), LAGS[::stride] // stride
    least = np.min([np.abs(samples[:, lag:] - samples[:, :-lag]).mean(axis=1) for lag in lags], axis=0)
    return (least + 1) / (samples.std(axis=1) + 1)


@functools.cache
def _harmonic_means(top_hz: int) -> np.ndarray:
    """(bins, pitches): averages the harmonics of each pitch, with NEIGHBOURS more pitches at either end."""
    lowest, highest, top = (hertz * PRODUCT_POINTS // RATE for hertz in (LOWEST_HZ, HIGHEST_HZ, top_hz))
    is_harmonic = np.arange(1, top + 1)[:, None] % np.arange(lowest - NEIGHBOURS, highest + NEIGHBOURS + 1) == 0
    return (is_harmonic / is_harmonic.sum(axis=0)).astype(np.float32)


def harmonic_product(windows: np.ndarray, top_hz: int = RATE // 2) -> np.ndarray:
    """How far the harmonic product spectrum's peak stands above its neighbours, from 0 to 1."""
    means = _harmonic_means(top_hz)
    magnitudes = np.abs(np.fft.rfft(_centred(windows) * np.hamming(SAMPLES), PRODUCT_POINTS))[:, 1 : len(means) + 1]
    products = product(np.log(magnitudes + 1), means)
    peaks = products[:, NEIGHBOURS:-NEIGHBOURS].argmax(axis=1)
    around = np.take_along_axis(products, peaks[:, None] + np.arange(2 * NEIGHBOURS + 1), axis=1)
    height = around[:, NEIGHBOURS] - np.delete(around, NEIGHBOURS, axis=1).mean(axis=1)
    return np.clip(np.exp(height) - 1, 0, 1)


def spectrum_derivative(windows: np.ndarray, preemphasis: float = 1.0) -> np.ndarray:
    """The log of the total variation of the low magnitude spectrum, scaled to unit energy."""
    samples = _centred(windows)[:, -DERIVATIVE_SAMPLES - 1 :]
    emphasised = (samples[:, 1:] - preemphasis * samples[:, :-1]) * np.hamming(DERIVATIVE_SAMPLES)
    low = np.abs(np.fft.rfft(emphasised, DERIVATIVE_POINTS))[:, : DERIVATIVE_BELOW_HZ * DERIVATIVE_POINTS // RATE] + 1
    low /= np.sqrt(2 * (low**2).sum(axis=1, keepdims=True) - low[:, :1] ** 2)
    return np.log(np.abs(np.diff(low, append=0)).sum(axis=1))


MEASURES: dict[str, Callable[..., np.ndarray]] = {
    "autocorrelation": autocorrelation,
    "amdf": magnitude_difference,
    "harmonic-product": harmonic_product,
    "spectrum-derivative": spectrum_derivative,
}
# Bundles whose measures have no `is_exact` were trained on these approximations.
APPROXIMATIONS: dict[str, dict[str, float]] = {
    "amdf": {"stride": 2},
    "harmonic-product": {"top_hz": 2000},
    "spectrum-derivative": {"preemphasis": PREEMPHASIS},
}


@dataclass(frozen=True)
class Measure(Stage):
    name: str
    is_exact: bool = False

    def apply(self, rows: np.ndarray) -> np.ndarray:
        options = {} if self.is_exact else APPROXIMATIONS.get(self.name, {})
        return MEASURES[self.name](rows, **options)[:, None].astype(np.float32)
