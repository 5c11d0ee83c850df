"""The JSON form of a detection, which the command line and the services share."""

from typing import Any

from .detection import Detection


def detection_record(detection: Detection) -> dict[str, Any]:
    record = {
        "command": detection.command,
        "start": detection.start,
        "end": detection.end,
        "score": round(detection.score, 4),
        "words": list(detection.words),
        "slots": dict(detection.slots),
    }
    return record if detection.speaker is None else record | {"speaker": detection.speaker}
