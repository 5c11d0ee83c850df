"""The ways in which typed words are said: the main accents, and the weak forms of small words."""

import itertools
import re
import unicodedata
from collections.abc import Collection, Sequence

from ..base.errors import InputError
from .conventions import conventions_of
from .languages import Language, scripts_in
from .mandarin import numbered_syllables
from .numbers import number_texts, read_number
from .phonemes import MANDARIN, pinyin, transcribe
from .phones import phones_of
from .sounds import MODIFIERS, STRESSES, Pronunciation
from .spelling import NUMBER, is_elided
from .written import spoken_texts

MAX_PRONUNCIATIONS = 4  # of one word
# English in running speech, where espeak-ng gives a fuller form or only one of two.
WEAK_FORMS = {
    "a": ("ə",),
    "an": ("ən",),
    "and": ("ən",),
    "are": ("ɚ",),
    "as": ("əz",),
    "at": ("ət",),
    "can": ("kən",),
    "could": ("kəd",),
    "for": ("fɚ",),
    "from": ("fɹəm",),
    "of": ("əv", "ə"),
    "or": ("ɚ",),
    "some": ("səm",),
    "than": ("ðən",),
    "the": ("ðə", "ði"),
    "to": ("tə",),
    "would": ("wəd",),
    "you": ("jə",),
    "your": ("jɚ",),
}
# Which of the linked and the lone form comes first inside a sentence, where it is not the linked one.
_ORDERS = {"zh": (False,), "ar": (False, True)}

Pronunciations = tuple[Pronunciation, ...]  # the likeliest first


def pronounce(texts: Collection[str], language: Language, linked: bool) -> dict[str, Pronunciations]:
    """`linked` is for words inside a sentence. A text that holds nothing to say has no pronunciation."""
    spelled = {text: _lines_of(text, language) for text in texts}
    lines = sorted({line for each in spelled.values() for line in each})
    found: dict[str, list[Pronunciation]] = {line: [] for line in lines}
    if linked and language.code == "en":
        for line in lines:
            found[line] += [Pronunciation(ipa, language.voices[0]) for ipa in WEAK_FORMS.get(line.lower(), ())]
    for is_linked in _ORDERS.get(language.code, (True, False)) if linked else (False,):
        for voice in language.voices:
            for line, ipa in zip(lines, _read(lines, language, voice, is_linked), strict=True):
                found[line].append(Pronunciation(ipa, voice))
    ranks = {text: itertools.zip_longest(*(found[line] for line in each)) for text, each in spelled.items()}
    return {text: distinct([way for rank in each for way in rank if way]) for text, each in ranks.items()}


def _lines_of(text: str, language: Language) -> list[str]:
    """What espeak-ng is given. It would skip a decimal point that is not the language's own mark."""
    if NUMBER.fullmatch(text) and number_texts(text, language) == [text]:
        return [text.replace(".", conventions_of(language.code).decimal)]
    return spoken_texts(text, language, MAX_PRONUNCIATIONS)


def distinct(pronunciations: Sequence[Pronunciation]) -> Pronunciations:
    """The first few that differ in more than stress."""
    kept: dict[str, Pronunciation] = {}
    for each in pronunciations:
        if phones_of(each.ipa):
            kept.setdefault(re.sub("[ˈˌ]", "", each.ipa), each)
    return tuple(kept.values())[:MAX_PRONUNCIATIONS]


def written_ipa(text: str) -> str | None:
    """The IPA of a text between /slashes/. None for any other text."""
    if not (len(text) > 1 and text[0] == text[-1] == "/"):
        return None
    ipa = " ".join(text[1:-1].translate(str.maketrans("':g", "ˈːɡ", ".\u0361\u035c‿")).split())
    for letter in unicodedata.normalize("NFD", ipa):
        if not (
            phones_of(letter) or letter in f"{MODIFIERS}{''.join(STRESSES)} 123456" or unicodedata.combining(letter)
        ):
            raise InputError(f"{letter!r} in {text} is no IPA letter that edgekws knows; use the nearest plain one")
    if not phones_of(ipa):
        raise InputError(f"{text} holds nothing to say")
    return ipa


def is_readable(name: str, language: Language) -> bool:
    """Whether an enrolled name is words of the language, and not a label such as cmd_07."""
    is_words = all(unicodedata.category(letter)[0] in "LM" or letter in " '’-" for letter in name)
    return bool(NUMBER.fullmatch(name) or (is_words and scripts_in(name) and language.is_own_script(name)))


def speakable(text: str, language: Language) -> str:
    """The text in the form that espeak-ng speaks best."""
    words = "".join(_lines_of(text, language)[:1]).split()
    if language.code == "zh":
        return " ".join(part for word in words for part in pinyin(_as_mandarin(word, language) or word))
    return re.sub("([\u064b-\u0650])\u0651", "\u0651\\1", " ".join(words))  # Arabic's shadda before its vowel


def _read(lines: Sequence[str], language: Language, voice: str, linked: bool) -> list[str]:
    if voice == "ar":
        from .arabic import read_arabic

        return read_arabic(lines, linked)
    if voice == MANDARIN:
        return _mandarin(lines, language)
    # Alone, l' would be read as the letter's name. It is read before a vowel, which is then taken off.
    found = transcribe([line + "a" * is_elided(line, language) for line in lines], voice, linked)
    pairs = zip(lines, found, strict=True)
    return [re.sub("[ˈˌ]?[aɐəɑ][ː-]*$", "", ipa) if is_elided(line, language) else ipa for line, ipa in pairs]


def _mandarin(lines: Sequence[str], language: Language) -> list[str]:
    """Latin letters that are not pinyin are read as English."""
    words = {word: _as_mandarin(word, language) for word in " ".join(lines).split()}
    chinese, english = {word: text for word, text in words.items() if text}, [word for word in words if not words[word]]
    ipa = dict(zip(chinese, transcribe(list(chinese.values()), MANDARIN), strict=True))
    ipa |= {word: f"(en){each}(cmn)" for word, each in zip(english, transcribe(english, "en-us"), strict=True)}
    return [" ".join(ipa[word] for word in line.split()) for line in lines]


def _as_mandarin(word: str, language: Language) -> str:
    """In characters or numbered pinyin. Empty if it is not Mandarin."""
    if NUMBER.fullmatch(word):
        return "".join(read_number(word, language)[0])
    return " ".join(numbered_syllables(word) or ()) if "LATIN" in scripts_in(word) else word
