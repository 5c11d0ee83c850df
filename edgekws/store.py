"""Where a vocabulary's takes are kept: in memory, or in a folder.

In a folder, takes are named by their content and never change. One atomic write of the index commits a change.
"""

import contextlib
import hashlib
import io
import json
import re
import threading
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from .audio_files import read_clip
from .errors import EdgeKwsError, InputError
from .features import RATE
from .files import UNFINISHED, locked, read_versioned_json, write_atomically
from .takes import MAX_TAKE_SECONDS

FORMAT = 1
INDEX = "vocabulary.json"
TAKE_ID = re.compile(r"[0-9a-f]{24}")


@dataclass(frozen=True)
class Take:
    id: str
    speaker: str | None = None
    text: str | None = None  # if it was synthesised from this
    ipa: str | None = None  # and how the synthesiser pronounced it


@dataclass(frozen=True)
class Entry:
    takes: tuple[Take, ...]
    counter_example: bool = False


@dataclass
class Index:
    entries: dict[str, Entry] = field(default_factory=dict)
    model: str | None = None  # the bundle's folder, unless it is the default


def take_id(clip: np.ndarray) -> str:
    return hashlib.sha256((clip + 0).astype("<f4").tobytes()).hexdigest()[:24]  # adding 0 turns -0 into 0


class MemoryStore:
    def __init__(self) -> None:
        self._index, self._clips, self._lock = Index(), dict[str, np.ndarray](), threading.Lock()

    def index(self) -> Index:
        return Index(dict(self._index.entries), self._index.model)

    def clip(self, take: Take) -> np.ndarray:
        return self._clips[take.id]

    @contextlib.contextmanager
    def changing(self, clips: dict[str, np.ndarray]) -> Iterator[Index]:
        """Edit the index, which may then refer to these new clips. Nothing changes if the block raises."""
        with self._lock:
            index = self.index()
            yield index
            known = self._clips | clips
            self._clips = {take.id: known[take.id] for entry in index.entries.values() for take in entry.takes}
            self._index = index


class FolderStore:
    def __init__(self, folder: Path) -> None:
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder}: a vocabulary is a folder, and this is a file")
        self.folder = folder

    def index(self) -> Index:
        path = self.folder / INDEX
        if not path.exists():
            return Index()
        content = read_versioned_json(path, FORMAT)
        try:
            return _parse_index(content)
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"{path}: damaged: an entry is missing or wrong: {error}") from error

    def path(self, identity: str) -> Path:
        return self.folder / "takes" / f"{identity}.wav"

    def clip(self, take: Take) -> np.ndarray:
        clip = read_clip(self.path(take.id), MAX_TAKE_SECONDS + 1)
        if take_id(clip) != take.id:
            raise InputError(f"{self.path(take.id)}: this take is damaged; restore it, or remove it from its command")
        return clip

    @contextlib.contextmanager
    def changing(self, clips: dict[str, np.ndarray]) -> Iterator[Index]:
        try:
            (self.folder / "takes").mkdir(parents=True, exist_ok=True)
            with locked(self.folder / ".lock"):
                index = self.index()
                before = _take_ids(index)
                yield index
                for identity, clip in clips.items():
                    write_atomically(self.path(identity), wav_bytes(clip))
                write_atomically(self.folder / INDEX, _index_bytes(index))
                self._delete(before - _take_ids(index))
        except OSError as error:
            raise EdgeKwsError(f"{self.folder}: cannot save the vocabulary: {error.strerror}") from error

    def _delete(self, identities: set[str]) -> None:
        """Only takes that this change dropped: one that no index lists may be all that is left of a lost index."""
        with contextlib.suppress(OSError):
            leftovers = [*self.folder.glob(f".{INDEX}.*{UNFINISHED}"), *self.folder.glob(f"takes/.*{UNFINISHED}")]
            for path in [*map(self.path, identities), *leftovers]:
                path.unlink(missing_ok=True)


def wav_bytes(clip: np.ndarray) -> bytes:
    """A lossless WAV file: 16-bit if that holds the clip exactly, else floating point."""
    import soundfile

    scaled, file = clip * 32768, io.BytesIO()
    if np.array_equal(scaled, np.clip(np.rint(scaled), -32768, 32767)):
        soundfile.write(file, scaled.astype(np.int16), RATE, "PCM_16", format="WAV")
    else:
        soundfile.write(file, clip, RATE, "FLOAT", format="WAV")
    return file.getvalue()


def _take_ids(index: Index) -> set[str]:
    return {take.id for entry in index.entries.values() for take in entry.takes}


def _parse_index(content: dict[str, Any]) -> Index:
    index = Index(model=content["model"])
    for command in content["commands"]:
        name, takes = command["name"], tuple(Take(**take) for take in command["takes"])
        if not isinstance(name, str) or name in index.entries or not takes:
            raise ValueError(f"the command {name!r}")
        if not all(TAKE_ID.fullmatch(t.id) and isinstance(t.speaker or "", str) for t in takes):
            raise ValueError(f"a take of {name!r}")
        index.entries[name] = Entry(takes, bool(command["counter_example"]))
    if not isinstance(index.model, str | None):
        raise ValueError("the model")
    return index


def _index_bytes(index: Index) -> bytes:
    commands = [
        {
            "name": name,
            "counter_example": entry.counter_example,
            "takes": [{key: value for key, value in asdict(take).items() if value is not None} for take in entry.takes],
        }
        for name, entry in index.entries.items()
    ]
    content = {"format": FORMAT, "model": index.model, "commands": commands}
    return (json.dumps(content, indent=1, ensure_ascii=False) + "\n").encode()
