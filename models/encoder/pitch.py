"""Pitch targets, for languages in which tone tells words apart."""

import numpy as np
from scipy import fft, ndimage, signal
from tqdm import tqdm

from .store import FRAME, RATE, Store

DECIMATION = 4
WINDOW = 192
LAGS = np.arange(8, 62)  # 65 to 500 Hz
VOICED_ABOVE = 0.6
FULL_SLOPE = 0.05  # octaves a frame: a steep falling tone
FULL_STEP = 0.3  # octaves from the recent mean


def track(audio: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each frame's pitch in octaves above 1 Hz, and whether it is voiced."""
    low = np.pad(signal.resample_poly(audio, 1, DECIMATION), WINDOW // 2)
    taper = np.hanning(WINDOW).astype(np.float32)
    windows = np.lib.stride_tricks.sliding_window_view(low, WINDOW)[:: FRAME // DECIMATION][: len(audio) // FRAME]
    correlation = fft.irfft(np.abs(fft.rfft(windows * taper, 256)) ** 2)[:, : LAGS[-1] + 2]
    energy, taper_correlation = correlation[:, :1], fft.irfft(np.abs(fft.rfft(taper, 256)) ** 2)[: LAGS[-1] + 2]
    correlation = correlation / (energy + 1e-3 * energy.max()) / (taper_correlation / taper_correlation[0])
    before, here, after = (correlation[:, LAGS + shift] for shift in (-1, 0, 1))
    is_peak = (here > before) & (here >= after)
    offset = np.where(is_peak, 0.5 * (before - after) / np.minimum(before - 2 * here + after, -1e-6), 0)
    height = np.where(is_peak, here - 0.25 * (before - after) * offset, 0)
    octaves = np.log2(RATE / DECIMATION / (LAGS + offset))
    rows = np.arange(len(height))
    first = (height + 0.04 * octaves).argmax(1)
    clear = height[rows, first] > VOICED_ABOVE
    usual = np.median(octaves[rows, first][clear]) if clear.any() else 7.0
    chosen = (height + 0.03 * octaves - 0.2 * np.maximum(0, np.abs(octaves - usual) - 0.4)).argmax(1)
    return octaves[rows, chosen], height[rows, chosen] > VOICED_ABOVE


def contour(audio: np.ndarray) -> np.ndarray:
    """(frames, 2) within ±1: the pitch's slope, and its height against the last half second. Zero if unvoiced."""
    octaves, voiced = track(audio)
    change = np.diff(octaves, prepend=octaves[0])
    steady = (voiced & np.roll(voiced, 1) & (np.abs(change) < 0.15)).astype(float)

    def local_mean(values: np.ndarray, size: int, origin: int, prior: float) -> np.ndarray:
        total, count = (ndimage.uniform_filter1d(v, size, mode="constant", origin=origin) for v in (values, steady))
        return total / (count + prior)

    slope = local_mean(change * steady, 6, -1, 0.1)
    step = (octaves - local_mean(octaves * steady, 29, 10, 1e-6)) * steady
    return np.tanh(np.stack([slope * voiced / FULL_SLOPE * 2, step / FULL_STEP * 2], 1))


def run(store: Store) -> None:
    contours = [contour(store.samples(u.start, u.end)) for u in tqdm(store.utterances, "pitch")]
    np.save(store.folder / "pitch.npy", np.concatenate(contours).astype(np.float16))
