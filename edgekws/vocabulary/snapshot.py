"""A vocabulary as it is at one moment, for a recognizer or an export."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from ..acoustic.model import Model
from ..base.errors import InputError
from ..decoder.word_model import WordModel
from .parts import Parts
from .settings import Settings
from .store import Entry, Index
from .words import cached_word

Result = TypeVar("Result")


@dataclass(frozen=True)
class Snapshot:
    model: Model
    entries: dict[str, Entry]
    words: dict[str, WordModel]
    settings: Settings


def take_snapshot(parts: Parts) -> Snapshot:
    return read_consistently(parts, snapshot_at)


def snapshot_at(parts: Parts, index: Index) -> Snapshot:
    if all(entry.counter_example for entry in index.entries.values()):
        raise InputError(f"{parts.label} has no commands; enrol one first")
    settings = parts.settings(index)
    words = {name: cached_word(parts, name, entry) for name, entry in index.entries.items()}
    return Snapshot(parts.model, index.entries, words, settings)


def read_consistently(parts: Parts, read: Callable[[Parts, Index], Result]) -> Result:
    """Readers take no lock, so a take may be removed under them. They then start again from the new index."""
    index = parts.existing_index()
    while True:
        try:
            return read(parts, index)
        except InputError:
            tried, index = index, parts.existing_index()
            if index == tried:
                raise
