"""Word models, kept so that listening starts at once. Anything here can be built again from the takes."""

import contextlib
import hashlib
import io
import os
import re
from collections.abc import Callable, Collection
from pathlib import Path

import numpy as np

from .files import write_atomically
from .model import Model
from .store import Entry
from .word_model import Chain, WordModel

BUILDER_VERSION = 3  # raise it when the same takes would give another word model
OWN_FILE = re.compile(r"[0-9a-f]{24}\.npz")


def _to_bytes(word: WordModel) -> bytes:
    file = io.BytesIO()
    np.savez(
        file,
        states=np.concatenate([chain.states for chain in word.chains]),
        stay_costs=np.concatenate([chain.stay_costs for chain in word.chains]),
        chains=np.array([(len(chain.states), chain.takes, chain.agreement, chain.variety) for chain in word.chains]),
        outline=word.outline,
        odd_takes=np.array(word.odd_takes, int),
    )
    return file.getvalue()


def _read(path: Path) -> WordModel | None:
    try:
        with np.load(io.BytesIO(path.read_bytes())) as arrays:
            cuts = np.cumsum(arrays["chains"][:-1, 0]).astype(int)
            parts = zip(*(np.split(arrays[name], cuts) for name in ("states", "stay_costs")), strict=True)
            traits = [(int(takes), agreement, variety) for _, takes, agreement, variety in arrays["chains"].tolist()]
            chains = tuple(Chain(states, stays, *rest) for (states, stays), rest in zip(parts, traits, strict=True))
            return WordModel(chains, arrays["outline"], tuple(arrays["odd_takes"].tolist()))
    except Exception:  # a damaged archive fails in many ways, and each means the same: build it again
        return None


class WordCache:
    def __init__(self, model: Model, folder: Path | None) -> None:
        self._model, self._folder = model, folder
        self._known: dict[str, WordModel] = {}  # by the takes
        self._kept: set[str] | None = None  # at the last `keep_only`

    def get(self, entry: Entry, build: Callable[[], WordModel]) -> WordModel:
        word = self._known.get(entry.takes_json) or (self._folder and _read(self._folder / self._file_name(entry)))
        if not word:
            word = build()
            self.put(entry, word)
        self._known[entry.takes_json] = word
        return word

    def put(self, entry: Entry, word: WordModel) -> None:
        self._known[entry.takes_json] = word
        if self._folder:
            with contextlib.suppress(OSError):  # a read-only or full disk only makes the next start slower
                self._folder.mkdir(exist_ok=True)
                write_atomically(self._folder / self._file_name(entry), _to_bytes(word))

    def keep_only(self, entries: Collection[Entry]) -> None:
        """Forget the word models of all other takes. New commands alone outdate none, and cost no sweep."""
        before, self._kept = self._kept, {entry.takes_json for entry in entries}
        if before is not None and before <= self._kept:
            return
        self._known = {takes: word for takes, word in self._known.copy().items() if takes in self._kept}
        if self._folder:
            current = {self._file_name(entry) for entry in entries}
            with contextlib.suppress(OSError):
                for name in os.listdir(self._folder):
                    if name not in current and OWN_FILE.fullmatch(name):
                        (self._folder / name).unlink()

    def _file_name(self, entry: Entry) -> str:
        key = f"{BUILDER_VERSION} {self._model.bundle.digest} {entry.takes_json}"
        return f"{hashlib.sha256(key.encode()).hexdigest()[:24]}.npz"
