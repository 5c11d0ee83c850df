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

MAX_HEARD_FRAMES = 300  # of a long phrase, the last are enough
# Around the command. The search has always passed this much, so the audio is there however it was chunked.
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
        """Of a command that the latest chunk completed."""
        start = max(start, end - MAX_HEARD_FRAMES)
        first = max(0, start - MARGIN_FRAMES)
        pcm = self._recent.between(first * FRAME, (end + MARGIN_FRAMES) * FRAME)
        return self.speaker_in(pcm, start - first, end - first)

    def speaker_in(self, pcm: np.ndarray, start: int, end: int) -> str | None:
        """Of these frames of some 16-bit samples; what is said around them may be someone else's."""
        utterance = analyse(pcm / np.float32(32768), self._people.encoder)
        frames = np.arange(len(utterance.spoken)) - LEAD_FRAMES
        return self._people.who_said(replace(utterance, spoken=utterance.spoken & (frames >= start) & (frames < end)))

    def admits(self, command: str, speaker: str | None, start: int, end: int) -> bool:
        """The search opens its wake window for any voice, so the window that counts is kept here."""
        if command in self._limits and speaker not in self._limits[command]:
            return False
        if command == self._wake_word:
            self._awake_until = end + self._wake_frames
        return self._wake_word is None or start <= self._awake_until
