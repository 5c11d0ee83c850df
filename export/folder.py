"""Write an export into a folder that may hold an earlier export, and the user's own work."""

import hashlib
import json
import os
from collections.abc import Collection, Mapping
from pathlib import Path

from edgekws.base.errors import EdgeKwsError, InputError
from edgekws.base.files import read_versioned_json, write_atomically

FORMAT = 1
RECORD = ".edgekws-export.json"  # the checksums of what was exported, by which a user's edits are known


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _recorded(folder: Path, kind: str) -> dict[str, str]:
    if not os.path.lexists(folder / RECORD):
        return {}
    record = read_versioned_json(folder / RECORD, FORMAT)
    if not isinstance(record.get("files"), dict):
        raise InputError(f"{folder / RECORD}: damaged: it lists no files")
    if record.get("kind") != kind:
        raise InputError(f"{folder} holds an export in the format {record.get('kind')}; choose another folder")
    return record["files"]


def _present(path: Path) -> str | None:
    """None if nothing is there."""
    for parent in path.parents:
        if os.path.lexists(parent) and not parent.is_dir():
            raise InputError(f"{parent} is not a folder")
    if not os.path.lexists(path):
        return None
    return _checksum(path.read_bytes()) if path.is_file() else "not a file"


def write_folder(folder: Path, kind: str, files: Mapping[str, bytes], example: Collection[str] = ()) -> list[str]:
    """Nothing is written unless all of it can be without replacing what no export wrote.

    But the files of the `example` belong together, and need no update: if one would lose its edits, all stay as they
    are. Returns the edited ones for whose sake that was done.
    """
    checksums = {name: _checksum(content) for name, content in files.items()}
    try:
        recorded = _recorded(folder, kind)
        present = {name: _present(folder / name) for name in files}
        # The others are up to date, or edited where the export has nothing new.
        due = [
            name for name in files if not present[name] or checksums[name] not in (present[name], recorded.get(name))
        ]
        in_the_way = [name for name in due if present[name] not in (None, recorded.get(name))]
        if lost := [name for name in in_the_way if name not in example or name not in recorded]:
            raise InputError(
                f"{folder / lost[0]} is not as an export left it, and would be lost; "
                "move it away, or choose another folder"
            )
        if in_the_way:
            due = [name for name in due if name not in example]
            checksums = {name: checksums[name] for name in files if name not in example}
            checksums |= {name: recorded[name] for name in recorded if name in example}
        for name in due:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            write_atomically(folder / name, files[name])
        _remove_outdated(folder, {name: recorded[name] for name in recorded if name not in files})
        record = {"format": FORMAT, "kind": kind, "files": checksums}
        write_atomically(folder / RECORD, json.dumps(record, indent=2).encode())
    except OSError as error:
        raise EdgeKwsError(f"{folder}: the export cannot be written: {error.strerror}") from error
    return in_the_way


def _remove_outdated(folder: Path, recorded: Mapping[str, str]) -> None:
    """A source that the core no longer has would still be compiled. An edited one stays."""
    for path in [*folder.glob("core/*"), *folder.glob("src/core/*")]:
        if _present(path) == recorded.get(path.relative_to(folder).as_posix()):
            path.unlink()
