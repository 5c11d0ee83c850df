"""Let a new recognizer hear the last seconds again, so that a reload loses no command under way and no wake word."""

import collections
import threading
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..base.detection import Detection
from .loading import LoadedVocabulary
from .recognizer import Recognizer, reportable


class History:
    """The latest chunks of one unbroken input. One thread appends, and any may read. Positions count samples."""

    def __init__(self, kept: int, start: int) -> None:
        self._kept, self._start, self.end = kept, start, start
        self._chunks, self._lock = collections.deque[np.ndarray](), threading.Lock()

    def append(self, samples: np.ndarray) -> None:
        if not len(samples):
            return
        with self._lock:
            self.end += len(samples)
            if len(samples) >= self._kept:
                self._chunks.clear()
                self._start = self.end - self._kept
            self._chunks.append(samples[-self._kept :].copy())
            while self.end - self._start - len(self._chunks[0]) >= self._kept:
                self._start += len(self._chunks.popleft())

    def since(self, position: int) -> tuple[int, list[np.ndarray]]:
        """The chunks from `position` on, and where they start, which is later if some are no longer kept."""
        with self._lock:
            start, chunks = self._start, collections.deque(self._chunks)
        while chunks and start < position:
            start += len(chunks.popleft())
        return start, list(chunks)

    def between(self, first: int, last: int) -> list[np.ndarray]:
        """What is still kept from `first` up to `last`, in pieces."""
        start, chunks = self.since(0)
        pieces = []
        for chunk in chunks:
            pieces.append(chunk[max(0, first - start) : max(0, last - start)])
            start += len(chunk)
        return [piece for piece in pieces if len(piece)]


class Successor:
    """A recognizer that takes over in mid-stream. Without a vocabulary, it hears nothing."""

    def __init__(self, loaded: LoadedVocabulary | None, wants_near_misses: bool, options: dict[str, Any]) -> None:
        self.near_misses = list[Detection]()
        on_near_miss = self.near_misses.append if wants_near_misses else None
        self.recognizer = Recognizer(loaded, on_near_miss=on_near_miss, **options) if loaded else None
        self.commands = reportable(self.recognizer) if self.recognizer else []
        self.origin = 0  # the position at which the recognizer's clock reads 0
        self._history: History | None = None
        self._heard = 0

    def activate(self, commands: Iterable[str] | None) -> None:
        """Commands that have been removed meanwhile are ignored."""
        if self.recognizer:
            self.recognizer.activate(None if commands is None else set(commands).intersection(self.commands))

    def replay(self, history: History, active: Iterable[str] | None) -> None:
        """Hear what is new in the history. Detections are dropped, as the old recognizer has heard that audio."""
        if not self.recognizer:
            return
        start, chunks = history.since(self._heard if history is self._history else 0)
        if history is not self._history or start != self._heard:
            self.recognizer.reset()
            self._history, self.origin = history, start
        self.activate(active)
        for samples in chunks:
            self.recognizer.feed(samples)
        self._heard = start + sum(map(len, chunks))
        self.near_misses.clear()
