"""What the speaker models see of a recording. Nothing here depends on the encoder."""

import numpy as np

from ..features.log_mel import BANDS, LOG_CENTRE, LOG_SPREAD, LogMel

FLOOR = 10**-4.5  # of the speech's power, added to each band so that faint room or codec noise cannot identify anyone
TELLING_ABOVE = 10**-2.0  # of the speech's power; a fainter frame says more about the room than about the voice
CONTEXT = np.arange(-2, 3)  # frames that the network sees at once
CEPSTRA = 32  # more than a recogniser uses, as the fine ones carry pitch
_COSINES = np.cos(np.pi / BANDS * np.outer(np.arange(BANDS) + 0.5, np.arange(1, CEPSTRA + 1))).astype(np.float32)


def band_powers(pcm: np.ndarray, spoken: np.ndarray) -> np.ndarray:
    """(frames, BANDS), as shares of the mean power of the spoken frames, so that loudness does not count."""
    powers = np.exp2(LogMel().push(pcm) * LOG_SPREAD + LOG_CENTRE).reshape(-1, 2, BANDS).mean(axis=1)
    return powers / powers[spoken].sum(axis=1).mean()


def telling_frames(powers: np.ndarray, spoken: np.ndarray) -> np.ndarray:
    return np.flatnonzero(spoken & (powers.sum(axis=1) > TELLING_ABOVE))


def in_context(powers: np.ndarray, frames: np.ndarray) -> np.ndarray:
    """(..., len(CONTEXT), BANDS)"""
    return powers.take(frames[..., None] + CONTEXT, axis=0, mode="clip")


def network_inputs(contexts: np.ndarray) -> np.ndarray:
    """Logarithms of about ±2, a row for each context."""
    return np.log10(contexts + FLOOR).reshape(*contexts.shape[:-2], -1) + 3


def cepstra(powers: np.ndarray) -> np.ndarray:
    return np.log10(powers + FLOOR) @ _COSINES
