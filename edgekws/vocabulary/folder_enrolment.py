"""Enrol a folder of folders, each of which holds the takes of one command."""

from collections.abc import Iterator
from pathlib import Path

from ..acoustic.takes import MAX_TAKE_SECONDS
from ..audio.files import read_clip
from ..audio.folders import recordings_by_name
from ..base.errors import InputError
from .enrolment import MAX_TAKES, check_room, inspect_take
from .store import Entry, take_id
from .vocabulary import Vocabulary, parts_of


def enroll_folder(
    vocabulary: Vocabulary, folder: Path, *, counter_example: bool = False, speaker: str | None = None
) -> Iterator[tuple[str, int, list[str]]]:
    """Enrol each sub-folder, and yield its name, its number of new takes, and warnings.

    Every file is checked before any is saved. Takes that a command has already are passed over, so a folder
    can be enrolled again after it has grown.
    """
    parts = parts_of(vocabulary)
    index, recordings = parts.store.index(), recordings_by_name(folder)
    check_room(index, dict.fromkeys(recordings, 0), counter_example)
    new: dict[str, list[Path]] = {}
    for name, paths in recordings.items():
        if len(paths) > MAX_TAKES:
            raise InputError(f"{folder / name}: it holds {len(paths)} recordings, and the limit is {MAX_TAKES} takes")
        known, new[name] = {take.id for take in index.entries.get(name, Entry(())).takes}, []
        for path in paths:
            clip = read_clip(path, MAX_TAKE_SECONDS)
            if take_id(clip) not in known:
                inspect_take(parts, clip, str(path))
                new[name].append(path)
    check_room(index, {name: len(paths) for name, paths in new.items()}, counter_example)
    for name, paths in new.items():
        warnings = vocabulary.enroll(name, paths, counter_example=counter_example, speaker=speaker) if paths else []
        yield name, len(paths), warnings
