"""The thresholds that callers give."""

import numbers

from ..base.errors import InputError
from ..base.names import suggestion
from .parts import Parts


def set_threshold(parts: Parts, name: str, threshold: float | None) -> None:
    threshold = None if threshold is None else check_threshold(threshold)
    index = parts.store.index()
    known = [*index.commands, *(phrase.command for phrase in parts.settings(index).phrases)]
    if name not in known:
        raise InputError(f"{parts.label} has no command {name!r}{suggestion(name, known)}")
    with parts.changing({}):
        parts.settings_store.set_threshold(name, threshold)


def check_threshold(threshold: object) -> float:
    if isinstance(threshold, bool) or not isinstance(threshold, numbers.Real) or not 0 <= float(threshold) <= 1:
        raise InputError(f"a threshold is a number from 0 to 1, not {threshold!r}")
    return float(threshold)
