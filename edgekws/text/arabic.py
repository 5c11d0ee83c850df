"""Read Arabic as words are said before a pause, without case endings. The IPA letters are those of espeak-ng.

espeak-ng misreads many words that have vowel marks, and gives no short vowels to those that its dictionary lacks.
"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from .phonemes import transcribe

_SOUNDS = (
    "ءʔ أʔ إʔ ؤʔ ئʔ بb تt ثθ جdʒ حħ خχ دd ذð رr زz سs شʃ صs̪ ضdˤ طt̪ ظð عʕ غɣ فf قq كk لl مm نn هh وw يj پp ڤv چtʃ گɡ"
)
CONSONANTS = {pair[0]: pair[1:] for pair in _SOUNDS.split()}
SUN_LETTERS = "تثدذرزسشصضطظلن"  # which swallow the l of the article
SHADDA, SUKUN, TATWEEL = "\u0651", "\u0652", "\u0640"
# The endings -un and -in fall silent before a pause, while -an is kept, as in shukran.
VOWELS = {"\u064e": "a", "\u064f": "u", "\u0650": "i", "\u064b": "an", "\u064c": "", "\u064d": "", "\u0670": "aː"}
NEUTRAL = "ə"
_MARKS = "\u064b-\u0652\u0670"
_WORD = re.compile(f"(?:[{''.join(CONSONANTS)}اآىة][{_MARKS}]*)+")
# Ranges are read out in these words, which come without vowel marks and which espeak-ng mostly lacks.
_NUMERALS = (
    "صِفْر وَاحِد وَاحِدَة أَحَد إِحْدَى إِثْنَان إِثْنَيْن إِثْنَا إِثْنَتَان إِثْنَتَيْن إِثْنَتَا ثَلَاثَة أَرْبَعَة خَمْسَة سِتَّة سَبْعَة ثَمَانِيَة "
    "تِسْعَة عَشَرَة عَشَر عِشْرُون ثَلَاثُون أَرْبَعُون خَمْسُون سِتُّون سَبْعُون ثَمَانُون تِسْعُون عِشْرِين ثَلَاثِين أَرْبَعِين خَمْسِين "
    "سِتِّين سَبْعِين ثَمَانِين تِسْعِين أَلْف أَلْفَيْ أَلْفَيْن آلَاف نَاقِص فَاصِل"
)
_VOWELLED = {re.sub(f"[{_MARKS}]", "", word): word for word in _NUMERALS.split()}
_VOWELLED |= {"مائة": "مِئَة", "مائتان": "مِئَتَان", "مائتين": "مِئَتَيْن"}
_VOWELLED |= {f"و{bare}": f"وَ{word}" for bare, word in _VOWELLED.items()}


@dataclass
class _Consonant:
    sound: str
    vowel: str | None = None  # that follows it; None if the spelling does not tell
    doubled: bool = False


def read_arabic(lines: Sequence[str], linked: bool) -> list[str]:
    """The -a of a feminine noun is -at before the noun that it belongs to, and so it is read if `linked`."""
    split = [line.replace(TATWEEL, "").replace("ٱ", "ا").split() for line in lines]
    words = sorted({word for line in split for word in line})
    asked = [word for word in words if not _WORD.fullmatch(word) or not _has_vowels(_VOWELLED.get(word, word))]
    offered = dict(zip(asked, transcribe([re.sub(f"[{_MARKS}]", "", word) for word in asked], "ar"), strict=True))

    def read(word: str, following: str | None) -> str:
        ipa = offered.get(word, "")
        if _WORD.fullmatch(word) and not _is_from_dictionary(ipa):
            ipa = _by_rule(_VOWELLED.get(word, word))
        is_bound = (linked if following is None else following.startswith("ال")) and not word.startswith("ال")
        return ipa.removesuffix("t") + "t" * is_bound if re.search(f"ة[{_MARKS}]*$", word) else ipa

    return [" ".join(map(read, line, [*line[1:], None])) for line in split]


def _has_vowels(word: str) -> bool:
    return bool(re.search("[\u064e-\u0650\u0652]", word))


def _is_from_dictionary(ipa: str) -> bool:
    """Then it has a short vowel beyond its first sound or article, and no cluster that Arabic forbids."""
    letters = re.sub("[ˈˌ.ˤ\u032a]", "", ipa).replace("dʒ", "ʒ")
    shape = re.sub("[^VL]", "C", re.sub("[aiu]", "V", re.sub("[aiu]ː", "L", letters)))
    stem = shape[len(re.match("(ʔ?al?|ʔ?[iu])?", letters)[0]) :]  # type: ignore[index]
    return "V" in stem and not re.search("^CC|CCC", shape)


def _by_rule(word: str) -> str:
    letters = re.findall(f"(.)([{_MARKS}]*)", unicodedata.normalize("NFC", word))
    sounds, letters = _article(letters)
    for number, (letter, marks) in enumerate(letters):
        _add(sounds, letter, marks, "".join(later for later, _ in letters[number + 1 :]), is_first=not number)
    if not sounds:
        return ""
    if len(sounds) > 2 and sounds[-1].vowel in ("a", "i", "u") and letters[-1][0] != "ة":
        sounds[-1].vowel = ""
    _fill_vowels(sounds, _has_vowels(word))
    return _stressed(sounds)


def _article(letters: list[tuple[str, str]]) -> tuple[list[_Consonant], list[tuple[str, str]]]:
    """The sounds of al-, with any wa-, fa- or bi- before it, and the letters that remain."""
    found = re.match("ال(?=..)|[وفب]ال(?=...)", "".join(letter for letter, _ in letters))
    if not found or set("\u064f\u0650") & set(letters[found.end() - 2][1]):  # as in iltiqaat, which has no article
        return [], letters
    first, (letter, marks), rest = letters[0][0], letters[found.end()], letters[found.end() + 1 :]
    start = _Consonant(CONSONANTS.get(first, "ʔ"), "i" if first == "ب" else "a")
    if letter in SUN_LETTERS:
        return [start], [(letter, marks + SHADDA), *rest]
    return [start, _Consonant("l", "i" if letter == "ا" else "")], [(letter, marks), *rest][letter == "ا" :]


def _add(sounds: list[_Consonant], letter: str, marks: str, rest: str, is_first: bool) -> None:
    """Alif, waw and ya lengthen the vowel before them where they can."""
    vowel = next((VOWELS[mark] for mark in reversed(marks) if mark in VOWELS), "" if SUKUN in marks else None)
    last = sounds[-1] if sounds else None
    if letter == "آ":
        sounds.append(_Consonant("ʔ", "aː"))
    elif letter in "اىة":
        if not last:
            sounds.append(_Consonant("ʔ", vowel or "i"))
        elif last.vowel in (None, "", "a"):
            last.vowel = "a" if letter == "ة" else "an" if vowel == "an" else "aː"
    else:
        long = {"و": "u", "ي": "i"}.get(letter)
        has_own_vowel = vowel or SHADDA in marks or is_first or (rest[:1] in ("ا", "ى", "ة") and letter + rest != "وا")
        if long and last and last.vowel in (None, long) and not has_own_vowel:
            last.vowel = f"{long}ː"
        else:
            implied = "i" if letter == "إ" else "a" if letter == "أ" and is_first else None
            sounds.append(_Consonant(CONSONANTS[letter], implied if vowel is None else vowel, SHADDA in marks))


def _fill_vowels(sounds: list[_Consonant], has_marks: bool) -> None:
    """A consonant goes without a vowel only where it can close a short syllable."""
    for number, sound in enumerate(sounds[:-1]):
        if sound.vowel is None:
            before, after = sounds[number - 1].vowel if number else "", sounds[number + 1]
            ends_in_cluster = after is sounds[-1] and not after.vowel and not has_marks
            can_close = len(before or "") == 1 and not (sound.doubled or after.doubled or ends_in_cluster)
            sound.vowel = "" if can_close else NEUTRAL
    if not any(sound.vowel for sound in sounds):
        sounds[0].vowel = "a"


def _stressed(sounds: list[_Consonant]) -> str:
    """On a last syllable that is doubly heavy, else on a heavy one before it, else on the one before that."""
    nuclei = [number for number, sound in enumerate(sounds) if sound.vowel]

    def weight(number: int) -> int:
        following = next((later for later in nuclei if later > number), len(sounds))
        closing = following - number - 1 + any(sound.doubled for sound in sounds[number + 1 : following + 1])
        return closing + ("ː" in str(sounds[number].vowel))

    if weight(nuclei[-1]) > 1:
        stress = nuclei[-1]
    else:
        stress = nuclei[-2] if nuclei[1:] and weight(nuclei[-2]) else nuclei[max(0, len(nuclei) - 3)]
    return "".join(
        sound.sound + "ː" * sound.doubled + "ˈ" * (number == stress) + (sound.vowel or "")
        for number, sound in enumerate(sounds)
    )
