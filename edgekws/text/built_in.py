"""The slots that a phrase can use without defining them. The data is in slots/, whose README explains it."""

import functools
import string
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ..base.errors import InputError
from .conventions import conventions_of, expand
from .languages import Language
from .lexicon import Lexicon
from .numbers import read_digits, read_ordinal
from .tree import SlotList

FOLDER = Path(__file__).with_name("slots")
LISTED, SUMMED = ("digit", "letter", "ordinal", "weekday", "yes_no"), ("duration", "time")
NAMES = (*LISTED, *SUMMED)
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
HIGHEST_ORDINAL = 99


@functools.cache
def _sections(code: str) -> dict[str, Any]:
    import tomllib

    return tomllib.loads(path.read_text("utf-8")) if (path := FOLDER / f"{code}.toml").exists() else {}


def section_of(name: str, language: Language | None) -> dict[str, Any]:
    if not language or name not in _sections(language.code):
        raise _lacking(name, language)
    return _sections(language.code)[name]


def built_in_list(name: str, lexicon: Lexicon) -> SlotList:
    if not (language := lexicon.language):
        raise _lacking(name, language)
    own = {value: expand(template) for value, template in _sections(language.code).get(name, {}).items()}
    values: dict[tuple[str, ...], str] = {}
    for value, texts in (*_usual(name, own, language), *own.items()):
        for text in texts:
            if not language.foreign_script(text):
                values.setdefault(tuple(map(lexicon.word, lexicon.join(text.split()))), value)
    if not values:
        raise _lacking(name, language)
    return SlotList(values, is_code=name in ("digit", "letter"), weights=_sections(language.code).get("weights", {}))


def _usual(name: str, own: Mapping[str, list[str]], language: Language) -> Iterable[tuple[str, list[str]]]:
    if name == "digit":
        return ((digit, read_digits(digit, language)) for digit in string.digits)
    if name == "ordinal":
        return ((str(number), read_ordinal(number, language)) for number in range(1, HIGHEST_ORDINAL + 1))
    if name == "weekday":
        return zip(WEEKDAYS, ([day] for day in conventions_of(language.code).weekdays), strict=False)
    if name == "letter" and name in _sections(language.code):
        return ((letter, [letter.upper()]) for letter in string.ascii_lowercase if letter not in own)
    return ()


def _lacking(name: str, language: Language | None) -> InputError:
    if not language:
        return InputError(
            f"there is no list {name!r} under 'slots', and the built-in one needs a line such as 'language: en'"
        )
    codes = [path.stem for path in sorted(FOLDER.glob("*.toml")) if name in LISTED or name in _sections(path.stem)]
    where = f"is not built in for {language.code!r}, as it is for {', '.join(codes)}"
    return InputError(f"<{name}> {where}; write a list or a rule of that name")
