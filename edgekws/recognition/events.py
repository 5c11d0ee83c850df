"""The C core's events as detections."""

import numpy as np

from ..base.detection import Detection, Span
from ..decoder import tables
from ..decoder.search import Search
from ..features.log_mel import FRAME_SECONDS

DOUBTFUL_BELOW = 0.5
MARGIN, CLOSE_MARGIN = tables.EVIDENCE.index("margin"), tables.ONE


def detection_of(event: np.void, search: Search, origin: float, latest: float) -> Detection:
    """`origin` is the time of the search's first frame, and `latest` that of the end of the audio."""

    def seconds(frame: int) -> float:
        return round(min(max(0.0, origin + frame * FRAME_SECONDS), latest), 3)

    count, first = event["word_count"], int(event["start"])
    path = search.path(event["arcs"][:count])
    words = [
        Span(start=seconds(first + start), end=seconds(first + end), score=score / tables.CERTAIN)
        for start, end, score in event["words"][["start", "end", "score"]][:count].tolist()
    ]
    slots: dict[str, Span] = {}
    for arc, word in zip(path, words, strict=True):
        for slot, _ in arc.fills:
            so_far = slots.get(slot, word)
            slots[slot] = Span(start=so_far.start, end=word.end, score=min(so_far.score, word.score))
    values = search.graph.slots(path)
    doubtful = _doubtful_slot(event, search, slots, values) if not event["accepted"] and search.judges_words else None
    return Detection(
        command=search.commands[event["command"]],
        start=seconds(first),
        end=seconds(int(event["end"])),
        score=int(event["score"]) / tables.CERTAIN,
        words=tuple(arc.word for arc in path),
        slots=values,
        word_spans=tuple(words),
        slot_spans=slots,
        doubtful_slot=doubtful,
        reason=tables.REASONS[event["reason"]],
        runners_up=_runners_up(event, search, doubtful, values[doubtful]) if doubtful else (),
    )


def _doubtful_slot(event: np.void, search: Search, spans: dict[str, Span], values: dict[str, str]) -> str | None:
    """One that is likelier wrong than right or, where no other cause is known, one that another value nearly won."""
    is_close = tables.REASONS[event["reason"]] == "unsure" and event["evidence"][MARGIN] < CLOSE_MARGIN
    for slot in sorted(spans, key=lambda slot: spans[slot].score):
        if spans[slot].score < DOUBTFUL_BELOW or (is_close and _runners_up(event, search, slot, values[slot])):
            return slot
    return None


def _runners_up(event: np.void, search: Search, slot: str, own: str) -> tuple[str, ...]:
    paths = (search.path(arcs[:count]) for count, arcs in event["runners_up"][: event["runner_up_count"]])
    values = (search.graph.slots(path).get(slot, own) for path in paths)
    return tuple(dict.fromkeys(value for value in values if value != own))
