"""Find what is not written as it is said, such as `$5`, `7:30` or `Dr.`, and the ways to say it in a language."""

import functools
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from . import quantities
from .conventions import conventions_of, expand, unique
from .languages import Language
from .numbers import MAX_DIGITS, NUMERAL, number_texts, read_digits, read_ordinal, read_year, value_of
from .quantities import in_turn, read_amount, unit_templates
from .spelling import FRACTIONS, HAN, NUMBER, RAISED, plain, without_pictures, words_in

MAX_READINGS = 200  # of one form
# Languages that write the second as "2.", and those that write it as "2º", for which many type "2°".
_ORDINAL_POINT = ("de", "da", "nb", "is", "lb", "fi", "et", "lv", "pl", "cs", "sk", "sl", "hr", "bs", "sr", "hu", "tr")
_ORDINAL_RING = ("es", "pt", "it", "ca")
_UNSPACED = f"{HAN}\u3040-\u30ff\uac00-\ud7af\u0e00-\u0e7f"  # scripts that join a number to its neighbours
_LETTER = rf"(?:[^\W\d_{_UNSPACED}{FRACTIONS}{RAISED}ºª]|[\u0900-\u0963])"
_START = re.compile(rf"(?<![^\W{_UNSPACED}])(?<!{_LETTER}[-.])(?<!\d[.,:/])\S|(?<=[{_UNSPACED}\d])[&+]")
_END = rf"(?![^\W{_UNSPACED}]|[.,:/]\d|'\w)"
_FRACTION = rf"(?:(?P<whole>\d{{1,6}}) ?)?(?P<glyph>[{FRACTIONS}])|(?:(?P<before>\d{{1,6}})[ -])?(?P<ratio>\d\d?/\d\d?)"
_AMOUNT = rf"(?:{_FRACTION}|(?P<numeral>-?(?:{NUMERAL})|-?\.\d+))"
_LETTER_UNITS = "lLgmhVWгл"  # that are no words
_DENOMINATORS = (2, 3, 4, 5, 6, 8, 10, 16)  # other pairs are more often dates or scores
_READABLE = re.compile(r"(?:[^\W\d]+\d*|\d+[^\W\d]+|[\u0300-\u1dff\u200c\u200d]|[-'.&+@,·・])*+\d*")


class Form(NamedTuple):
    text: str
    readings: tuple[str, ...]  # the likeliest first; {0} in them stands for an amount that is written apart
    own: int = 1  # how many of the first readings are not to be left to something else that is said alike


def find_forms(text: str, language: Language) -> Iterator[str | Form]:
    """The forms of a `plain` text, and what lies between them."""
    done = 0
    for start in _START.finditer(text):
        if start.start() < done:
            continue
        for expression, read in _readers(language):
            if (found := expression.match(text, start.start())) and (readings := read(found)):
                own = len(number_texts(found[0], language)) if NUMBER.fullmatch(found[0]) else 1
                yield text[done : found.start()]
                yield Form(found[0], tuple(unique(readings)[:MAX_READINGS]), own)
                done = found.end()
                break
    yield text[done:]


def unit_form(word: str, language: Language) -> Form | None:
    """Letters such as kg are a unit only after an amount, and may be said as they stand."""
    sign = conventions_of(language.code).signs.get(word, word)
    if (word[1:] or word in _LETTER_UNITS) and (templates := unit_templates(sign, language)):
        return Form(word, (*templates, f"{{0}} {word}"))
    return None


def spoken_texts(text: str, language: Language, most: int) -> list[str]:
    """A few ways to say a text that is one word to the search. Small numbers stay, as espeak-ng reads them well."""
    options: list[Sequence[str]] = []
    for piece in find_forms(plain(without_pictures(text)), language):
        if isinstance(piece, str):
            options.append([" ".join(words_in(piece))])
        elif piece.text.isdigit():
            options.append([piece.text, *piece.readings[piece.own :]])
        else:
            options.append([reading.replace("{0}", "").strip() for reading in piece.readings])
    ways = (" ".join(" ".join(each[min(rank, len(each) - 1)] for each in options).split()) for rank in range(most))
    return unique(ways)


def is_unread(text: str, language: Language) -> bool:
    """Whether it holds signs that are no known form, at which espeak-ng can only guess."""
    if text.isalpha() and text.isascii():
        return False
    if re.fullmatch(r"\d+\.", text):  # an ordinal that has found no reading
        return True
    words = (word for each in spoken_texts(text, language, 1) for word in each.split() if not NUMBER.fullmatch(word))
    return any(not _READABLE.fullmatch(word) or re.search(f"[{FRACTIONS}{RAISED}ºª]", word) for word in words)


@functools.cache
def _readers(language: Language) -> list[tuple[re.Pattern[str], Callable[[re.Match[str]], list[str]]]]:
    """The first that matches, and has a reading, is taken."""
    reader, conventions = _Reader(language), conventions_of(language.code)
    units, money = _any_of(reader.signs), _any_of(conventions.currencies.keys() | {"%"})
    clock_word = conventions.clock.get("word", "(?!)")
    half_day = r"(?P<half>[ap])\.? ?m\b\.?" if language.code == "en" else "(?P<half>(?!))"
    time = r"(?P<h>\d\d?)(?:(?P<mark>[:.]|h| h )(?P<m>[0-5]\d))?"
    ordinal_mark = r"\.?(?P<ending>[ºª]|er\b)|(?P<point>\.)(?!\d|\.)"
    abbreviations = _any_of({*conventions.abbreviations, *map(str.capitalize, reader.abbreviations)})
    readers = {
        rf"(?:\d{{4}}-\d\d?-\d\d?|\d\d?-\d\d?-\d{{4}}){_END}": lambda date: [date[0]],  # it stays unread
        r"(?P<day>[0-3]?\d)\.(?P<month>0?\d|1[0-2])\.(?!\d|\.)": reader.day_and_month,
        rf"(?:{abbreviations})\.?(?![^\W{_UNSPACED}]|[-'.]\w)|[&+]": reader.abbreviation,
        rf"(?i){time}(?: ?(?P<word>{clock_word}|{half_day}))?{_END}": reader.clock,
        rf"(?P<sign>{money}) ?{_AMOUNT}{_END}": reader.amount,
        rf"{_AMOUNT}(?P<gap>[ -]?)(?P<sign>{units}){_END}": reader.amount,
        rf"(?P<number>\d{{1,6}})(?:{ordinal_mark}|[-:']?(?P<letters>{_LETTER}+){_END})": reader.ordinal,
        rf"(?:#|№|[Nn][°º]|[Nn]o\.(?= ?\d)) ?(?:(?P<number>\d+){_END}|$)": reader.numbered,
        rf"(?P<base>\d{{1,12}})(?P<raised>[{RAISED}]{{1,2}}){_END}": reader.power,
        rf"(?:{_FRACTION}){_END}": reader.fraction,
        rf"(?P<a>\d+) ?[-–~] ?(?P<b>\d+)(?: ?(?P<sign>{units}))?{_END}(?!-\d)": reader.span,
        rf"\+?\d+(?:-\d+)+{_END}|\d\d?/\d\d?{_END}": reader.groups,
        rf"(?P<numeral>-?(?:{NUMERAL})|-?\.\d+){_END}": reader.number,
        rf"(?P<numeral>-?\d+){_END}": reader.number,
        rf"(?P<sign>{_any_of({sign for sign in reader.signs if not sign.isalpha()})}){_END}": reader.lone_sign,
        rf"{_LETTER}+(?:/{_LETTER}+)+{_END}": reader.slashed,
    }
    return [(re.compile(expression), read) for expression, read in readers.items()]


def _any_of(texts: set[str] | dict[str, str]) -> str:
    return "|".join(map(re.escape, sorted(texts, key=lambda text: (-len(text), text)))) or "(?!)"


class _Reader:
    """Each method gives the readings of one kind of form, or none."""

    def __init__(self, language: Language) -> None:
        self._language, self._conventions = language, conventions_of(language.code)
        self.abbreviations = {key.lower(): text for key, text in self._conventions.abbreviations.items()}
        self.signs = {sign: sign for sign in (*self._conventions.units, *self._conventions.currencies)}
        self.signs |= {"L": "l", "mL": "ml"} | self._conventions.signs
        self.signs |= {ring + gap + scale: f"°{scale.upper()}" for ring in "°º" for gap in ("", " ") for scale in "CFc"}
        self.signs = {own: sign for own, sign in self.signs.items() if own != "° c" and not re.search(f"[{HAN}]", own)}

    def _numbers(self, number: str) -> list[str]:
        return number_texts(number, self._language)

    def _template(self, name: str, *fields: list[str]) -> list[str]:
        return expand(self._conventions.numbers.get(name, ""), {str(at): each for at, each in enumerate(fields)})

    def abbreviation(self, found: re.Match[str]) -> list[str]:
        key = found[0].lower()
        return expand(self.abbreviations.get(key) or self.abbreviations.get(key.removesuffix("."), ""))

    def clock(self, found: re.Match[str]) -> list[str]:
        """A point marks a time only before a word such as "Uhr", and an hour alone only before a.m. or p.m."""
        hour, minute, half = int(found["h"]), int(found["m"] or 0), found["half"]
        is_time = found["word"] if found["mark"] == "." else found["mark"]
        if hour > (12 if half else 24) or not (is_time or half) or (found["mark"] == "." and found["word"] == "h"):
            return []
        if not half:
            return quantities.read_clock(hour, minute, self._language)
        times = quantities.read_clock(hour, minute, self._language) if minute else self._numbers(str(hour))
        return in_turn(times if minute else [*times, f"{times[0]} o'clock"], [f"{half.upper()}.M"])

    def amount(self, found: re.Match[str]) -> list[str]:
        written, sign = found["sign"], self.signs.get(found["sign"], found["sign"])
        is_apart = found.groupdict().get("gap") and found.end() < len(found.string.rstrip(". "))
        if len(written) == 1 and written.isalpha() and is_apart and written not in _LETTER_UNITS:
            return []  # more likely a word, such as Russian с
        if not (numeral := found["numeral"]):
            return read_amount(self.fraction(found), unit_templates(sign, self._language))
        if not (number := self._value(numeral)) or len(number) > MAX_DIGITS:
            return []
        texts = quantities.read_money(number, sign, self._language) if sign in self._conventions.currencies else []
        if self._language.code == "en" and re.fullmatch(r"(19)?[2-9]0s", found[0]):  # a decade
            texts += [f"{text[:-1]}ies" for text in read_year(number, self._language)]
        texts += read_amount(self._numbers(number), unit_templates(sign, self._language, number))
        if written == "°" and self._language.code in _ORDINAL_RING and number.isdigit():
            texts += read_ordinal(int(number), self._language)
        return texts + (in_turn(self._numbers(number), [written]) if written.isalpha() and written[1:] else [])

    def lone_sign(self, found: re.Match[str]) -> list[str]:
        return unit_templates(self.signs[found["sign"]], self._language)

    def ordinal(self, found: re.Match[str]) -> list[str]:
        """Letters after a number are the end of the word, as in 2nd and 2-й."""
        number, code = found["number"], self._language.code
        ordinals, cardinals = read_ordinal(int(number), self._language), self._numbers(number)
        if found["point"]:
            is_last = not found.string[found.end() :]
            return [] if code not in _ORDINAL_POINT else cardinals + ordinals if is_last else ordinals or [found[0]]
        if found["ending"] == "º":
            degrees = read_amount(cardinals, unit_templates("°", self._language, number))
            return [text for text in ordinals if code in _ORDINAL_RING and text[-1] != "a"] + degrees
        letters = (found["ending"] or found["letters"]).replace("ª", "a")
        ending = {"eme": "ème", "nde": "ème", "nd": "ème"}.get(letters, letters) if code == "fr" else letters
        if ending.isascii() and len(ending) == 1 and ending not in "aenort":
            return []
        ending = ending.lower() if ending[1:] else ending
        if fitting := [text for text in ordinals + cardinals * (not ending.isascii()) if text.endswith(ending)]:
            return fitting
        is_word = not found[0].removeprefix(number)[0].isalpha() and len(letters) > 2 and "'" not in found[0]
        return in_turn(cardinals, [letters]) if is_word else []

    def day_and_month(self, found: re.Match[str]) -> list[str]:
        ordinals = (read_ordinal(int(number), self._language) for number in found.groups())
        return in_turn(*ordinals) if self._language.code in _ORDINAL_POINT else []

    def numbered(self, found: re.Match[str]) -> list[str]:
        if not found["number"]:
            return self._template("numbered", ["{0}"])
        numbers = self._numbers(found["number"]) + quantities.read_code(found["number"], self._language)
        return self._template("numbered", numbers) + numbers

    def power(self, found: re.Match[str]) -> list[str]:
        return quantities.read_power(found["base"], unicodedata.normalize("NFKC", found["raised"]), self._language)

    def fraction(self, found: re.Match[str]) -> list[str]:
        ratio = found["ratio"] or unicodedata.normalize("NFKC", found["glyph"])
        above, below = map(int, re.split(r"\D", ratio))
        if found["ratio"] and not (0 < above < below and below in _DENOMINATORS):
            return []
        return quantities.read_fraction(found["whole"] or found["before"] or "", above, below, self._language)

    def span(self, found: re.Match[str]) -> list[str]:
        first, last = found["a"], found["b"]
        if not is_span(first, last):
            return []
        texts = self._template("span", *map(self._numbers, (first, last))) + in_turn(*map(self._numbers, (first, last)))
        return read_amount(texts, unit_templates(self.signs[found["sign"]], self._language)) if found["sign"] else texts

    def groups(self, found: re.Match[str]) -> list[str]:
        """A telephone number, or a pair such as 24/7."""
        groups = re.findall(r"\d+", found[0])
        pair = in_turn(*map(self._numbers, groups)) if len(groups) == 2 and len(found[0]) < 6 else []
        return pair or in_turn(["+" * found[0].startswith("+")], read_digits("".join(groups), self._language))

    def number(self, found: re.Match[str]) -> list[str]:
        numeral = found["numeral"]
        if not (number := self._value(numeral)):
            return []
        texts = self._numbers(number)
        if numeral.isdigit():
            texts += quantities.read_code(numeral, self._language)
            texts += read_year(numeral, self._language) if re.fullmatch(r"(1[1-9]|20)\d\d", numeral) else []
        elif re.fullmatch(r"\d+( [1-9]\d\d){1,2}", numeral):  # or they are numbers in a row
            texts += in_turn(*map(self._numbers, numeral.split()))
        return [text for text in texts if not self._language.foreign_script(text)]

    def _value(self, numeral: str) -> str | None:
        number = value_of(re.sub(r"^(-?)\.", r"\g<1>0.", numeral), self._language)
        return number if number and len(number.partition(".")[2]) <= MAX_DIGITS else None

    def slashed(self, found: re.Match[str]) -> list[str]:
        """A/C is said by its letters, and on/off by its words."""
        parts = found[0].split("/")
        return [".".join(parts).upper() if max(map(len, parts)) == 1 else " ".join(parts)]


def is_span(first: str, last: str) -> bool:
    """Whether two numbers with a dash between them run from one to the other, unlike those of 555-1234."""
    is_padded = any(number[0] == "0" and number[1:] for number in (first, last))
    is_telephone = (len(first), len(last)) == (3, 4) and not last.endswith("00")
    return (
        len(last) <= MAX_DIGITS
        and len(first) <= len(last)
        and int(first) < int(last)
        and not (is_padded or is_telephone)
    )
