"""What a recognizer reports."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    import numpy as np


class Span(NamedTuple):
    """When a word or a slot of a detection was said, and how likely it is to be right, from 0 to 1."""

    start: float
    end: float
    score: float


@dataclass
class Clip:
    pcm: "np.ndarray | None"  # until the recognizer lets it go


class _HasClip:
    """Its audio is in a slot, so that `vars`, `asdict` and pickling see only a detection's fields."""

    __slots__ = ("_clip",)

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__


@dataclass(frozen=True, kw_only=True)
class Detection(_HasClip):
    """A command that was heard. Times are seconds of the stream; the score runs from 0 to 1.

    For a phrase, `command` is the phrase's name, `words` the commands that were said, and `slots` their values.
    `speaker` is the enrolled person who said it, or None for anyone else and where no take names a speaker.
    `word_spans` and `slot_spans` go with `words` and `slots`.

    A near miss has a `reason`: "unsure", "slot", "extra_words", "negated", "inactive", "asleep", "speaker" or
    "own_voice". It names its `doubtful_slot`, if it has one, and under `runners_up` the other values that came close
    for it, best first.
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
    reason: str | None = field(default=None, compare=False)
    runners_up: tuple[str, ...] = field(default=(), compare=False)


def retimed(detection: Detection, clock: Callable[[float], float]) -> Detection:
    """With each of its times put through `clock`."""

    def moved(span: Span) -> Span:
        return span._replace(start=clock(span.start), end=clock(span.end))

    result = replace(
        detection,
        start=clock(detection.start),
        end=clock(detection.end),
        word_spans=tuple(map(moved, detection.word_spans)),
        slot_spans={slot: moved(span) for slot, span in detection.slot_spans.items()},
    )
    return with_clip(result, clip_of(detection))


def clip_of(detection: Detection) -> Clip | None:
    return getattr(detection, "_clip", None)


def with_clip(detection: Detection, clip: Clip | None) -> Detection:
    object.__setattr__(detection, "_clip", clip)
    return detection
