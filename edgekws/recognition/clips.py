"""The audio of the latest detections, in memory only, so that one can be handed back to the vocabulary."""

import collections

from ..audio.conversion import RATE
from ..audio.recent import Recent
from ..base.detection import Clip, Detection, with_clip

KEPT_CLIPS = 20
MARGIN_SECONDS = 0.25


class Clips:
    def __init__(self) -> None:
        self._clips = collections.deque[Clip]()
        self.reset()

    def reset(self) -> None:
        self._previous_end = 0.0

    def attach(self, detection: Detection, audio: Recent) -> Detection:
        start = min(detection.start, max(detection.start - MARGIN_SECONDS, self._previous_end))  # not the wake word
        self._clips.append(Clip(audio.between(round(start * RATE), round((detection.end + MARGIN_SECONDS) * RATE))))
        if len(self._clips) > KEPT_CLIPS:  # a program may keep its detections all day
            self._clips.popleft().pcm = None
        self._previous_end = self._previous_end if detection.reason else detection.end
        return with_clip(detection, self._clips[-1])
