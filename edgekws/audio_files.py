"""Read recordings, whatever their format, rate and channels."""

import os
from pathlib import Path

import numpy as np

from .audio import to_clip
from .errors import InputError


def read_clip(path: str | os.PathLike[str], max_seconds: float) -> np.ndarray:
    """A whole file as 16 kHz mono float32. Errors name the file."""
    import soundfile

    try:
        with Path(path).open("rb") as file, soundfile.SoundFile(file) as sound:
            limit = int(max_seconds * sound.samplerate)
            audio = sound.read(limit + 1, dtype="float32", always_2d=True)
            if len(audio) > limit:
                raise InputError(f"it is longer than the limit of {max_seconds:g} seconds")
            return to_clip(audio, sound.samplerate)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except soundfile.LibsndfileError as error:
        raise InputError(f"{path}: not readable as audio: {error.error_string}") from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
