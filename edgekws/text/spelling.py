"""Cut typed text into its words."""

import re
import unicodedata

from ..base.errors import InputError
from .languages import Language
from .mandarin import HAN

# A point before three digits parts thousands in many languages, so espeak-ng is left to read it in its own.
NUMBER = re.compile(r"-?[0-9]+(\.(?![0-9]{3}$)[0-9]{1,6})?")
FRACTIONS, RAISED = "¼½¾⅐⅑⅒⅓⅔⅕⅖⅗⅘⅙⅚⅛⅜⅝⅞", "⁰¹²³⁴⁵⁶⁷⁸⁹"
_FOLDED = re.compile(f"[^{FRACTIONS}{RAISED}ºª№]+")  # folded, 1½ would be 11⁄2, and 10² would be 102
_SPOKEN_MARKS = "%‰&#@'"
_ELIDED = {"fr": r"[cdjlmnst]|\w*qu", "it": r"[cdlmstv]|\w+ll|un|quest|sant|dov|com|cos|mezz", "ca": "[dlmnst]"}
_JOINERS = "\u200c\u200d"  # which Persian and the scripts of India spell with


def plain(text: str) -> str:
    """Without invisible marks, and without brackets, between which espeak-ng would read its own phoneme codes."""
    if any(unicodedata.category(letter) in ("Cc", "Cs") and not letter.isspace() for letter in text):
        raise InputError(f"the text {text!r} holds a control character or bytes that are not text")
    visible = "".join(letter for letter in text if unicodedata.category(letter) != "Cf" or letter in _JOINERS)
    folded = _FOLDED.sub(lambda run: unicodedata.normalize("NFKC", run[0]), visible.replace("´", "'").replace("˚", "°"))
    ordinary = folded.translate(str.maketrans("[]’‘−⁄٪٫", "  ''-/%."))
    return " ".join(re.sub(r"\d", lambda digit: str(int(digit[0])), ordinary).split())


def without_pictures(text: str) -> str:
    """Emoji and ornaments are not said."""
    if text.isascii():
        return text
    is_picture = (unicodedata.category(mark) in ("So", "Sk", "Me", "Cn") and mark not in "°№℃℉´˚" for mark in text)
    rest = "".join(" " if drop else mark for mark, drop in zip(text, is_picture, strict=True))
    return re.sub("[\ufe0e\ufe0f]|(?<!\\S)\u200d", "", re.sub(".\ufe0f(?<!\\d.)", " ", rest))


def words_in(text: str) -> list[str]:
    """Without the punctuation around them. A run of Han characters is one word."""
    apart = re.sub(rf"[{HAN}]+|(?<=\d)[%°]", r" \g<0> ", plain(text))
    return [word for word in map(_trimmed, apart.split()) if word.strip("'")]


def _trimmed(word: str) -> str:
    marks = "".join(mark for mark in word if unicodedata.category(mark)[0] == "P" and mark not in _SPOKEN_MARKS)
    word = word.rstrip(marks)
    number = re.search(r"[-.]\d[\d.]*$", word)  # whose sign or point is no punctuation
    return number[0] if number and not word[: number.start()].strip(marks) else word.lstrip(marks)


def is_elided(word: str, language: Language | None) -> bool:
    """Whether it has lost its vowel to the next word, as l' has."""
    return bool(language and language.code in _ELIDED and re.fullmatch(f"(?i)({_ELIDED[language.code]})'", word))
