"""The latest detections and near misses, each with its audio and with what someone has said that it was."""

import secrets
import threading
import time
from dataclasses import dataclass, field, replace
from typing import Any

from ...base.detection import Detection, clip_of, with_clip
from ...base.errors import InputError
from ...base.records import detection_record

MAX_HEARD = 50


@dataclass
class Item:
    detection: Detection
    is_miss: bool
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    time: float = field(default_factory=time.time)
    verdict: dict[str, Any] | None = None

    @property
    def record(self) -> dict[str, Any]:
        own = {"id": self.id, "is_miss": self.is_miss, "time": self.time, "verdict": self.verdict}
        return detection_record(self.detection) | own


class Heard:
    def __init__(self) -> None:
        self._items, self._lock = list[Item](), threading.Lock()

    @property
    def records(self) -> list[dict[str, Any]]:
        return [item.record for item in self._items]

    def keep(self, detection: Detection, is_miss: bool) -> Item:
        item = Item(_changed(detection), is_miss)
        with self._lock:
            self._items = [*self._items, item][-MAX_HEARD:]
        return item

    def get(self, identity: object) -> Item:
        if not (found := next((item for item in self._items if item.id == identity), None)):
            raise InputError("its audio is no longer kept; say it again")
        return found

    def rename(self, command: str, name: str) -> None:
        for item in self._items:
            if item.detection.words == (command,):
                item.detection = _changed(item.detection, command=name, words=(name,))


def _changed(detection: Detection, **fields: Any) -> Detection:
    """With a clip of its own, which stays when the recognizer lets the audio go."""
    clip = clip_of(detection)
    return with_clip(replace(detection, **fields), clip and replace(clip))
