"""Cut typed text into its words."""

import re
import unicodedata

from ..base.errors import InputError

HAN = "\u3007\u3400-\u4dbf\u4e00-\u9fff\uf900-\ufaff\U00020000-\U000323af"
# A point before three digits parts thousands in many languages, so espeak-ng is left to read it in its own.
NUMBER = re.compile(r"-?[0-9]+(\.(?![0-9]{3}$)[0-9]{1,6})?")
_SPOKEN_MARKS = "%&#@'"
_JOINERS = "\u200c\u200d"  # which Persian and the scripts of India spell with


def plain(text: str) -> str:
    """Without invisible marks, and without brackets, between which espeak-ng would read its own phoneme codes."""
    if any(unicodedata.category(letter) in ("Cc", "Cs") and not letter.isspace() for letter in text):
        raise InputError(f"the text {text!r} holds a control character or bytes that are not text")
    visible = "".join(letter for letter in text if unicodedata.category(letter) != "Cf" or letter in _JOINERS)
    ordinary = unicodedata.normalize("NFKC", visible.replace("´", "'")).translate(str.maketrans("[]’‘−", "  ''-"))
    return " ".join(re.sub(r"\d", lambda digit: str(int(digit[0])), ordinary).split())


def words_in(text: str) -> list[str]:
    """Without the punctuation around them. A run of Han characters is one word."""
    apart = re.sub(rf"[{HAN}]+|(?<=\d)[%°]", r" \g<0> ", plain(text))
    return [word for word in map(_trimmed, apart.split()) if word.strip("'")]


def _trimmed(word: str) -> str:
    marks = "".join(mark for mark in word if unicodedata.category(mark)[0] == "P" and mark not in _SPOKEN_MARKS)
    word = word.rstrip(marks)
    number = re.search(r"[-.]\d[\d.]*$", word)  # whose sign or point is no punctuation
    return number[0] if number and not word[: number.start()].strip(marks) else word.lstrip(marks)
