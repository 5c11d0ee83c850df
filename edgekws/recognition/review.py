"""What only Python can tell about a candidate. The core asks before it decides, so there is one decision."""

from typing import TYPE_CHECKING

import numpy as np

from ..decoder import tables
from ..decoder.search import Rules, Search
from .own_voice import OwnVoice
from .timeline import Timeline

if TYPE_CHECKING:
    from ..speakers.gate import SpeakerGate


class Review:
    """The core holds on to it, so it must not refer to the recognizer."""

    def __init__(
        self, search: Search, rules: Rules, timeline: Timeline, own_voice: OwnVoice, gate: "SpeakerGate | None"
    ) -> None:
        self._commands, self._timeline, self._own_voice, self._gate = search.commands, timeline, own_voice, gate
        self._needed = [tables.score_of(rules.thresholds[command]) for command in search.commands]
        self.speakers: dict[tuple[int, int], str | None] = {}  # of the reviewed events, by their frames

    @property
    def lowest_score(self) -> int:
        """Of the events that it wants to see."""
        return min(self._needed)

    def __call__(self, packed: bytes) -> tuple[int, int]:
        """The event's score, and the reason to turn it down, if there is one."""
        event = np.frombuffer(packed, tables.EVENT)[0]
        score, reason = int(event["score"]), None
        if score >= self._needed[event["command"]]:
            reason = self._check_playback(event) or self._check_speaker(event)
        return score, tables.REASONS.index(reason)

    def _check_playback(self, event: np.void) -> str | None:
        return "own_voice" if self._own_voice.has_said(int(event["command"]), *frames_of(event)) else None

    def _check_speaker(self, event: np.void) -> str | None:
        if not self._gate:
            return None
        speaker = self.speakers[frames_of(event)] = self._gate.speaker(self._timeline.between, *frames_of(event))
        return None if self._gate.admits(self._commands[event["command"]], speaker) else "speaker"


def frames_of(event: np.void) -> tuple[int, int]:
    return int(event["start"]), int(event["end"])
