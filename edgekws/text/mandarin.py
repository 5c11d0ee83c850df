"""Pinyin as people type it, with tone marks or digits, as syllables that end in their tone's digit."""

import re
import unicodedata

_TONE_MARKS = {"\u0304": "1", "\u0301": "2", "\u030c": "3", "\u0300": "4"}
_FINALS = "i?a(?:ng|[ino])?|ua(?:ng|[in])?|e(?:ng|[inr])?|i?ong|ou?|i(?:ng|[neu])?|u[eino]?|v(?:an|[en])?"
# A syllable begins with a vowel only at the start of a word, or after a digit or an apostrophe.
_SYLLABLE = rf"(?:[zcs]h|[bpmfdtnlgkhjqxrzcsyw]|(?<![a-z])(?=[aeo]))(?:{_FINALS})[0-5]?"


def numbered_syllables(word: str) -> list[str] | None:
    """None if the word is not pinyin. A syllable without a tone has the neutral one, 5."""
    if word.isupper() and word.isalpha() and word.isascii():  # an abbreviation, such as AI
        return None
    letters, marks = "", {}
    for letter in re.sub("u[\u0308:]", "v", unicodedata.normalize("NFD", word.lower())):
        if letter in _TONE_MARKS:
            marks[len(letters) - 1] = _TONE_MARKS[letter]
        else:
            letters += letter
    syllables, start = [], 0
    whole = re.compile(rf"({_SYLLABLE})['-]?(?=$|{_SYLLABLE})")
    while start < len(letters):
        if not (found := whole.match(letters, start)):
            return None
        marked = next((marks[place] for place in range(*found.span()) if place in marks), "5")
        syllables.append(found[1].replace("0", "5") if found[1][-1].isdigit() else found[1] + marked)
        start = found.end()
    return syllables
