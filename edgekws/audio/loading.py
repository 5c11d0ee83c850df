"""A caller's recording, which is a path or an array."""

import os

import numpy as np

from ..base.errors import InputError
from ..base.files import PathLike
from .conversion import RATE, to_clip
from .files import read_clip

Audio = PathLike | np.ndarray


def load_audio(
    audio: Audio, sample_rate: int, label: str, max_seconds: float, channel: int | None = None
) -> np.ndarray:
    """A path or an array as 16 kHz mono floats. `label` names an array in errors."""
    if isinstance(audio, str | os.PathLike):
        return read_clip(audio, max_seconds, channel)
    try:
        clip = to_clip(audio, sample_rate, channel)
    except InputError as error:
        raise InputError(f"{label}: {error}") from error
    if len(clip) > max_seconds * RATE:
        raise InputError(f"{label}: it is longer than the limit of {max_seconds:g} seconds")
    return clip
