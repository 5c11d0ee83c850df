"""Describe what a vocabulary holds."""

import itertools
from typing import Any

import numpy as np

from ..acoustic.model import Model
from ..acoustic.takes import Inspection, reinspect
from ..base.errors import InputError
from ..features.log_mel import FRAME_SECONDS
from ..text.phones import SILENCE
from .parts import Parts
from .store import Take

SMOOTHING = (0.25, 0.5, 0.25)  # over frames, so that the passage between two phones does not count as a third


def describe_take(parts: Parts, take: Take) -> dict[str, Any]:
    """A damaged take is described too, so that it can be found and removed."""
    record = {"file": f"takes/{take.id}.wav", "speaker": take.speaker, "text": take.text}
    if take.readings:
        return record | {"file": None, "seconds": None, "phones": take.readings[0][0], "warnings": []}
    try:
        found = reinspect(parts.store.clip(take), parts.model)
    except InputError as error:
        return record | {"seconds": None, "phones": None, "warnings": [f"cannot be read: {error}"]}
    return record | {
        "seconds": round((found.spoken.stop - found.spoken.start) * FRAME_SECONDS, 2),
        "phones": phones_heard(parts.model, found),
        "warnings": [] if take.text else list(found.warnings),
    }


def phones_heard(model: Model, take: Inspection) -> str | None:
    """In IPA, with a space for each pause. None if this kind of model knows no phones."""
    encode, names = getattr(model, "encode", None), getattr(model, "phones", None)
    if not encode or not names:
        return None
    smoothed = np.apply_along_axis(np.convolve, 0, encode(take.pcm).phones, SMOOTHING, "same")
    heard = "".join(names[best] for best, _ in itertools.groupby(smoothed[take.spoken].argmax(axis=1)))
    return heard.replace(SILENCE, " ").strip()
