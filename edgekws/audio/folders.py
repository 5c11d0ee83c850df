"""Find the recordings in folders, among whatever else people and their systems keep there."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from ..base.errors import InputError
from ..base.names import clean_name
from .files import looks_like_audio

# A file with such a name is meant as audio, so if it is broken that must be said, not passed over.
AUDIO_SUFFIX = re.compile(r"\.(wave?|flac|og[ga]|opus|mp3|aif[fc]?|au|caf|m4a|webm|aac|amr|wma|w64|sph)$", re.I)
SYSTEM_FOLDERS = ("__MACOSX", "@eaDir", "$RECYCLE.BIN", "System Volume Information", "lost+found")


def list_recordings(folder: str | os.PathLike[str]) -> list[Path]:
    """The recordings in and beneath a folder, with "take 2" before "take 10". Hidden files and notes are skipped."""
    return _walk(Path(folder), frozenset())


def expand_folders(paths: Iterable[str | os.PathLike[str]]) -> list[Path]:
    """Each file as it is, and in place of each folder its recordings."""
    files = []
    for path in map(Path, paths):
        found = list_recordings(path) if path.is_dir() else [path]
        if not found:
            raise InputError(f"{path}: this folder holds no recordings")
        files += found
    return files


def recordings_by_name(folder: str | os.PathLike[str]) -> dict[str, list[Path]]:
    """The recordings of each sub-folder that has any, by the sub-folder's name."""
    found: dict[str, list[Path]] = {}
    for path in _visible(Path(folder)):
        if path.is_dir() and (recordings := list_recordings(path)):
            try:
                found.setdefault(clean_name(path.name), []).extend(recordings)
            except InputError as error:
                raise InputError(f"{path}: {error}") from error
    if not found:
        raise InputError(f"{folder}: no sub-folder holds recordings; make one for each command, named after it")
    return found


def folders_without_recordings(folder: str | os.PathLike[str]) -> list[Path]:
    """The sub-folders that `recordings_by_name` leaves out."""
    return [path for path in _visible(Path(folder)) if path.is_dir() and not list_recordings(path)]


def _walk(folder: Path, above: frozenset[Path]) -> list[Path]:
    if (real := folder.resolve()) in above:  # a link that leads back up
        return []
    found = []
    for path in _visible(folder):
        if path.is_dir():
            found += _walk(path, above | {real})
        elif AUDIO_SUFFIX.search(path.name) or _is_unnamed_audio(path):
            found.append(path)
    return found


def _is_unnamed_audio(path: Path) -> bool:
    try:
        return path.is_file() and looks_like_audio(path)
    except OSError:
        return False


def _visible(folder: Path) -> list[Path]:
    try:
        paths = [path for path in folder.iterdir() if not path.name.startswith(".") and path.name not in SYSTEM_FOLDERS]
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}") from error
    return sorted(paths, key=lambda path: (re.sub(r"\d+", lambda number: number[0].zfill(20), path.name), path.name))
