"""The latest detections and near misses, until someone says what they were."""

import secrets
import threading
from typing import Any

from ...base.detection import Detection
from ...base.errors import InputError
from ...base.records import detection_record
from ...recognition.clips import KEPT_CLIPS


class Heard:
    def __init__(self) -> None:
        self._kept, self._lock = dict[str, Detection](), threading.Lock()

    def keep(self, detection: Detection, is_miss: bool) -> dict[str, Any]:
        """Returns the page's event."""
        identity = secrets.token_hex(8)
        with self._lock:
            self._kept = dict([*self._kept.items(), (identity, detection)][-KEPT_CLIPS:])
        return detection_record(detection) | {"id": identity, "is_miss": is_miss}

    def get(self, identity: object) -> Detection:
        if not (found := self._kept.get(str(identity))):
            raise InputError("its audio is no longer kept; say it again")
        return found

    def forget(self, identity: object) -> None:
        with self._lock:
            self._kept.pop(str(identity), None)
