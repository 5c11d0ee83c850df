"""A word's IPA as a row of sounds, each described by the traits that the text model reads."""

import re
import unicodedata
from dataclasses import dataclass

from .phones import ARTICULATION, phones_of

STRESSES = {"ˈ": "stressed", "ˌ": "half stressed"}
MODIFIERS = "ːʰʲʷˤˠ."  # besides combining marks; espeak-ng writes a retroflex or emphatic sound with a full stop
_VOWELS = ARTICULATION["vowel"]


@dataclass(frozen=True)
class Pronunciation:
    """One way to say a word, or several words with spaces between them."""

    ipa: str  # a digit gives the tone of the syllable that it stands in or after
    language: str  # a code of espeak-ng, such as en-us; an unknown one does no harm


@dataclass(frozen=True)
class Sound:
    phone: str  # of the encoder's inventory
    traits: frozenset[str]


def language_traits(language: str) -> frozenset[str]:
    return frozenset([f"language {language.partition('-')[0]}", f"accent {language}"])


def sounds_of(pronunciation: Pronunciation) -> list[Sound]:
    """Letters that are no known sound are left out."""
    ipa = re.sub(r"\([a-z-]+\)", "", pronunciation.ipa)  # espeak-ng's mark for a word from another language
    language = pronunciation.language.partition("-")[0]
    return [sound for word in ipa.split() for sound in _word(word, language)]


def _letters(word: str) -> list[str]:
    """Marks apart from their letters, except for ç, which is a sound of its own."""
    return list(unicodedata.normalize("NFD", word).replace("c\u0327", "ç").replace(":", "ː"))


def _word(word: str, language: str) -> list[Sound]:
    phones: list[str] = []
    traits: list[set[str]] = []
    stress, tone, without_tone = "", "", 0
    for letter in _letters(word):
        if letter in STRESSES:
            stress = STRESSES[letter]
        elif letter.isdigit():
            tone = f"tone {language} {letter}"
            for sound in traits[without_tone:]:
                sound.add(tone)
            without_tone = len(traits)
        elif letter in MODIFIERS or unicodedata.combining(letter):
            if traits:
                traits[-1].add(f"mark {letter}")
        elif phone := phones_of(letter):
            phones.append(phone)
            traits.append({f"letter {letter}", f"phone {phone}", *(k for k, v in ARTICULATION.items() if phone in v)})
            if stress and phone in _VOWELS:
                traits[-1].add(stress)
                stress = ""
    for sound in traits[without_tone:] if tone else ():
        sound.add(tone)
    if traits:
        traits[0].add("first")
        traits[-1].add("last")
    return [Sound(phone, frozenset(sound)) for phone, sound in zip(phones, traits, strict=True)]
