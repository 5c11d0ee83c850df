"""Play recordings to a recognizer, and note all that it makes of them."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..audio.conversion import RATE
from ..base.detection import Detection
from ..recognition.loading import LoadedVocabulary
from ..recognition.recognizer import Recognizer, reportable
from ..vocabulary.snapshot import Snapshot

LEAD_SECONDS = 0.3  # of silence before a clip, which may be cut tight


@dataclass(frozen=True)
class Hearing:
    reported: list[Detection]
    near_misses: list[Detection]
    seconds: float

    @property
    def commands(self) -> set[str]:
        return {detection.command for detection in self.reported}


class Bench:
    def __init__(self, snapshot: Snapshot, threshold: float, backend: str) -> None:
        self._near_misses: list[Detection] = []
        for_anyone = LoadedVocabulary(snapshot).without_wake_word()  # a lone command counts, whoever says it
        self._recognizer = Recognizer(for_anyone, threshold, backend=backend, on_near_miss=self._near_misses.append)
        self.commands = reportable(self._recognizer)

    def best(self, clip: np.ndarray) -> Detection | None:
        """What a clip is most like, with no rejection."""
        return next(iter(self._recognizer.rank(clip)), None)

    def hear_clip(self, clip: np.ndarray) -> Hearing:
        return self.hear([np.zeros(round(LEAD_SECONDS * RATE), np.float32), clip - clip.mean()])

    def hear(self, blocks: Iterable[np.ndarray]) -> Hearing:
        self._recognizer.reset()
        self._near_misses.clear()
        reported, length = [], 0
        for block in blocks:
            reported += self._recognizer.feed(block)
            length += len(block)
        return Hearing(reported + self._recognizer.flush(), list(self._near_misses), length / RATE)
