"""Build the word model of an entry from its takes."""

from collections.abc import Mapping
from dataclasses import replace

from ..acoustic.model import ReadsPhones
from ..acoustic.takes import Inspection
from ..decoder.word_model import WordModel
from .parts import Parts
from .spoken_parts import inspect_together
from .store import Entry


def cached_word(parts: Parts, name: str, entry: Entry) -> WordModel:
    return parts.cache.get(entry, lambda: build_word(parts, name, entry, {}))


def build_word(parts: Parts, name: str, entry: Entry, inspected: Mapping[str, Inspection]) -> WordModel:
    """`inspected` holds takes by their id. The entry's other takes are read from the store."""
    distinct = list({take.id: take for take in entry.takes}.values())
    found = inspect_together(parts, name, entry, distinct, inspected)
    takes, typed = [(each.pcm, each.spoken) for each in found], [take.text is not None for take in distinct]
    pronunciations = sorted({take.ipa for take in distinct if take.ipa})
    if pronunciations and isinstance(parts.model, ReadsPhones):
        word = parts.model.word_model_with_phones(takes, typed, pronunciations)
    else:
        word = parts.model.word_model(takes, typed)
    odd = {distinct[index].id for index in word.odd_takes}
    return replace(word, odd_takes=tuple(index for index, take in enumerate(entry.takes) if take.id in odd))
