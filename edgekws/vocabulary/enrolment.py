"""Add takes to a command: check them, store them, and build its word model."""

import contextlib
import io
import itertools
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..acoustic.takes import MAX_TAKE_SECONDS, Inspection, inspect
from ..audio.loading import Audio, load_audio
from ..base.errors import InputError
from ..decoder.word_model import WordModel
from .advice import word_warnings
from .parts import Parts
from .store import Entry, Index, Take, take_id
from .words import build_word, cached_word

MAX_COMMANDS = 5000
MAX_TAKES = 100


@dataclass(frozen=True)
class NewTake:
    label: str  # names it in messages
    take: Take
    clip: np.ndarray | None  # none for a text that the model reads


def enroll_recordings(
    parts: Parts,
    name: str,
    takes: Audio | Iterable[Audio],
    sample_rate: int,
    counter_example: bool,
    speaker: str | None,
) -> list[str]:
    if isinstance(takes, io.IOBase):
        raise InputError(f"a take of {name!r} must be a path or an array, not an open file")
    is_single = isinstance(takes, str | bytes | os.PathLike | np.ndarray) or not isinstance(takes, Iterable)
    given: list = [takes] if is_single else list(itertools.islice(takes, MAX_TAKES + 1))  # type: ignore[arg-type]
    if not 1 <= len(given) <= MAX_TAKES:
        count = "more" if given else "none"
        raise InputError(f"{name!r} needs 1 to {MAX_TAKES} takes, each a path or an array, and was given {count}")
    check_room(parts.store.index(), {name: len(given)}, counter_example)
    new = []
    for number, audio in enumerate(given, 1):
        label = str(audio) if isinstance(audio, str | os.PathLike) else f"new take {number} of {name!r}"
        clip = load_audio(audio, sample_rate, label, MAX_TAKE_SECONDS)
        new.append(NewTake(label, Take(take_id(clip), speaker), clip))
    return add_takes(parts, name, new, counter_example)


def add_takes(parts: Parts, name: str, new: Sequence[NewTake], counter_example: bool) -> list[str]:
    """All of them or none. Returns warnings."""
    inspected, warnings = {}, []
    for each in new:
        if each.clip is None:
            continue
        found = inspected[each.take.id] = inspect_take(parts, each.clip, each.label)
        if each.take.text is None:
            warnings += [f"{each.label} {warning}" for warning in found.warnings]
    with parts.changing({each.take.id: each.clip for each in new if each.clip is not None}) as index:
        check_room(index, {name: len(new)}, counter_example)
        old = index.entries.get(name, Entry((), counter_example))
        entry = index.entries[name] = replace(old, takes=old.takes + tuple(each.take for each in new))
        word = build_word(parts, name, entry, inspected)
        parts.remember_model(index)
    parts.cache.put(entry, word)
    parts.cache.keep_only(index.entries.values())
    words = _undamaged_words(parts, index) | {name: word}
    if len({take.id for take in entry.takes}) < len({take.id for take in old.takes}) + len(new):
        warnings.append(f"{name!r} has the same recording twice, which adds nothing; say it afresh for each take")
    return warnings + word_warnings(name, words, len(old.takes), parts.model.confusable_above)


def inspect_take(parts: Parts, clip: np.ndarray, label: str) -> Inspection:
    try:
        return inspect(clip, parts.model)
    except InputError as error:
        raise InputError(f"{label}: {error}") from error


def odd_takes(parts: Parts, name: str, clips: Sequence[np.ndarray]) -> tuple[int, ...]:
    """Those of the clips that are unlike the rest, if the rest agree. Nothing is stored."""
    takes = tuple(Take(take_id(clip)) for clip in clips)
    inspected = {take.id: inspect_take(parts, clip, "a take") for take, clip in zip(takes, clips, strict=True)}
    odd = build_word(parts, name, Entry(takes), inspected).odd_takes
    return odd if len(odd) < len(clips) else ()


def check_room(index: Index, counts: Mapping[str, int], counter_example: bool) -> None:
    """Refuse what enrolling this many takes of each name would refuse, which needs no look at the takes."""
    if len(index.entries) + sum(name not in index.entries for name in counts) > MAX_COMMANDS:
        raise InputError(f"a vocabulary holds up to {MAX_COMMANDS} commands")
    for name, count in counts.items():
        entry = index.entries.get(name, Entry((), counter_example))
        if entry.counter_example and not counter_example:
            raise InputError(f"{name!r} is already a counter-example; add to it with --counter-example, or remove it")
        if counter_example and not entry.counter_example:
            raise InputError(f"{name!r} is already a command; remove it first, or choose another name")
        if len(entry.takes) + count > MAX_TAKES:
            raise InputError(f"{name!r} would have {len(entry.takes) + count} takes, and the limit is {MAX_TAKES}")


def _undamaged_words(parts: Parts, index: Index) -> dict[str, WordModel]:
    """Another command's damaged take is no reason to refuse an enrolment."""
    words = {}
    for name, entry in index.entries.items():
        with contextlib.suppress(InputError):
            words[name] = cached_word(parts, name, entry)
    return words
