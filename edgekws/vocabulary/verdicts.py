"""Learn from a detection that someone has confirmed or rejected."""

import itertools

import numpy as np

from ..audio.conversion import RATE
from ..base.detection import Detection, clip_of
from ..base.errors import InputError
from .enrolment import enroll_recordings
from .parts import Parts


def learn(parts: Parts, detection: Detection, is_right: bool) -> tuple[str, list[str]]:
    """Returns the name that its audio was enrolled under, and warnings."""
    pcm, entries = _audio(detection), parts.store.index().entries
    if not is_right:  # each has its own name, as they need not sound alike
        names = (f"not “{detection.command[:100]}” {number}" for number in itertools.count(1))
        name = next(name for name in names if name not in entries)
    elif len(detection.words) == 1:
        name = detection.words[0]
    else:
        raise InputError("a sentence of several words cannot be a take; record its words one by one")
    warnings = enroll_recordings(parts, name, pcm, RATE, not is_right, detection.speaker if is_right else None, None)
    return name, [warning.replace(f"new take 1 of {name!r}", "this take") for warning in warnings]


def _audio(detection: Detection) -> np.ndarray:
    if not isinstance(detection, Detection):
        raise InputError(f"only a Detection can be confirmed or rejected, not {type(detection).__name__}")
    if (clip := clip_of(detection)) is None:
        raise InputError("this detection has no audio; pass one from feed, flush or listen, and not a copy of it")
    if (pcm := clip.pcm) is None:
        raise InputError("the audio of this detection is no longer kept; say it again")
    return pcm
