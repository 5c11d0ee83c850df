"""Enrol a folder of folders, each of which holds the takes of one command."""

import collections
import functools
import logging
from collections.abc import Iterator
from pathlib import Path

from ..acoustic.takes import MAX_TAKE_SECONDS
from ..audio.files import read_clip
from ..audio.folders import folders_without_recordings, recordings_by_name
from ..base.errors import InputError
from .enrolment import MAX_TAKES, check_room, count_takes, divide
from .store import Entry, take_id
from .vocabulary import Vocabulary, parts_of

logger = logging.getLogger(__name__)


def enroll_folder(
    vocabulary: Vocabulary,
    folder: Path,
    *,
    counter_example: bool = False,
    speaker: str | None = None,
    channel: int | None = None,
) -> Iterator[tuple[str, int, list[str]]]:
    """Enrol each sub-folder, and yield its name, its number of new takes, and warnings.

    Every file is checked before any is saved. Takes that a command has already are passed over, so a folder
    can be enrolled again after it has grown.
    """
    parts = parts_of(vocabulary)
    index, recordings = parts.store.index(), recordings_by_name(folder)
    check_room(index, dict.fromkeys(recordings, 0), counter_example)
    new: dict[str, list[Path]] = {}
    counts = collections.Counter[str]()
    for name, paths in recordings.items():
        if len(paths) > MAX_TAKES:
            raise InputError(f"{folder / name}: it holds {len(paths)} recordings, and the limit is {MAX_TAKES} takes")
        known, new[name] = {take.id for take in index.entries.get(name, Entry(())).takes}, []
        for path in paths:
            clip = read_clip(path, MAX_TAKE_SECONDS, channel)
            if take_id(clip) in known:
                continue
            repetitions = divide(parts, name, clip, str(path)).repetitions
            if known.isdisjoint(map(take_id, repetitions)):
                new[name].append(path)
                counts[name] += len(repetitions) or 1
    check_room(index, counts, counter_example)
    for empty in folders_without_recordings(folder):
        logger.warning("%s holds no recordings, so nothing is enrolled from it", empty)
    enroll = functools.partial(vocabulary.enroll, counter_example=counter_example, speaker=speaker, channel=channel)
    for name, paths in new.items():
        before = count_takes(parts, name)
        warnings = enroll(name, paths) if paths else []
        yield name, count_takes(parts, name) - before, warnings
