"""The words that the search gets beside those of typed phrases: the language's small words, and the phrases' rivals."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from ..decoder.graph import Role
from ..decoder.word_model import WordModel, drawn_out, unknown_word
from ..text.codes import longer_codes
from ..text.neighbours import Neighbours
from ..text.pronouncing import written_ipa
from ..text.rivals import UNKNOWN_WORD, Rivals, rivals_of
from ..text.small_words import SmallWords, small_words_of
from ..text.sounds import Pronunciation
from .parts import Parts
from .pronunciations import pronunciations_of
from .settings import Settings
from .words import Spelling

MOST_PRONUNCIATIONS = 2
ROLES = {
    "negations": (Role.NEGATION, Role.INNER_NEGATION),
    "hesitations": (Role.OPENING, Role.CLOSING, Role.FILLER),
    "fillers": (Role.OPENING, Role.CLOSING, Role.FILLER),
    "lead_ins": (Role.OPENING,),
    "closings": (Role.CLOSING,),
    "joining": (Role.JOINING,),
}


def key_of(small_word: str) -> str:
    """Its own name, as a vocabulary's word of the same spelling may have takes or a respelling. No name has a tab."""
    return f"\t{small_word}"


@dataclass(frozen=True)
class AddedWords:
    small: SmallWords = field(default_factory=SmallWords)
    rivals: Rivals = field(default_factory=Rivals)
    spellings: Mapping[str, Spelling] = field(default_factory=dict)  # lacks those that could not be read
    words: Mapping[str, WordModel] = field(default_factory=dict)

    @property
    def roles(self) -> list[tuple[str, Role]]:
        """Of the small words."""
        return [(word, role) for word, role in small_word_roles(self.small) if word in self.spellings]

    def built(self, words: Mapping[str, WordModel]) -> "AddedWords":
        """With the models of its spellings, taken from these."""
        if not (own := {word: words[word] for word in self.spellings}):
            return self
        own |= {word: drawn_out(own[word]) for word in map(key_of, self.small.hesitations)}
        return replace(self, words=own | {UNKNOWN_WORD: unknown_word(next(iter(own.values())))})


def small_word_roles(small: SmallWords) -> list[tuple[str, Role]]:
    pairs = ((key_of(word), role) for name, roles in ROLES.items() for word in getattr(small, name) for role in roles)
    return list(dict.fromkeys(pairs))


def added_words(parts: Parts, settings: Settings, enrolled: Mapping[str, object]) -> AddedWords:
    """Without their models. None are added for a model that was not fitted with them."""
    if not (language := settings.language) or not settings.sentences or not parts.model.search.sentence_verifier:
        return AddedWords()
    small = small_words_of(language.code) or SmallWords()
    rivals = rivals_of(settings.phrases, settings.places, language, small)
    rivals = replace(rivals, numbers=[*longer_codes(settings.phrases), *rivals.numbers])
    texts = {key_of(word): word for name in ROLES for word in getattr(small, name)}
    texts |= {word: word for word in rivals.words if word not in settings.places and word not in enrolled}
    linked = replace(settings, typed_words=(), respellings={}, joined_words=frozenset(texts.values()))
    found = pronunciations_of(linked, [text for text in texts.values() if not written_ipa(text)], parts.folder)
    found |= {text: (Pronunciation(ipa, language.voices[0]),) for text in texts.values() if (ipa := written_ipa(text))}
    ways = {word: found[text][:MOST_PRONUNCIATIONS] for word, text in texts.items() if text in found}
    return AddedWords(small, rivals, {word: Spelling(each, Neighbours()) for word, each in ways.items()})
