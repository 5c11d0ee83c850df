"""A vocabulary as it is at one moment, for a recognizer or an export."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeVar

from ..acoustic.model import Model
from ..base.errors import InputError
from ..decoder.word_model import WordModel
from .added_words import AddedWords, added_words
from .counter_examples import CounterExample, counter_examples_of, narrowed
from .parts import Parts
from .settings import FILE_NAME, Settings, sets_language
from .store import Entry, Index
from .typed_words import spelled_words, spellings_of
from .words import Spelling, cached_word, with_confirmed_words

Result = TypeVar("Result")


@dataclass(frozen=True)
class Snapshot:
    model: Model
    entries: dict[str, Entry]
    words: dict[str, WordModel]
    settings: Settings
    spellings: dict[str, Spelling] = field(default_factory=dict)  # of the words that the settings add text to
    added: AddedWords = field(default_factory=AddedWords)
    counter_examples: dict[str, CounterExample] = field(default_factory=dict)  # those that borrow from the other words

    def with_words(self, changed: Mapping[str, WordModel]) -> "Snapshot":
        words = {**self.words, **changed}
        borrowing = {name: narrowed(example, words, self.model) for name, example in self.counter_examples.items()}
        return replace(self, words=words | borrowing)


def take_snapshot(parts: Parts) -> Snapshot:
    return read_consistently(parts, snapshot_at)


def snapshot_at(parts: Parts, index: Index) -> Snapshot:
    settings = parts.settings(index)
    if not index.commands and not settings.phrases:
        raise InputError(f"{parts.label} has no commands; enrol one first")
    spellings = spellings_of(parts, index.entries, settings)
    added = added_words(parts, settings, index.entries)
    taught = with_confirmed_words(index, spellings)
    built = spelled_words(parts, taught, settings, {**added.spellings, **spellings})
    spelled = {word: built[word] for word in spellings}
    words = {name: spelled.get(name) or cached_word(parts, name, taught[name]) for name in index.entries}
    words |= spelled
    unwanted = counter_examples_of(parts, taught, spellings, words, settings)
    return Snapshot(parts.model, index.entries, words, settings, spellings, added.built(built), unwanted).with_words({})


def is_empty(parts: Parts) -> bool:
    """Whether nothing is enrolled, and nothing typed in the settings."""
    if parts.store.index().commands:
        return False
    return not (parts.folder and sets_language(parts.folder / FILE_NAME) and parts.settings().phrases)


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
