"""Word models and voices, kept so that listening starts at once. Anything here can be built again from the takes."""

import contextlib
import hashlib
import io
import os
import re
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ..acoustic.model import Model
from ..base.files import make_folder, write_atomically
from ..decoder.word_model import Chain, WordModel
from .store import Entry

BUILDER_VERSION = 6  # raise it when the same takes would give another word model or voice
OWN_FILE = re.compile(r"[0-9a-f]{24}\.npz")
TOGETHER = "typed.npz"  # the words of the settings, which would be hundreds of files

Arrays = Mapping[str, Any]
Built = TypeVar("Built")


def _to_arrays(word: WordModel) -> Arrays:
    return {
        "states": np.concatenate([chain.states for chain in word.chains]),
        "stay_costs": np.concatenate([chain.stay_costs for chain in word.chains]),
        "chains": np.array([(len(c.states), c.takes, c.agreement, c.variety, c.typed) for c in word.chains]),
        "outline": word.outline,
        "odd_takes": np.array(word.odd_takes, int),
    }


def _to_word(arrays: Arrays) -> WordModel:
    cuts = np.cumsum(arrays["chains"][:-1, 0]).astype(int)
    parts = zip(*(np.split(arrays[name], cuts) for name in ("states", "stay_costs")), strict=True)
    traits = [(int(takes), *rest) for _, takes, *rest in arrays["chains"].tolist()]
    chains = tuple(Chain(states, stays, *rest) for (states, stays), rest in zip(parts, traits, strict=True))
    return WordModel(chains, arrays["outline"], tuple(arrays["odd_takes"].tolist()))


def _joined(words: Mapping[str, WordModel]) -> Arrays:
    each = list(map(_to_arrays, words.values()))
    arrays = {name: np.concatenate([word[name] for word in each]) for name in each[0]}
    sizes = {f"{name} sizes": np.array([len(word[name]) for word in each]) for name in each[0]}
    return {"keys": np.array(list(words)), **arrays, **sizes}


def _parted(arrays: Arrays) -> dict[str, WordModel]:
    names = [name for name in arrays if f"{name} sizes" in arrays]
    columns = [np.split(arrays[name], np.cumsum(arrays[f"{name} sizes"])[:-1]) for name in names]
    rows = zip(arrays["keys"].tolist(), *columns, strict=True)
    return {key: _to_word(dict(zip(names, row, strict=True))) for key, *row in rows}


def _file_name(key: str) -> str:
    return hashlib.sha256(f"{BUILDER_VERSION} {key}".encode()).hexdigest()[:24] + ".npz"


class WordCache:
    def __init__(self, model: Model, folder: Path | None) -> None:
        self._model, self._folder = model, folder
        self._known: dict[str, WordModel] = {}  # by the takes
        self._kept: set[str] | None = None  # at the last `keep_only`

    def get(self, entry: Entry, build: Callable[[], WordModel]) -> WordModel:
        word = self._known.get(entry.takes_json) or self.read(self._key(entry), _to_word)
        if not word:
            word = build()
            self.put(entry, word)
        self._known[entry.takes_json] = word
        return word

    def put(self, entry: Entry, word: WordModel) -> None:
        self._known[entry.takes_json] = word
        self.write(self._key(entry), _to_arrays(word))

    def get_together(self, keys: Mapping[str, str], build: Callable[[str], WordModel]) -> dict[str, WordModel]:
        """Words by their names, from one file. A word's key names all that it is built from."""
        if not keys:
            return {}
        digests = {name: _file_name(f"{self._model.bundle.digest} {key}") for name, key in keys.items()}
        stored = self._load(TOGETHER, _parted) or {}
        words = {digest: stored.get(digest) or build(name) for name, digest in digests.items()}
        if words.keys() != stored.keys():
            self._save(TOGETHER, _joined(words))
        return {name: words[digest] for name, digest in digests.items()}

    def read(self, key: str, convert: Callable[[Arrays], Built]) -> Built | None:
        """What was written under a key, which names all that it was built from."""
        return self._load(_file_name(key), convert)

    def write(self, key: str, arrays: Arrays) -> None:
        self._save(_file_name(key), arrays)

    def _load(self, name: str, convert: Callable[[Arrays], Built]) -> Built | None:
        if not self._folder:
            return None
        try:
            with np.load(io.BytesIO((self._folder / name).read_bytes())) as arrays:
                return convert(dict(arrays))
        except Exception:  # a damaged archive fails in many ways, and each means the same: build it again
            return None

    def _save(self, name: str, arrays: Arrays) -> None:
        if self._folder:
            np.savez(file := io.BytesIO(), **arrays)
            with contextlib.suppress(OSError):  # a read-only or full disk only makes the next start slower
                if self._folder.parent.is_dir():
                    make_folder(self._folder)
                write_atomically(self._folder / name, file.getvalue())

    def keep_only(self, entries: Collection[Entry]) -> None:
        """Forget all but the word models of these. New commands alone outdate none, and cost no sweep."""
        before, self._kept = self._kept, {entry.takes_json for entry in entries}
        if before is not None and before <= self._kept:
            return
        self._known = {takes: word for takes, word in self._known.copy().items() if takes in self._kept}
        if self._folder:
            current = {_file_name(self._key(entry)) for entry in entries}
            with contextlib.suppress(OSError):
                for name in os.listdir(self._folder):
                    if name not in current and OWN_FILE.fullmatch(name):
                        (self._folder / name).unlink()

    def _key(self, entry: Entry) -> str:
        return f"{self._model.bundle.digest} {entry.takes_json}"
