"""The audio of the latest detections, in memory only, so that one can be handed back to the vocabulary."""

import collections

import numpy as np

from ..audio.conversion import RATE
from ..base.detection import Clip, Detection, with_clip

KEPT_CLIPS = 20
HISTORY_SAMPLES = 20 * RATE  # longer than any sentence
MARGIN_SECONDS = 0.25


class Clips:
    def __init__(self) -> None:
        self._chunks, self._clips = collections.deque[np.ndarray](), collections.deque[Clip]()
        self.reset()

    def reset(self) -> None:
        self._chunks.clear()
        self._first, self._end, self._previous_end = 0, 0, 0.0

    def push(self, pcm: np.ndarray) -> None:
        """The newest chunk is kept whole, however long, as its detections are still to come."""
        while self._chunks and self._end - self._first - len(self._chunks[0]) >= HISTORY_SAMPLES:
            self._first += len(self._chunks.popleft())
        if len(pcm):
            self._chunks.append(pcm)
            self._end += len(pcm)

    def attach(self, detection: Detection, is_accepted: bool) -> Detection:
        start = min(detection.start, max(detection.start - MARGIN_SECONDS, self._previous_end))  # not the wake word
        first, last = round(start * RATE) - self._first, round((detection.end + MARGIN_SECONDS) * RATE) - self._first
        pieces = [np.zeros(0, np.int16)]
        for chunk in self._chunks:
            pieces.append(chunk[max(0, first) : max(0, last)])
            first, last = first - len(chunk), last - len(chunk)
        self._clips.append(Clip(np.concatenate(pieces)))
        if len(self._clips) > KEPT_CLIPS:  # a program may keep its detections all day
            self._clips.popleft().pcm = None
        self._previous_end = detection.end if is_accepted else self._previous_end
        return with_clip(detection, self._clips[-1])
