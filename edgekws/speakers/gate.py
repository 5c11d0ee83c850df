"""Name the speaker of each command that a recognizer hears, and hold back those that are limited to others."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from ..acoustic.takes import LEAD_FRAMES
from ..decoder import tables
from ..matching.utterance import analyse
from .people import People

MAX_HEARD_FRAMES = 300  # only the last frames of a longer phrase are used
# Audio that is analysed either side of a command. The search reports no sooner than this after a command's end, so
# the audio has arrived, whatever the sizes of the chunks.
MARGIN_FRAMES = tables.CONTEXT_FRAMES


class SpeakerGate:
    """Times are frames of the search."""

    def __init__(self, people: People, limits: Mapping[str, frozenset[str]]) -> None:
        self._people, self._limits = people, limits

    def speaker(self, audio_between: Callable[[int, int], np.ndarray], start: int, end: int) -> str | None:
        """Who said the command between these frames of a stream."""
        start = max(start, end - MAX_HEARD_FRAMES)
        first = max(0, start - MARGIN_FRAMES)
        return self.speaker_in(audio_between(first, end + MARGIN_FRAMES), start - first, end - first)

    def speaker_in(self, pcm: np.ndarray, start: int, end: int) -> str | None:
        """Who speaks between these frames of 16-bit samples. The speech around them may be someone else's."""
        utterance = analyse(pcm / np.float32(32768), self._people.encoder)
        frames = np.arange(len(utterance.spoken)) - LEAD_FRAMES
        return self._people.who_said(replace(utterance, spoken=utterance.spoken & (frames >= start) & (frames < end)))

    def admits(self, command: str, speaker: str | None) -> bool:
        return command not in self._limits or speaker in self._limits[command]
