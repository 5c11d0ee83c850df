"""Write an export into a folder that may hold an earlier export, and the user's own work."""

import hashlib
import json
import os
from collections.abc import Mapping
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


def _is_due(path: Path, checksum: str, recorded: str | None) -> bool:
    """Whether to write the file. Refuses if that would lose something."""
    for parent in path.parents:
        if os.path.lexists(parent) and not parent.is_dir():
            raise InputError(f"{parent} is not a folder")
    if not os.path.lexists(path):
        return True
    if path.is_file():
        present = _checksum(path.read_bytes())
        if checksum in (present, recorded):  # up to date, or edited where the export has nothing new
            return False
        if present == recorded:
            return True
    raise InputError(f"{path} is not as an export left it, and would be lost; move it away, or choose another folder")


def write_folder(folder: Path, kind: str, files: Mapping[str, bytes]) -> None:
    """Nothing is written unless all of it can be without replacing what no export wrote."""
    checksums = {name: _checksum(content) for name, content in files.items()}
    try:
        recorded = _recorded(folder, kind)
        for name in [name for name in files if _is_due(folder / name, checksums[name], recorded.get(name))]:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            write_atomically(folder / name, files[name])
        record = {"format": FORMAT, "kind": kind, "files": checksums}
        write_atomically(folder / RECORD, json.dumps(record, indent=2).encode())
    except OSError as error:
        raise EdgeKwsError(f"{folder}: the export cannot be written: {error.strerror}") from error
