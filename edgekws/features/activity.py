"""Which frames of a whole recording are speech, by their level alone."""

import numpy as np

from .log_mel import FRAME

DIGITAL_SILENCE = 0.05  # the variance of 16-bit samples; padding says nothing about the room's noise
MIN_CONTRAST_DB = 8
RANGE_DB = 35  # below the peak
NOISE_SHARE = 0.25  # of the way from the noise to the peak


def loud_frames(pcm: np.ndarray) -> np.ndarray:
    power = pcm[: len(pcm) // FRAME * FRAME].reshape(-1, FRAME).var(axis=1, dtype=np.float32)
    levels, recorded = 10 * np.log10(power + DIGITAL_SILENCE), power > DIGITAL_SILENCE
    if not recorded.any():
        return recorded
    floor, peak = np.percentile(levels[recorded], [5, 98])
    if peak - floor < MIN_CONTRAST_DB:
        return np.zeros_like(recorded)
    return levels > max(peak - RANGE_DB, floor + NOISE_SHARE * (peak - floor))
