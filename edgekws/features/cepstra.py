"""Cepstral features of windows of samples: MFCC, PLP and MF-PLP."""

import functools
from dataclasses import dataclass

import numpy as np

from ..audio.conversion import RATE
from .log_mel import BANDS, FRAME, HOP, LOG_CENTRE, POWER_FLOOR, WINDOW, hann_window, mel_filters
from .stages import Stage, product

SPAN = WINDOW + HOP  # the samples that a frame's two hops see
BARK_BANDS = 20
PREEMPHASIS = 0.97
TEXTBOOK_SAMPLES, TEXTBOOK_POINTS, TEXTBOOK_BANDS, TEXTBOOK_PREEMPHASIS = 600, 1024, 24, 0.9
HERTZ = np.fft.rfftfreq(WINDOW, 1 / RATE)

_window, _mel_filters = functools.cache(hann_window), functools.cache(mel_filters)


class Framer:
    """Cuts a stream of 16-bit samples into overlapping windows, (frames, SPAN)."""

    def __init__(self) -> None:
        self._pending = np.zeros(SPAN - FRAME, np.int16)

    def push(self, pcm: np.ndarray) -> np.ndarray:
        pending = np.concatenate([self._pending, pcm])
        used = (len(pending) - (SPAN - FRAME)) // FRAME * FRAME
        self._pending = pending[used:].copy()
        if not used:
            return np.zeros((0, SPAN), np.int16)
        return np.lib.stride_tricks.sliding_window_view(pending, SPAN)[:used:FRAME]


def power_spectra(windows: np.ndarray) -> np.ndarray:
    """(frames, 2 hops, bins)"""
    spectra = np.fft.rfft(np.stack([windows[:, :WINDOW], windows[:, HOP:]], axis=1) * _window())
    return (spectra.real**2 + spectra.imag**2).astype(np.float32)


def log_mel(power: np.ndarray, warp: float = 1.0) -> np.ndarray:
    """The C front end's bands: log2 of power, less the centre. (frames, 2 hops, BANDS)"""
    bands = product(power.reshape(-1, power.shape[-1]), _mel_filters(warp))
    return (np.log2(bands + POWER_FLOOR) - LOG_CENTRE).reshape(len(power), 2, BANDS)


@functools.cache
def cosine_transform(count: int, bands: int = BANDS) -> np.ndarray:
    """The first columns of the orthonormal DCT-II, (bands, count)."""
    basis = np.cos(np.pi / bands * np.outer(np.arange(bands) + 0.5, np.arange(count)))
    return (basis / np.linalg.norm(basis, axis=0)).astype(np.float32)


def mel_cepstra(power: np.ndarray, count: int, warp: float = 1.0) -> np.ndarray:
    return product(log_mel(power, warp).mean(axis=1), cosine_transform(count))


@dataclass(frozen=True)
class Level(Stage):
    """The strongest band, which the search notes for each frame."""

    def apply(self, rows: np.ndarray) -> np.ndarray:
        return log_mel(power_spectra(rows)).max(axis=(1, 2))[:, None]


@dataclass(frozen=True)
class Mfcc(Stage):
    count: int
    bands: int = BANDS  # the lowest so many are used

    @functools.cached_property
    def transform(self) -> np.ndarray:
        """(BANDS, count)"""
        return np.pad(cosine_transform(self.count, self.bands), ((0, BANDS - self.bands), (0, 0)))

    def apply(self, rows: np.ndarray) -> np.ndarray:
        return product(log_mel(power_spectra(rows)).mean(axis=1), self.transform)


@functools.cache
def _textbook_filters(highest_hz: float) -> np.ndarray:
    corners = 700 * np.expm1(np.linspace(0, np.log1p(highest_hz / 700), TEXTBOOK_BANDS + 2))
    hertz = np.fft.rfftfreq(TEXTBOOK_POINTS, 1 / RATE)
    triangles = [np.interp(hertz, corners[at : at + 3], (0, 1, 0)) for at in range(TEXTBOOK_BANDS)]
    return np.array(triangles, np.float32).T


@dataclass(frozen=True)
class TextbookMfcc(Stage):
    """From one Hamming window of 37.5 ms, with pre-emphasis and 24 mel filters."""

    count: int
    highest_hz: float

    def apply(self, rows: np.ndarray) -> np.ndarray:
        samples = rows[:, -TEXTBOOK_SAMPLES - 1 :]
        emphasised = (samples[:, 1:] - TEXTBOOK_PREEMPHASIS * samples[:, :-1]) * np.hamming(TEXTBOOK_SAMPLES)
        spectra = np.fft.rfft(emphasised, TEXTBOOK_POINTS)
        bands = product(spectra.real**2 + spectra.imag**2, _textbook_filters(self.highest_hz))
        return product(np.log2(bands + POWER_FLOOR), cosine_transform(self.count, TEXTBOOK_BANDS))


def all_pole_cepstra(spectra: np.ndarray, count: int) -> np.ndarray:
    """The cepstra of the all-pole fits, of order count - 1, to power spectra sampled evenly from 0 to half a turn."""
    correlations, lags = np.fft.irfft(spectra.astype(np.float64))[:, :count], np.arange(count - 1)
    predictors = np.linalg.solve(correlations[:, abs(lags[:, None] - lags)], correlations[:, 1:, None])[..., 0]
    residual = correlations[:, :1] - (predictors * correlations[:, 1:]).sum(axis=1, keepdims=True)
    inverse = np.abs(np.fft.rfft(np.hstack([np.ones_like(residual), -predictors]), 256)) ** 2
    return np.fft.irfft(np.log(residual / inverse))[:, :count].astype(np.float32)


@functools.cache
def _bark_filters() -> np.ndarray:
    """Critical-band trapezoids, each scaled by the ear's sensitivity at its centre."""
    barks = 6 * np.arcsinh(HERTZ / 600)
    centres = np.linspace(0, barks[-1], BARK_BANDS + 2)[1:-1]
    offsets = centres - barks[:, None]
    shapes = 10 ** np.minimum(0, np.minimum(2.5 * (offsets + 0.5), 0.5 - offsets)) * (abs(offsets - 0.6) <= 1.9)
    squared = (2 * np.pi * 600 * np.sinh(centres / 6)) ** 2
    loudness = (
        squared**2 * (squared + 56.8e6) / ((squared + 6.3e6) ** 2 * (squared + 0.38e9) * (1 + squared**3 / 9.58e26))
    )
    # The bands at 0 Hz and at half the rate would lie half outside the spectrum, so they copy their neighbours.
    return np.pad(shapes * loudness, ((0, 0), (1, 1)), mode="edge").astype(np.float32)


@functools.cache
def _emphasised_mel_filters() -> np.ndarray:
    emphasis = abs(1 - PREEMPHASIS * np.exp(-2j * np.pi * HERTZ / RATE)) ** 2
    return (mel_filters() * emphasis[:, None]).astype(np.float32)


@dataclass(frozen=True)
class Plp(Stage):
    """Perceptual linear prediction, from Bark bands or (MF-PLP) from the mel bands."""

    count: int
    mel: bool

    def apply(self, rows: np.ndarray) -> np.ndarray:
        filters = _emphasised_mel_filters() if self.mel else _bark_filters()
        return all_pole_cepstra(np.cbrt(product(power_spectra(rows).mean(axis=1) + POWER_FLOOR, filters)), self.count)
