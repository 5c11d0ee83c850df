"""Numbers and ranges of them, read out in a language."""

import functools
import itertools
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from ..base.errors import InputError
from .conventions import conventions_of, expand, unique
from .languages import Language

MAX_RANGE = 10_001  # numbers
MAX_DIGITS = 12  # beyond which a number is read digit by digit
# With the marks of any language: 1,000.5 and 1.000,5 and 1 000 and 1,00,000.
NUMERAL = r"[1-9]\d{0,2}(?:,\d\d)*(?:[.,' ]\d{3}(?!\d))+(?:[.,]\d+)?|\d+(?:[.,]\d+)?"
_END = rf"[-−]?(?:{NUMERAL})"
RANGE = re.compile(rf"({_END})\s*(?:\.{{2,3}}|…+)\s*({_END})(?:\s+step\s+({_END}))?", re.IGNORECASE)
_LOCALES = {"fr-be": "fr_BE", "fr-ch": "fr_CH", "pt": "pt_PT", "nb": "no"}  # unicode-rbnf's, by the first voice
# Among its rule sets: other uses of numbers, and cases that commands seldom need, of which Finnish has many.
_NOT_SPOKEN = re.compile("ordinal|year|financial|days|plural|essive|elative|translative")
# Where a language writes a number as one word, it is cut here, so that a long range needs few words.
_HUNDREDS = re.compile("(hundert|tausend|honderd|duizend|hundra(?!ð)|tusen|[百千万萬])")


def value_of(numeral: str, language: Language | None) -> str | None:
    """The number with no marks but a decimal point, which any language may use. None if its marks make no sense."""
    if re.fullmatch(r"-?\d+(\.(\d\d?|\d{4,}))?", numeral):
        return numeral
    decimal = "," if language and conventions_of(language.code).decimal == "," else "."
    groups = r",(?:\d\d,)*|[' ]" if decimal == "." else "[.' ]"
    if found := re.fullmatch(rf"(-?[1-9]\d{{0,2}}(?:(?:{groups})\d{{3}})+)(?:[{decimal}](\d+))?", numeral):
        return re.sub(r"[^-\d]", "", found[1]) + (f".{found[2]}" if found[2] else "")
    return numeral.replace(",", ".") if re.fullmatch(rf"-?\d+[.{decimal}]\d+", numeral) else None


def range_in(text: str, language: Language | None = None) -> tuple[Decimal, Decimal, int] | None:
    """The first number, the step and the count of `0..100` or `16..30 step 0.5`. None if the text is no range."""
    if not (found := RANGE.fullmatch(spaced := " ".join(text.split()))) and not re.match(
        rf"({_END}) ?(\.\.|…)", spaced
    ):
        return None
    numerals = [numeral.replace("−", "-") for numeral in found.groups("1")] if found else [""]
    values = [value_of(numeral, language) or "" for numeral in numerals]
    if any("." in value and value == numeral for value, numeral in zip(values, numerals, strict=True)):
        values = [old if re.fullmatch(r"-?\d+\.\d+", old) else new for old, new in zip(numerals, values, strict=True)]
    if not all(re.fullmatch(r"-?\d{1,12}(\.\d{1,6})?", value) for value in values):
        raise InputError(f"{text!r} is no range; write it as 0..100, or as 16..30 step 0.5")
    first, last, step = map(Decimal, values)
    if step <= 0 or last < first:
        raise InputError(f"the range {text!r} must run from the lower number to the higher, in steps above 0")
    if (count := int((last - first) / step) + 1) > MAX_RANGE:
        raise InputError(
            f"the range {text!r} has {count} numbers, and the limit is {MAX_RANGE}; "
            "give it a step, or have it said digit by digit, as in <code:0..9>{6}"
        )
    return first, step, count


def numbers_in(text: str, language: Language | None = None, most: int = MAX_RANGE) -> list[str] | None:
    """The numbers of a range. None if the text is no range."""
    if not (found := range_in(text, language)):
        return None
    first, step, count = found
    return [f"{(first + step * index).normalize():f}" for index in range(min(count, most))]


@functools.lru_cache(maxsize=2 * MAX_RANGE)
def read_number(number: str, language: Language) -> tuple[tuple[str, ...], ...]:
    """The words of each usual way to say it. Where no rules are known, the digits stay for espeak-ng to read."""
    if re.fullmatch(rf"0\d+|\d{{{MAX_DIGITS + 1},}}", number):
        return tuple(tuple(text.split()) for text in read_digits(number, language))
    if number.startswith("-"):
        texts = _negative(number[1:], language)
    elif "." in number and "decimal" in conventions_of(language.code).numbers:
        texts = _decimal(number, language)
    else:
        texts = [text.replace("〇", "零") for text in _spellings(number, language, "cardinal")]
    texts = [text for text in texts if not language.foreign_script(text)]
    if language.code == "en":
        texts = [text.replace("-", " ") for text in texts]
        texts += [re.sub("^one (?=hundred|thousand|million)", "a ", text) for text in texts]
        texts += [re.sub("(?<!zero) point five$", " and a half", text) for text in texts]
    if language.code == "ar":  # speech prefers the oblique case
        texts += [re.sub(r"[وا]ن\b", "ين", text) for text in texts]
    readings = (_HUNDREDS.sub(r"\1 ", text).replace(",", " ").split() for text in texts)
    return tuple(dict.fromkeys(map(tuple, readings))) or ((number,),)


def number_texts(number: str | int, language: Language) -> list[str]:
    return [" ".join(words) for words in read_number(str(number), language)]


def read_digits(digits: str, language: Language) -> list[str]:
    """One by one, and again with the names that some digits have in codes, such as "oh"."""
    usual = [number_texts(digit, language)[0] for digit in digits]
    others = conventions_of(language.code).numbers.get("digits", {})
    return unique([" ".join(usual), " ".join(others.get(*pair) for pair in zip(digits, usual, strict=True))])


def read_year(number: str, language: Language) -> list[str]:
    texts = _spellings(number, language, "year")
    return [_HUNDREDS.sub(r"\1 ", text.replace("-", " ").replace("〇", "零")).strip() for text in texts]


def read_ordinal(number: int, language: Language) -> list[str]:
    """Each usual way to say it; none where no rules are known."""
    own = conventions_of(language.code).numbers
    if "ordinal" in own:
        return expand(own["ordinal"], {"0": number_texts(number, language)})
    if "ordinals" in own and 1 <= number < 30:
        stem = own["ordinals"][(number - 1) % 20]
        texts = expand(stem if stem[-1] in ")]" else f"{stem}({own['ordinal_endings']})")
        tens = [*number_texts(20, language)[:1], *read_ordinal(20, language)] if number > 20 else [""]
        return [f"{ten} {text}".strip() for text in texts for ten in tens if _agree(ten, text, tens)]
    return [text.replace("-", " ") for text in _spellings(str(number), language, "ordinal")]


def _agree(ten: str, unit: str, tens: Sequence[str]) -> bool:
    """The first of the `tens` is the cardinal, which takes no ending."""
    return ten == tens[0] or ten[-1] == unit[-1].replace("i", "y")


def _negative(number: str, language: Language) -> list[str]:
    """unicode-rbnf drops the decimals of a negative number, so it is asked only for the sign."""
    template = conventions_of(language.code).numbers.get("minus")
    if not template and (signed := _spellings("-7", language, "cardinal")):
        template = signed[0].replace(_spellings("7", language, "cardinal")[0], "{0}")
    return expand(template or "", {"0": number_texts(number, language)})


def _decimal(number: str, language: Language) -> list[str]:
    """Both parts take the same case."""
    own, (whole, _, decimals) = conventions_of(language.code).numbers, number.partition(".")
    digits, places = read_digits(decimals, language)[:1], own.get("places", ())[len(decimals) - 1 :]
    texts = []
    for case, template in itertools.product(("", "-genitive"), own["decimal"].split(" | ")):
        before, after = (_in_case(part, case, language) for part in (whole, str(int(decimals))))
        keeps_zero = decimals[0] == "0" and "{place}" not in template  # or 0.05 would be 0.5
        fields = {"whole": before, "digits": digits, "decimals": digits if keeps_zero else after}
        texts += expand(template, fields | {"place": expand(places[0]) if places else []})
    return unique(texts)


def _in_case(number: str, case: str, language: Language) -> list[str]:
    genders = [f"spellout-cardinal-{gender}{case}" for gender in ("feminine", "masculine")]
    rule_sets = [name for name in genders if name in _rule_sets(language, "cardinal")]
    return unique(text for name in rule_sets for text in _spelled(number, language, [name])) or number_texts(
        number, language
    )


@functools.cache
def _rule_sets(language: Language, use: str) -> list[str]:
    engine = _engine(language)
    public = [name for name, rules in engine.rulesets.items() if not rules.is_private] if engine else []
    marker = {"ordinal": "spellout-ordinal", "year": "spellout-numbering-year", "cardinal": ""}[use]
    return [name for name in public if name.startswith(marker) and not _NOT_SPOKEN.search(name.removeprefix(marker))]


def _spellings(number: str, language: Language, use: str) -> list[str]:
    return _spelled(number, language, rule_sets) if (rule_sets := _rule_sets(language, use)) else []


def _spelled(number: str, language: Language, rule_sets: list[str]) -> list[str]:
    from unicode_rbnf.engine import RbnfError

    try:
        value = Decimal(number) if "." in number else int(number)
        spelled = _engine(language).format_number(value, ruleset_names=rule_sets)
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
