"""Name the speaker of each command that a recognizer hears, and hold back those that are limited to others."""

from dataclasses import replace

import numpy as np

from ..acoustic.takes import LEAD_FRAMES
from ..decoder import tables
from ..features.log_mel import FRAME, FRAME_SECONDS
from ..matching.recent import MAX_WAIT_FRAMES, Recent
from ..matching.utterance import analyse
from ..vocabulary.settings import Settings
from .people import People

MAX_HEARD_FRAMES = 300  # only the last frames of a longer phrase are used
# Audio that is analysed either side of a command. The search reports no sooner than this after a command's end, so
# the audio has arrived, whatever the sizes of the chunks.
MARGIN_FRAMES = tables.CONTEXT_FRAMES


class SpeakerGate:
    """Until a command is heard, it only keeps the last seconds of audio. Times are frames of the search."""

    def __init__(self, people: People, settings: Settings, delay_frames: int) -> None:
        self._people, self._limits = people, settings.speakers
        self._wake_word, self._wake_frames = settings.wake_word, round(settings.wake_seconds / FRAME_SECONDS)
        self._kept_frames = MARGIN_FRAMES + MAX_HEARD_FRAMES + MAX_WAIT_FRAMES + delay_frames + 1
        self.reset()

    def reset(self) -> None:
        self._recent, self._awake_until = Recent(self._kept_frames * FRAME), -1

    def push(self, pcm: np.ndarray) -> None:
        self._recent.push(pcm)

    def speaker(self, start: int, end: int) -> str | None:
        """Who said the command between these frames. The latest chunk must have completed it."""
        start = max(start, end - MAX_HEARD_FRAMES)
        first = max(0, start - MARGIN_FRAMES)
        pcm = self._recent.between(first * FRAME, (end + MARGIN_FRAMES) * FRAME)
        return self.speaker_in(pcm, start - first, end - first)

    def speaker_in(self, pcm: np.ndarray, start: int, end: int) -> str | None:
        """Who speaks between these frames of 16-bit samples. The speech around them may be someone else's."""
        utterance = analyse(pcm / np.float32(32768), self._people.encoder)
        frames = np.arange(len(utterance.spoken)) - LEAD_FRAMES
        return self._people.who_said(replace(utterance, spoken=utterance.spoken & (frames >= start) & (frames < end)))

    def admits(self, command: str, speaker: str | None, start: int, end: int) -> bool:
        """Whether to report the command. The search wakes for any voice, so the gate keeps its own wake window."""
        if command in self._limits and speaker not in self._limits[command]:
            return False
        if command == self._wake_word:
            self._awake_until = end + self._wake_frames
        return self._wake_word is None or start <= self._awake_until
