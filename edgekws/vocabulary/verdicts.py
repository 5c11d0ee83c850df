"""Store what was learned from a detection that someone has confirmed or rejected, and take it back."""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from ..base.detection import Detection, clip_of, with_clip
from ..base.errors import InputError
from .enrolment import MAX_TAKES, NewTake, add_takes
from .parts import Parts
from .removal import drop_take, remove
from .store import Entry, Index, Take, take_id


@dataclass(frozen=True)
class Correction:
    """A take that is not stored yet. If it has `words` it is confirmed speech, and else it goes to an entry."""

    name: str
    take: Take
    clip: np.ndarray
    is_counter_example: bool = False

    def add_to(self, index: Index) -> Index:
        entries = index.confirmed if self.take.words else index.entries
        entry = entries.get(self.name, Entry((), self.is_counter_example))
        if len(entry.takes) >= MAX_TAKES:
            raise InputError(f"{self.name!r} has {MAX_TAKES} takes, which is the limit; remove some")
        entries[self.name] = replace(entry, takes=(*entry.takes, self.take))
        return index


def audio_of(detection: Detection) -> np.ndarray:
    """As floats. From now on the detection keeps it, so that a correction can be undone at any time."""
    if not isinstance(detection, Detection):
        raise InputError(f"only a Detection can be confirmed or rejected, not {type(detection).__name__}")
    if (clip := clip_of(detection)) is None:
        raise InputError("this detection has no audio; pass one from feed, flush or listen, and not a copy of it")
    if (own := replace(clip)).pcm is None:
        raise InputError("the audio of this detection is no longer kept; say it again")
    with_clip(detection, own)
    return own.pcm.astype(np.float32) / 32768


def rejection(index: Index, command: str, clip: np.ndarray) -> Correction:
    """Each has its own name, as they need not sound alike."""
    names = (f"not “{command[:100]}” {number}" for number in itertools.count(1))
    return Correction(next(name for name in names if name not in index.entries), Take(take_id(clip)), clip, True)


def keep(parts: Parts, correction: Correction) -> list[str]:
    """Returns warnings."""
    if not correction.take.words:
        new = NewTake("this take", correction.take, correction.clip)
        return add_takes(parts, correction.name, [new], correction.is_counter_example)
    with parts.changing({correction.take.id: correction.clip}) as index:
        correction.add_to(index)
        parts.remember_model(index)
    return []


def undo(parts: Parts, detection: Detection) -> None:
    identity = take_id(audio_of(detection))
    entries = parts.store.index().entries
    if found := _last_with(entries, identity):
        if len(entries[found[0]].takes) == 1 and not entries[found[0]].counter_example:
            raise InputError(f"this is now the only take of {found[0]!r}; add another first, or remove the command")
        remove(parts, found[0], found[1] + 1)
    elif _last_with(parts.store.index().confirmed, identity):
        with parts.changing({}) as index:
            if found := _last_with(index.confirmed, identity):
                drop_take(index.confirmed, *found)


def _last_with(entries: dict[str, Entry], identity: str) -> tuple[str, int] | None:
    """The entry that holds a take, and its position there."""
    found = [(name, at) for name in entries for at, take in enumerate(entries[name].takes) if take.id == identity]
    return found[-1] if found else None
