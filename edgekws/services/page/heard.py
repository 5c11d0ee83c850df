"""The audio of the latest detections and near misses, in memory only, until someone says what they were."""

import secrets
import threading
from typing import Any

import numpy as np

from ...base.detection import Detection
from ...base.errors import InputError
from ...base.records import detection_record
from ...recognition.live import LiveRecognizer

MAX_KEPT = 20
MARGIN_SECONDS = 0.25


class Heard:
    def __init__(self) -> None:
        self._kept: dict[str, tuple[Detection, np.ndarray]] = {}
        self._lock, self._previous_end = threading.Lock(), 0.0

    def keep(self, detection: Detection, recognizer: LiveRecognizer, is_miss: bool) -> dict[str, Any]:
        """In the audio thread. Returns the page's event."""
        start = min(detection.start, max(detection.start - MARGIN_SECONDS, self._previous_end))  # not the wake word
        clip, identity = recognizer.audio_between(start, detection.end + MARGIN_SECONDS), secrets.token_hex(8)
        self._previous_end = self._previous_end if is_miss else detection.end
        with self._lock:
            self._kept = dict([*self._kept.items(), (identity, (detection, clip))][-MAX_KEPT:])
        return detection_record(detection) | {"id": identity, "is_miss": is_miss}

    def get(self, identity: object) -> tuple[Detection, np.ndarray]:
        if not (found := self._kept.get(str(identity))):
            raise InputError("its audio is no longer kept; say it again")
        return found

    def forget(self, identity: object) -> None:
        with self._lock:
            self._kept.pop(str(identity), None)
