"""Passes over samples that every chunk needs. The core does the usual case, at a fraction of NumPy's overhead."""

import numpy as np

from .. import _core

FLOAT, SHORT = np.dtype(np.float32), np.dtype(np.int16)


def _is_usual(audio: np.ndarray) -> bool:
    return audio.dtype is FLOAT and audio.ndim == 1 and (flags := audio.flags).c_contiguous and flags.aligned


def peak_of(audio: np.ndarray) -> float:
    """The largest magnitude, or NaN if a sample is."""
    return _core.peak(audio) if _is_usual(audio) else float(np.abs(audio).max(initial=0))


def to_pcm(audio: np.ndarray) -> np.ndarray:
    if _is_usual(audio) and len(audio):
        return np.frombuffer(_core.to_pcm(audio), SHORT)
    return np.minimum(np.maximum(np.rint(audio * 32768), -32768), 32767).astype(SHORT)
