"""Word models, kept so that listening starts at once. Anything here can be built again from the takes."""

import contextlib
import hashlib
import io
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from .files import write_atomically
from .model import Model
from .store import Entry
from .word_model import Chain, WordModel

BUILDER_VERSION = 3  # raise it when the same takes would give another word model


def _key(entry: Entry, model: Model) -> str:
    takes = [(take.id, take.text is None) for take in entry.takes]
    return hashlib.sha256(repr((BUILDER_VERSION, model.bundle.digest, takes)).encode()).hexdigest()[:24]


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
        self._known: dict[str, WordModel] = {}

    def get(self, entry: Entry, build: Callable[[], WordModel]) -> WordModel:
        key = _key(entry, self._model)
        word = self._known.get(key) or (self._folder and _read(self._folder / f"{key}.npz"))
        if not word:
            word = build()
            self.put(entry, word)
        self._known[key] = word
        return word

    def put(self, entry: Entry, word: WordModel) -> None:
        key = _key(entry, self._model)
        self._known[key] = word
        if self._folder:
            with contextlib.suppress(OSError):  # a read-only or full disk only makes the next start slower
                self._folder.mkdir(exist_ok=True)
                write_atomically(self._folder / f"{key}.npz", _to_bytes(word))

    def keep_only(self, entries: Iterable[Entry]) -> None:
        keys = {_key(entry, self._model) for entry in entries}
        self._known = {key: word for key, word in self._known.items() if key in keys}
        with contextlib.suppress(OSError):
            for path in self._folder.glob("?" * 24 + ".npz") if self._folder else ():
                if path.stem not in keys:
                    path.unlink()
