"""Measure the delay of the loudspeaker's echo, and how much of it is removed."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..audio.conversion import RATE, to_float
from ..audio.echo.cleaned import DELAY, SAMPLE, Cleaned
from ..audio.echo.playback import Playback
from ..audio.levels import level_db
from ..audio.microphone import WAIT_SECONDS

SOUND_SECONDS = 4
JUDGED_SECONDS = 1.5  # at the end, when the room has been learned
AUDIBLE_DB = -70


def trial_sound() -> np.ndarray:
    """A soft rush, as of waves, which reaches all the bands of speech."""
    size = (SOUND_SECONDS + 1) * RATE
    hertz = np.fft.rfftfreq(size, 1 / RATE)
    noise = np.fft.irfft(np.fft.rfft(np.random.default_rng(0).standard_normal(size)) * hertz / (hertz + 200) ** 1.7)
    swell = np.minimum(1, np.arange(size) / (RATE / 4)) * (1 + 0.4 * np.sin(2 * np.pi * np.arange(size) / RATE))
    return (0.04 * noise / noise.std() * swell).astype(np.float32)


class EchoMeter:
    """Compares a stream before and after the canceller."""

    def __init__(self) -> None:
        self._blocks, self._rate = list[np.ndarray](), RATE

    def push(self, rate: int, block: np.ndarray) -> None:
        """Takes the audio as it comes."""
        if self._blocks and (rate, block.shape[1]) != (self._rate, self._blocks[0].shape[1]):
            self._blocks.clear()
        self._rate = rate
        self._blocks.append(to_float(block))

    def measure(self, chunks: Iterable[np.ndarray], playback: Playback, channel: int | None) -> dict[str, Any]:
        parts, seconds = list[Cleaned](), 0.0
        for chunk in chunks:
            parts += [chunk] if isinstance(chunk, Cleaned) else []
            if (seconds := seconds + (len(chunk) / RATE or WAIT_SECONDS)) >= SOUND_SECONDS:
                break
        played = np.concatenate([np.zeros((0, 2)), *(part.played for part in parts if part.played is not None)])
        if not len(played) or level_db(played[:, SAMPLE]) < AUDIBLE_DB:
            return {"problem": "the playback is silent; check where it is taken from"}
        if np.isnan(delay := played[-1, DELAY]):
            return {"problem": "the microphone hears no echo; the loudspeaker is off, or the device cancels it itself"}
        after, scale = np.concatenate(parts), self._rate / RATE
        start = max(0, len(after) - round(JUDGED_SECONDS * RATE))
        before = playback.split(np.concatenate(self._blocks), channel)[0][
            round(start * scale) : round(len(after) * scale)
        ]
        removed = max(map(level_db, before.T)) - level_db(after[start:])
        return {"delay_ms": round(1000 * float(delay) / RATE), "removed_db": round(removed, 1), "problem": None}
