"""Add takes to a command: check them, store them, and build its word model."""

import contextlib
import io
import itertools
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..acoustic.repetitions import cuts_between_repetitions
from ..acoustic.takes import MAX_TAKE_SECONDS, Inspection, check_length, inspect, inspect_any_length
from ..audio.loading import Audio, load_audio
from ..base.errors import InputError
from ..decoder.word_model import WordModel
from .advice import word_warnings
from .parts import Parts
from .spoken_parts import are_another_word, comparing_encoder, inspect_together
from .store import Entry, Index, Take, take_id
from .words import build_word, cached_word

MAX_COMMANDS = 5000
MAX_TAKES = 100


@dataclass(frozen=True)
class NewTake:
    label: str  # names it in messages
    take: Take
    clip: np.ndarray | None  # none for a text that the model reads
    found: Inspection | None = None  # if it has been inspected already


@dataclass(frozen=True)
class Recording:
    label: str
    clip: np.ndarray
    found: Inspection
    repetitions: list[np.ndarray]  # none if it is one take


def enroll_recordings(
    parts: Parts,
    name: str,
    takes: Audio | Iterable[Audio],
    sample_rate: int,
    counter_example: bool,
    speaker: str | None,
    channel: int | None,
) -> list[str]:
    if isinstance(takes, io.IOBase):
        raise InputError(f"a take of {name!r} must be a path or an array, not an open file")
    is_single = isinstance(takes, str | bytes | os.PathLike | np.ndarray) or not isinstance(takes, Iterable)
    given: list = [takes] if is_single else list(itertools.islice(takes, MAX_TAKES + 1))  # type: ignore[arg-type]
    if not 1 <= len(given) <= MAX_TAKES:
        count = "more" if given else "none"
        raise InputError(f"{name!r} needs 1 to {MAX_TAKES} takes, each a path or an array, and was given {count}")
    check_room(parts.store.index(), {name: len(given)}, counter_example)
    recordings = []
    for number, audio in enumerate(given, 1):
        label = str(audio) if isinstance(audio, str | os.PathLike) else f"new take {number} of {name!r}"
        clip = load_audio(audio, sample_rate, label, MAX_TAKE_SECONDS, channel)
        recordings.append(divide(parts, name, clip, label))
    if len(recordings) > 1 and all(len(each.repetitions) == 2 for each in recordings):  # as in "knock, knock"
        recordings = [replace(each, repetitions=[]) for each in recordings]
    new = [take for each in recordings for take in _takes_of(each, speaker)]
    notes = [
        f"{each.label} holds the command {times} times, and was enrolled as {times} takes"
        for each in recordings
        if (times := len(each.repetitions))
    ]
    return notes + add_takes(parts, name, new, counter_example)


def divide(parts: Parts, name: str, clip: np.ndarray, label: str) -> Recording:
    """Inspect a recording, and cut it up if the command is said several times."""
    with _naming(label):
        found = inspect_any_length(clip, parts.model)
        cuts = cuts_between_repetitions(found, comparing_encoder(parts.model).embeddings(found.pcm))
        words = re.findall(r"\w+", name.casefold())
        if cuts and words != words[:1] * (len(cuts) + 1):  # unless the name itself has the word that often
            return Recording(label, clip, found, np.split(clip, cuts))
        return Recording(label, clip, check_length(found), [])


def _takes_of(recording: Recording, speaker: str | None) -> list[NewTake]:
    if not recording.repetitions:
        return [NewTake(recording.label, Take(take_id(recording.clip), speaker), recording.clip, recording.found)]
    return [
        NewTake(f"repetition {number} in {recording.label}", Take(take_id(clip), speaker), clip)
        for number, clip in enumerate(recording.repetitions, 1)
    ]


def add_takes(parts: Parts, name: str, new: Sequence[NewTake], counter_example: bool) -> list[str]:
    """All of them or none. Returns warnings."""
    clips = [(each, each.clip) for each in new if each.clip is not None]
    inspected = {each.take.id: each.found or inspect_take(parts, clip, each.label) for each, clip in clips}
    with parts.changing({each.take.id: clip for each, clip in clips}) as index:
        check_room(index, {name: len(new)}, counter_example)
        old = index.entries.get(name, Entry((), counter_example))
        entry = index.entries[name] = replace(old, takes=old.takes + tuple(each.take for each in new))
        spoken = {take.id: take for take in entry.takes if take.text is None}
        found = dict(zip(spoken, inspect_together(parts, name, entry, [*spoken.values()], inspected), strict=True))
        word = build_word(parts, name, entry, inspected | found)
        parts.remember_model(index)
    parts.cache.put(entry, word)
    parts.cache.keep_only(index.entries.values())
    words = _undamaged_words(parts, index) | {name: word}
    recorded = [each for each in new if each.take.text is None]
    warnings = [f"{each.label} {warning}" for each in recorded for warning in _take_warnings(found[each.take.id])]
    earlier = [found[take.id] for take in old.takes if take.text is None]
    if not word.odd_takes and are_another_word(parts.model, [found[each.take.id] for each in recorded], earlier):
        warnings.append(
            f"the new takes of {name!r} are unlike its earlier ones; "
            f"unless they are another wording of it, remove takes {len(old.takes) + 1} to {len(entry.takes)}"
        )
    if len({take.id for take in entry.takes}) < len({take.id for take in old.takes}) + len(new):
        warnings.append(f"{name!r} has the same recording twice, which adds nothing; say it afresh for each take")
    return warnings + word_warnings(name, words, len(old.takes), parts.model.confusable_above)


def _take_warnings(found: Inspection) -> Iterator[str]:
    yield from found.warnings
    if found.has_other_sound:
        yield f"holds other sound too, and {found.kept_part()} was kept; if that is not the command, record it again"


def inspect_take(parts: Parts, clip: np.ndarray, label: str) -> Inspection:
    with _naming(label):
        return inspect(clip, parts.model)


@contextlib.contextmanager
def _naming(label: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{label}: {error}") from error


def odd_takes(parts: Parts, name: str, clips: Sequence[np.ndarray]) -> tuple[int, ...]:
    """Those of the clips that are unlike the rest, if the rest agree. Nothing is stored."""
    takes = tuple(Take(take_id(clip)) for clip in clips)
    inspected = {take.id: inspect_take(parts, clip, "a take") for take, clip in zip(takes, clips, strict=True)}
    odd = build_word(parts, name, Entry(takes), inspected).odd_takes
    return odd if len(odd) < len(clips) else ()


def count_takes(parts: Parts, name: str) -> int:
    return len(parts.store.index().entries.get(name, Entry(())).takes)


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
