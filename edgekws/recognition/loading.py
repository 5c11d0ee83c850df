"""Read all that a recognizer needs from a vocabulary."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from ..vocabulary.parts import Parts
from ..vocabulary.snapshot import Snapshot, read_consistently, snapshot_at
from ..vocabulary.store import Index
from ..vocabulary.vocabulary import Vocabulary, parts_of

if TYPE_CHECKING:
    from ..speakers.people import People


@dataclass(frozen=True)
class LoadedVocabulary:
    """Any number of recognizers can be built from it, whatever happens to the vocabulary meanwhile."""

    snapshot: Snapshot
    people: "People | None" = None  # without them, anybody may give any command

    def without_wake_word(self) -> "LoadedVocabulary":
        settings = replace(self.snapshot.settings, wake_word=None)
        return replace(self, snapshot=replace(self.snapshot, settings=settings))


def load_vocabulary(vocabulary: Vocabulary) -> LoadedVocabulary:
    return read_consistently(parts_of(vocabulary), _load_at)


def _load_at(parts: Parts, index: Index) -> LoadedVocabulary:
    snapshot = snapshot_at(parts, index)
    if not any(take.speaker for entry in index.entries.values() for take in entry.takes):
        return LoadedVocabulary(snapshot)
    from ..speakers.people import People

    return LoadedVocabulary(snapshot, People(index.entries, parts.store.clip, parts.cache, snapshot.settings.speakers))
