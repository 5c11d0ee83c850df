"""The JSON form of a detection, which the command line and the services share."""

from typing import Any

from .detection import Detection, Span


def _span_record(span: Span) -> dict[str, float]:
    return {"start": span.start, "end": span.end, "score": round(span.score, 4)}


def detection_record(detection: Detection) -> dict[str, Any]:
    record = {
        "command": detection.command,
        "start": detection.start,
        "end": detection.end,
        "score": round(detection.score, 4),
        "words": list(detection.words),
        "slots": dict(detection.slots),
        "word_spans": [_span_record(span) for span in detection.word_spans],
        "slot_spans": {slot: _span_record(span) for slot, span in detection.slot_spans.items()},
    }
    optional = {
        "speaker": detection.speaker,
        "reason": detection.reason,
        "doubtful_slot": detection.doubtful_slot,
        "runners_up": list(detection.runners_up) or None,
    }
    return record | {name: value for name, value in optional.items() if value is not None}
