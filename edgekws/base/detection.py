"""What a recognizer reports."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace


@dataclass(frozen=True, kw_only=True)
class Span:
    """When a word or a slot of a detection was said, and how likely it is to be right, from 0 to 1."""

    start: float
    end: float
    score: float


@dataclass(frozen=True, kw_only=True)
class Detection:
    """A command that was heard. Times are seconds of the stream; the score runs from 0 to 1.

    For a phrase, `command` is the phrase's name, `words` the commands that were said, and `slots` their values.
    `speaker` is the enrolled person who said it, or None for anyone else and where no take names a speaker.
    `word_spans` and `slot_spans` go with `words` and `slots`. A near miss names its `doubtful_slot`, if it has one.
    """

    command: str
    start: float
    end: float
    score: float
    words: tuple[str, ...] = ()
    slots: dict[str, str] = field(default_factory=dict, hash=False)
    speaker: str | None = None
    word_spans: tuple[Span, ...] = field(default=(), compare=False, repr=False)
    slot_spans: dict[str, Span] = field(default_factory=dict, compare=False, repr=False)
    doubtful_slot: str | None = field(default=None, compare=False)


def retimed(detection: Detection, clock: Callable[[float], float]) -> Detection:
    """With each of its times put through `clock`."""

    def moved(span: Span) -> Span:
        return replace(span, start=clock(span.start), end=clock(span.end))

    return replace(
        detection,
        start=clock(detection.start),
        end=clock(detection.end),
        word_spans=tuple(map(moved, detection.word_spans)),
        slot_spans={slot: moved(span) for slot, span in detection.slot_spans.items()},
    )
