"""A model bundle: a folder of files, and a manifest with their settings and checksums."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..base.errors import InputError
from ..base.files import read_versioned_json, write_atomically

FORMAT = 1
MANIFEST = "manifest.json"
DEFAULT = Path(__file__).parents[1] / "default_model"


class Bundle:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        if not (folder / MANIFEST).is_file():
            raise InputError(f"{folder}: not a model bundle, as it has no {MANIFEST}")
        self.manifest = read_versioned_json(folder / MANIFEST, FORMAT)
        if not isinstance(self.manifest.get("files"), dict):
            raise InputError(f"{folder / MANIFEST}: damaged: it lists no files")
        if empty := [name for name, value in self.manifest.items() if value is None]:
            raise InputError(f"{folder / MANIFEST}: damaged: {empty[0]!r} has no value")
        self.digest = hashlib.sha256(json.dumps(self.manifest, sort_keys=True).encode()).hexdigest()

    def has(self, name: str) -> bool:
        return name in self.manifest["files"]

    def read(self, name: str) -> bytes:
        path = self.folder / name
        if not self.has(name):
            raise InputError(f"{self.folder}: this model bundle has no {name}")
        try:
            content = path.read_bytes()
        except OSError as error:
            raise InputError(f"{path}: the model bundle is incomplete: {error.strerror}") from error
        if hashlib.sha256(content).hexdigest() != self.manifest["files"][name]:
            raise InputError(f"{path}: the model bundle is damaged: the checksum is wrong; install or copy it again")
        return content


def write_bundle(folder: Path, settings: Mapping[str, Any], files: Mapping[str, bytes]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        write_atomically(folder / name, content)
    checksums = {name: hashlib.sha256(content).hexdigest() for name, content in sorted(files.items())}
    manifest = {"format": FORMAT, **settings, "files": checksums}
    write_atomically(folder / MANIFEST, (json.dumps(manifest, indent=2, ensure_ascii=False) + "\n").encode())
