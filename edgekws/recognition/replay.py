"""Let a new recognizer hear the last seconds again, so that a reload loses no command under way and no wake word."""

from collections.abc import Iterable
from typing import Any

from ..audio.conversion import RATE
from ..audio.echo.cleaned import cleaned
from ..base.detection import Detection
from .loading import LoadedVocabulary
from .recognizer import Recognizer, reportable
from .timeline import Timeline

REPLAY_SAMPLES = 10 * RATE


class Successor:
    """A recognizer that takes over in mid-stream. Without a vocabulary, it hears nothing."""

    def __init__(self, loaded: LoadedVocabulary | None, wants_near_misses: bool, options: dict[str, Any]) -> None:
        self.near_misses = list[Detection]()
        on_near_miss = self.near_misses.append if wants_near_misses else None
        self.recognizer = Recognizer(loaded, on_near_miss=on_near_miss, **options) if loaded else None
        self.commands = reportable(self.recognizer) if self.recognizer else []
        self.origin = 0  # the position at which the recognizer's clock reads 0
        self._timeline: Timeline | None = None
        self._heard = 0

    def activate(self, commands: Iterable[str] | None) -> None:
        """Commands that have been removed meanwhile are ignored."""
        if self.recognizer:
            self.recognizer.activate(None if commands is None else set(commands).intersection(self.commands))

    def replay(self, timeline: Timeline, active: Iterable[str] | None) -> None:
        """Hear what is new on the timeline. Detections are dropped, as the old recognizer has heard that audio."""
        if not self.recognizer:
            return
        end = timeline.audio.end
        earliest = max(timeline.first_frame_at, end - REPLAY_SAMPLES)
        if timeline is not self._timeline or self._heard < earliest:
            self.recognizer.reset()
            self._timeline, self.origin, self._heard = timeline, earliest, earliest
        self.activate(active)
        self.recognizer.feed(cleaned(timeline.audio.between(self._heard, end), timeline.played(self._heard, end)))
        self._heard = end
        self.near_misses.clear()
