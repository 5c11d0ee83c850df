"""Build the word models that depend on the settings: typed words, and enrolled ones that phrases use."""

from collections.abc import Mapping

from ..acoustic.model import reads_text
from ..base.errors import InputError
from ..decoder.word_model import WordModel
from ..text.neighbours import neighbours_in, with_flaps
from ..text.pronouncing import Pronunciations, written_ipa
from .parts import Parts
from .pronunciations import pronunciations_of
from .settings import Settings
from .store import Entry
from .words import Spelling, build_word


def spellings_of(parts: Parts, entries: Mapping[str, Entry], settings: Settings) -> dict[str, Spelling]:
    """A model that cannot read text takes an enrolled word as it was enrolled."""
    used = {name: entries[name] for name in settings.places if name in entries and reads_text(parts.model)}
    untyped = [name for name, entry in used.items() if all(take.text is None for take in entry.takes)]
    found: dict[str, Pronunciations] = pronunciations_of(settings, untyped, parts.folder)
    found |= {name: () for name in used.keys() & settings.joined_words if name not in (*untyped, *found)}
    likeliest = {word: ways[0] for word, ways in found.items() if ways}
    neighbours = neighbours_in(settings.graph(list(entries)), likeliest) if found else {}
    spellings = {
        word: Spelling(with_flaps(found[word], neighbours.get(word)), neighbours.get(word), _speakable(word, settings))
        for word in settings.places
        if word in found and (word in used or word not in entries)
    }
    return spellings | _enrolled_wake_word(parts, entries, settings)


def _enrolled_wake_word(parts: Parts, entries: Mapping[str, Entry], settings: Settings) -> dict[str, Spelling]:
    """Its takes add to its text, as those of a phrase's word do."""
    word = settings.wake_word or ""
    if word in settings.places or word not in entries or not reads_text(parts.model):
        return {}
    is_untyped = all(take.text is None for take in entries[word].takes)
    ways = pronunciations_of(settings, [word], parts.folder).get(word) if is_untyped else None
    return {word: Spelling(ways, may_be_label=True)} if ways else {}


def _speakable(word: str, settings: Settings) -> tuple[str, ...]:
    """espeak-ng cannot speak IPA."""
    return tuple(text for text in settings.respellings.get(word, ()) if not written_ipa(text)) or (word,)


def spelled_words(
    parts: Parts, entries: Mapping[str, Entry], settings: Settings, spellings: Mapping[str, Spelling]
) -> dict[str, WordModel]:
    def build(word: str) -> WordModel:
        try:
            return build_word(parts, word, entries.get(word, Entry(())), {}, spellings[word])
        except InputError as error:
            raise error if word in entries else InputError(f"{settings.places[word]}{word!r}: {error}") from None

    keys = {word: f"{entries[word].takes_json if word in entries else ''} {each}" for word, each in spellings.items()}
    return parts.cache.get_together(keys, build)
