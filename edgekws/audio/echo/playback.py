"""What the loudspeaker is given, and where a stream finds it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...base.errors import InputError
from ..channels import one_channel
from ..conversion import to_float

# Gives the next (count, 2) samples at 16 kHz. It is told when their stretch ended, on time.monotonic's clock.
Source = Callable[[int, float], np.ndarray]


@dataclass
class Playback:
    """Channels of the input, counted from 1, or a source of its own. That may be set while the stream runs."""

    channels: tuple[int, ...] = ()
    source: Source | None = None

    def split(self, audio: np.ndarray, channel: int | None) -> tuple[np.ndarray, np.ndarray | None]:
        """The channels in which the voice may be, and those of the playback if it is among them."""
        columns = audio.reshape(len(audio), -1)
        heard = one_channel(columns, channel)[:, None] if channel else columns
        if not self.channels:
            return heard, None
        if channel in self.channels:
            raise InputError(f"channel {channel} cannot be both the one to hear and the playback")
        played = np.column_stack([one_channel(columns, number) for number in self.channels])
        if not channel:
            heard = np.delete(columns, [number - 1 for number in self.channels], axis=1)
        if not heard.shape[1]:
            raise InputError("every channel of the audio is named as the playback, so none is left to hear")
        return heard, to_stereo(played)


def to_stereo(samples: np.ndarray) -> np.ndarray:
    """Takes what `to_float` gives."""
    columns = samples if samples.ndim == 2 else samples[:, None]
    if columns.shape[1] > 2:
        raise InputError(f"the playback must be mono or stereo, but it has {columns.shape[1]} channels")
    return columns if columns.shape[1] == 2 else np.repeat(columns, 2, axis=1)


def check_playback(playback: ArrayLike, length: int) -> np.ndarray:
    """A caller's playback for a chunk of this length, as (length, 2)."""
    try:
        samples = to_float(playback)
    except InputError as error:
        raise InputError(f"playback: {error}") from error
    if len(samples) != length:
        raise InputError(
            f"the playback has {len(samples)} samples, and the chunk {length}; "
            "give the same stretch of both, at the same rate"
        )
    return to_stereo(samples)
