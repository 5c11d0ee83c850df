"""Streaming log-mel features."""

import numpy as np

from ..audio.conversion import RATE

HOP = 160
WINDOW = 512
BANDS = 64
FRAME = 2 * HOP  # the encoder takes two hops a step
FRAME_SECONDS = FRAME / RATE

LOWEST_HZ, HIGHEST_HZ = 60.0, 7600.0
POWER_FLOOR = 16.0  # the rounding noise of 16-bit samples in one bin, so digital silence looks like a quiet room
LOG_CENTRE, LOG_SPREAD = 24.0, 8.0  # bring log2 of band power to about ±2


def hann_window() -> np.ndarray:
    return np.hanning(WINDOW + 1)[:-1].astype(np.float32)


def mel_corners() -> np.ndarray:
    """Band b rises from corner b to corner b + 1, and falls to the next. In hertz."""
    low, high = np.log1p(np.array([LOWEST_HZ, HIGHEST_HZ]) / 700)
    return 700 * np.expm1(np.linspace(low, high, BANDS + 2))


def mel_filters(warp: float = 1.0) -> np.ndarray:
    """Triangular filters, (bins, BANDS). A warp above 1 makes a voice sound higher."""
    edges = mel_corners()
    hertz = np.fft.rfftfreq(WINDOW, 1 / RATE)[:, None] * warp
    rising, falling = (hertz - edges[:-2]) / np.diff(edges)[:-1], (edges[2:] - hertz) / np.diff(edges)[1:]
    return np.maximum(0, np.minimum(rising, falling)).astype(np.float32)


class LogMel:
    """Turns 16-bit samples into (hops, BANDS) features, two hops for each whole frame."""

    def __init__(self) -> None:
        self._window, self._filters = hann_window(), mel_filters()
        self.reset()

    def reset(self) -> None:
        self._pending = np.zeros(WINDOW - HOP, np.float32)

    def push(self, samples: np.ndarray) -> np.ndarray:
        pending = np.concatenate([self._pending, samples], dtype=np.float32)
        used = (len(pending) - (WINDOW - HOP)) // FRAME * FRAME
        self._pending = pending[used:].copy()
        if not used:
            return np.zeros((0, BANDS), np.float32)
        windows = np.lib.stride_tricks.sliding_window_view(pending, WINDOW)[:used:HOP]
        spectrum = np.fft.rfft(windows * self._window)
        power = (spectrum.real**2 + spectrum.imag**2).astype(np.float32)
        # One product a hop: BLAS rounds differently for other batch sizes, and chunking must not show.
        bands = (power[:, None, :] @ self._filters)[:, 0]
        return (np.log2(bands + POWER_FLOOR) - LOG_CENTRE) / LOG_SPREAD
