"""Numbers and ranges of them, read out in a language."""

import functools
import re
from decimal import Decimal
from typing import Any

from ..base.errors import InputError
from .languages import Language

MAX_RANGE = 10_001  # numbers
MAX_DIGITS = 12  # beyond which a number is read digit by digit
_NUMBER = r"[-−]?\d{1,12}(?:\.\d{1,6})?"
RANGE = re.compile(rf"({_NUMBER})\s*(?:\.{{2,3}}|…)\s*({_NUMBER})(?:\s+step\s+({_NUMBER}))?", re.IGNORECASE)
_LOCALES = {"fr-be": "fr_BE", "fr-ch": "fr_CH", "pt": "pt_PT", "nb": "no"}  # unicode-rbnf's, by the first voice
# Among its rule sets: other uses of numbers, and cases that commands seldom need, of which Finnish has many.
_NOT_SPOKEN = re.compile("ordinal|year|financial|days|plural|essive|elative|translative")
# Where a language writes a number as one word, it is cut here, so that a long range needs few words.
_HUNDREDS = re.compile("(hundert|tausend|honderd|duizend|hundra|tusen|[百千万萬])")


def numbers_in(text: str) -> list[str] | None:
    """The numbers of a range such as `0..100` or `16..30 step 0.5`. None if the text is no range."""
    if not (found := RANGE.fullmatch(text.strip())):
        if re.match(rf"\s*{_NUMBER}(,\d+)?\s*(\.\.|…)", text):
            raise InputError(f"{text!r} is no range; write it as 0..100, or as 16..30 step 0.5")
        return None
    first, last, step = (Decimal(number.replace("−", "-")) for number in found.groups("1"))
    if step <= 0 or last < first:
        raise InputError(f"the range {text!r} must run from the lower number to the higher, in steps above 0")
    if (count := int((last - first) / step) + 1) > MAX_RANGE:
        raise InputError(
            f"the range {text!r} has {count} numbers, and the limit is {MAX_RANGE}; "
            "give it a step, or have it said digit by digit, as in <code:0..9>{6}"
        )
    return [f"{(first + step * index).normalize():f}" for index in range(count)]


@functools.lru_cache(maxsize=2 * MAX_RANGE)
def read_number(number: str, language: Language) -> tuple[tuple[str, ...], ...]:
    """The words of each usual way to say it. Where no rules are known, the digits stay for espeak-ng to read."""
    if re.fullmatch(rf"0\d+|\d{{{MAX_DIGITS + 1},}}", number):
        return (tuple(word for digit in number for word in read_number(digit, language)[0]),)
    texts = [text.replace("〇", "零") for text in _spellings(number, language)]
    texts = [text for text in texts if not language.foreign_script(text)]
    if language.code == "en":
        texts = [text.replace("-", " ") for text in texts]
        texts += [re.sub("^one (?=hundred|thousand|million)", "a ", text) for text in texts]
        texts += [re.sub("(?<!zero) point five$", " and a half", text) for text in texts]
    if language.code == "ar":  # speech prefers the oblique case
        texts += [re.sub(r"[وا]ن\b", "ين", text) for text in texts]
    readings = (_HUNDREDS.sub(r"\1 ", text).replace(",", " ").split() for text in texts)
    return tuple(dict.fromkeys(map(tuple, readings))) or ((number,),)


def read_ordinal(number: int, language: Language) -> list[str]:
    """Each usual way to say it; none where no rules are known."""
    return [text.replace("-", " ") for text in _spellings(str(number), language, is_ordinal=True)]


def _spellings(number: str, language: Language, is_ordinal: bool = False) -> list[str]:
    if not (engine := _engine(language)):
        return []
    from unicode_rbnf.engine import RbnfError

    public = (name for name, rules in engine.rulesets.items() if not rules.is_private)
    wanted = (name for name in public if name.startswith("spellout-ordinal") or not is_ordinal)
    rule_sets = [name for name in wanted if not _NOT_SPOKEN.search(name.replace("ordinal", "") if is_ordinal else name)]
    if not rule_sets:
        return []
    try:
        spelled = engine.format_number(Decimal(number), ruleset_names=rule_sets)
    except (RbnfError, ArithmeticError, RecursionError, ValueError):
        return []
    return [text for text in dict.fromkeys([spelled.text, *spelled.text_by_ruleset.values()]) if text.strip()]


@functools.cache
def _engine(language: Language) -> Any:
    from unicode_rbnf import RbnfEngine

    locale = _LOCALES.get(language.voices[0], language.code)
    if locale not in RbnfEngine.get_supported_languages():
        return None
    engine: Any = RbnfEngine.for_language(locale)
    spell = engine.iter_format_number  # which calls itself for each part of a number, and a range repeats its parts
    engine.iter_format_number = functools.lru_cache(4096)(lambda *given, **named: ("".join(spell(*given, **named)),))
    return engine
