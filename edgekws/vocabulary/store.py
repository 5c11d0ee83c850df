"""Where a vocabulary's takes are kept: in memory, or in a folder.

In a folder, takes are named by their content and never change. One atomic write of the index commits a change.
"""

import contextlib
import functools
import hashlib
import io
import json
import os
import re
import threading
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..acoustic.takes import MAX_TAKE_SECONDS
from ..audio.conversion import RATE
from ..audio.files import read_clip
from ..base.errors import EdgeKwsError, InputError
from ..base.files import UNFINISHED, locked, make_folder, parse_versioned_json, write_atomically
from ..base.names import clean_name
from ..text.phones import phones_of

FORMAT = 3  # the lowest that holds the vocabulary is written: 2 adds readings, and 3 confirmed speech
INDEX = "vocabulary.json"
TAKE_ID = re.compile(r"[0-9a-f]{24}")


@dataclass(frozen=True)
class Take:
    id: str
    speaker: str | None = None
    text: str | None = None  # if it was typed
    ipa: str | None = None  # and its likeliest pronunciation
    readings: tuple[tuple[str, str], ...] = ()  # if it is only a text, with no file: IPA and espeak-ng's voice
    words: tuple[tuple[str, float, float], ...] = ()  # if it is confirmed speech: each word, its start and its end


@dataclass(frozen=True)
class Entry:
    takes: tuple[Take, ...]
    counter_example: bool = False

    @functools.cached_property
    def takes_json(self) -> str:
        """Kept, so that a change to one command of a large vocabulary does not spell out all the others again."""
        takes = [{key: value for key, value in vars(take).items() if value not in (None, ())} for take in self.takes]
        return json.dumps(takes, ensure_ascii=False)


@dataclass
class Index:
    entries: dict[str, Entry] = field(default_factory=dict)
    model: str | None = None  # the bundle's folder, unless it is the default
    confirmed: dict[str, Entry] = field(default_factory=dict)  # by what was said; they teach words, and add no command

    @property
    def commands(self) -> list[str]:
        return [name for name, entry in self.entries.items() if not entry.counter_example]

    def copy(self) -> "Index":
        return Index(dict(self.entries), self.model, dict(self.confirmed))

    def holder(self, name: str) -> dict[str, Entry]:
        """The entries, unless only confirmed speech has this name."""
        return self.confirmed if name in self.confirmed and name not in self.entries else self.entries


def take_id(clip: np.ndarray) -> str:
    return hashlib.sha256((clip + 0).astype("<f4").tobytes()).hexdigest()[:24]  # adding 0 turns -0 into 0


class MemoryStore:
    def __init__(self) -> None:
        self._index, self._clips, self._lock = Index(), dict[str, np.ndarray](), threading.Lock()

    def index(self) -> Index:
        return self._index.copy()

    def lock(self) -> contextlib.AbstractContextManager[object]:
        return self._lock

    def clip(self, take: Take) -> np.ndarray:
        if (clip := self._clips.get(take.id)) is None:
            raise InputError("it has been removed")
        return clip

    @contextlib.contextmanager
    def changing(self, clips: dict[str, np.ndarray]) -> Iterator[Index]:
        """Edit the index, which may then refer to these new clips. Nothing changes if the block raises."""
        with self._lock:
            index = self.index()
            yield index
            self._clips |= clips
            before, self._index = self._index, index
            for identity in _dropped_takes(before, index):
                self._clips.pop(identity, None)


class FolderStore:
    def __init__(self, folder: Path) -> None:
        if os.path.isfile(folder):
            raise InputError(f"{folder}: a vocabulary is a folder, and this is a file")
        self.folder, self._is_swept = folder, False
        self._latest: tuple[bytes | None, Index] = None, Index()  # the file's bytes, and what they mean

    def index(self) -> Index:
        path = self.folder / INDEX
        try:
            content = path.read_bytes()
        except FileNotFoundError:
            return Index()
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from error
        known, index = self._latest
        if content != known:
            fields = parse_versioned_json(content, path, FORMAT)
            try:
                index = _parse_index(fields)
            except (KeyError, TypeError, ValueError) as error:
                raise InputError(f"{path}: damaged: an entry is missing or wrong: {error}") from error
            self._latest = content, index
        return index.copy()

    def lock(self) -> contextlib.AbstractContextManager[object]:
        return locked(self.folder / ".lock")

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
            make_folder(self.folder / "takes")
            with self.lock():
                index = self.index()
                before = index.copy()
                yield index
                for identity, clip in clips.items():
                    write_atomically(self.path(identity), wav_bytes(clip))
                content = _index_bytes(index)
                write_atomically(self.folder / INDEX, content)
                self._latest = content, index.copy()
                self._delete(_dropped_takes(before, index))
        except OSError as error:
            raise EdgeKwsError(f"{self.folder}: cannot save the vocabulary: {error.strerror}") from error

    def _delete(self, identities: set[str]) -> None:
        """Only takes that this change dropped: one that no index lists may be all that is left of a lost index."""
        with contextlib.suppress(OSError):
            paths = [*map(self.path, identities)]
            if not self._is_swept:  # of what a killed writer left; once is enough, as it lists every take
                paths += [*self.folder.glob(f".{INDEX}.*{UNFINISHED}"), *self.folder.glob(f"takes/.*{UNFINISHED}")]
                self._is_swept = True
            for path in paths:
                path.unlink(missing_ok=True)


class DraftStore(MemoryStore):
    """Reads as another store does, with some clips that are not saved there."""

    def __init__(self, saved: MemoryStore | FolderStore, clips: dict[str, np.ndarray]) -> None:
        super().__init__()
        self._saved, self._index, self._clips = saved, saved.index(), clips

    def clip(self, take: Take) -> np.ndarray:
        return self._clips[take.id] if take.id in self._clips else self._saved.clip(take)


def wav_bytes(clip: np.ndarray) -> bytes:
    """A lossless WAV file: 16-bit if that holds the clip exactly, else floating point."""
    import soundfile

    scaled, file = clip * 32768, io.BytesIO()
    if np.array_equal(scaled, np.clip(np.rint(scaled), -32768, 32767)):
        soundfile.write(file, scaled.astype(np.int16), RATE, "PCM_16", format="WAV")
    else:
        soundfile.write(file, clip, RATE, "FLOAT", format="WAV")
    return file.getvalue()


def _take_ids(entries: Iterable[Entry]) -> set[str]:
    return {take.id for entry in entries for take in entry.takes}


def _dropped_takes(before: Index, after: Index) -> set[str]:
    changed = _take_ids(entry for name, entry in before.entries.items() if after.entries.get(name) is not entry)
    changed |= _take_ids(before.confirmed.values())
    return changed and changed - _take_ids([*after.entries.values(), *after.confirmed.values()])


def _parse_take(fields: dict[str, Any]) -> Take:
    fields = dict(fields)
    readings = tuple((ipa + "", voice + "") for ipa, voice in fields.pop("readings", ()))  # fails unless they are text
    words = tuple((clean_name(word), float(start), float(end)) for word, start, end in fields.pop("words", ()))
    take = Take(**fields, readings=readings, words=words)
    if not all(isinstance(value, str | None) for value in fields.values()) or not TAKE_ID.fullmatch(take.id):
        raise ValueError(f"the take {take.id!r}")
    if readings and not (take.text and all(phones_of(ipa) for ipa, _ in readings)):
        raise ValueError(f"the readings of the take {take.id!r}")
    if not all(0 <= start < end <= MAX_TAKE_SECONDS for _, start, end in words):
        raise ValueError(f"the words of the take {take.id!r}")
    return take if take.speaker is None else replace(take, speaker=clean_name(take.speaker))


def _parse_index(content: dict[str, Any]) -> Index:
    """Names are cleaned again, as one may have been changed in an editor."""
    index = Index(model=content["model"])
    if not isinstance(index.model, str | None) or not isinstance(content["commands"], list):
        raise ValueError("the model or the list of commands")
    for command in content["commands"]:
        name, takes = clean_name(command["name"]), tuple(map(_parse_take, command["takes"]))
        if name in index.entries or not takes or not isinstance(command["counter_example"], bool):
            raise ValueError(f"the command {name!r}")
        index.entries[name] = Entry(takes, command["counter_example"])
    for said in content.get("confirmed", ()):
        name, takes = clean_name(said["name"]), tuple(map(_parse_take, said["takes"]))
        if name in index.confirmed or not takes or not all(take.words for take in takes):
            raise ValueError(f"the confirmed {name!r}")
        index.confirmed[name] = Entry(takes)
    return index


def _index_bytes(index: Index) -> bytes:
    """JSON, with a line for each command."""
    quote = json.JSONEncoder(ensure_ascii=False).encode
    commands = ",\n".join(
        f' {{"name": {quote(name)}, "counter_example": {"true" if entry.counter_example else "false"}, '
        f'"takes": {entry.takes_json}}}'
        for name, entry in index.entries.items()
    )
    sections = f'"commands": [\n{commands}\n]'
    version = 2 if any('"readings": [' in entry.takes_json for entry in index.entries.values()) else 1
    if index.confirmed:
        lines = (f' {{"name": {quote(name)}, "takes": {entry.takes_json}}}' for name, entry in index.confirmed.items())
        sections, version = sections + ', "confirmed": [\n' + ",\n".join(lines) + "\n]", 3
    return f'{{"format": {version}, "model": {json.dumps(index.model)}, {sections}}}\n'.encode()
