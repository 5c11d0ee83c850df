"""The ways to say times, fractions, powers and amounts. Where a language's data has none, there are no readings."""

import itertools
from collections.abc import Mapping, Sequence
from decimal import Decimal

from .conventions import conventions_of, expand, unique
from .languages import Language
from .numbers import number_texts, read_digits, read_ordinal

_DEGREES = ("°C", "°F")  # which are also said without the name of the scale


def in_turn(*options: Sequence[str]) -> list[str]:
    return unique(" ".join(filter(None, chosen)) for chosen in itertools.product(*options))


def read_clock(hour: int, minute: int, language: Language) -> list[str]:
    """As written, and then by the clock of twelve hours."""
    templates, texts = conventions_of(language.code).clock, []
    keys = ["early"] if 0 < minute < 10 and "early" in templates else ["any"] * bool(minute)
    keys += [f"{minute:02}", *["late"] * (minute >= 35 and minute % 5 == 0)]
    for said in dict.fromkeys([hour, hour % 12 or 12]):
        fields = {"m": number_texts(minute, language)[:3], "to": number_texts(60 - minute, language)[:3]}
        for name, number in (("h", said), ("next", said % 12 + 1)):
            fields |= {name: number_texts(number, language), f"{name}th": read_ordinal(number, language)}
        texts += [text for key in keys for text in expand(templates.get(key, ""), fields)]
    if not texts:  # most languages can say the two numbers in turn
        texts = in_turn(number_texts(hour, language), number_texts(f"{minute:02}", language) + [""] * (not minute))
    return unique([*texts, *expand(templates.get(f"{hour % 24}:{minute:02}", ""))])


def read_fraction(whole: str, above: int, below: int, language: Language) -> list[str]:
    """`whole` may be empty."""
    templates, key = conventions_of(language.code).fractions, f"{above}/{below}"
    parts = {"n": number_texts(above, language), "d": number_texts(below, language)}
    texts = expand(templates.get(key) or templates.get("any", ""), parts | {"dth": read_ordinal(below, language)[:1]})
    if not whole:
        return texts
    fields = {"whole": number_texts(whole, language), "fraction": texts}
    mixed = templates.get(f"+{key}") or templates.get("+any", "")
    texts = unique([*expand(templates.get(f"{whole}+{key}", "")), *expand(mixed, fields)])
    return texts or (number_texts(str(int(whole) + Decimal(above) / below), language) if 100 % below == 0 else [])


def read_power(base: str, exponent: str, language: Language) -> list[str]:
    templates = conventions_of(language.code).numbers
    fields = {"0": number_texts(base, language), "1": number_texts(exponent, language)}
    named = templates.get({"2": "squared", "3": "cubed"}.get(exponent, ""), "")
    general = expand(templates.get("power", ""), fields | {"1th": read_ordinal(int(exponent), language)})
    return unique([*expand(named, fields), *general])


def read_code(digits: str, language: Language) -> list[str]:
    """Round numbers are no codes."""
    return read_digits(digits, language) if len(digits) > 2 and digits.isdigit() and digits[-2:] != "00" else []


def unit_templates(sign: str, language: Language, number: str = "2") -> list[str]:
    """Each has {0} for the amount. The form that agrees with the number is first; others fit other cases."""
    from unicode_rbnf.plural_rules import PluralType, get_plural_category

    conventions = conventions_of(language.code)
    names: Mapping[str, str] = conventions.units.get(sign) or conventions.currencies.get(sign) or {}
    count = get_plural_category(language.code, Decimal(number), PluralType.CARDINAL)
    agreeing = names.get(count, names.get("other", ""))
    forms = [agreeing, *(name for name in names.values() if "{0}" in name)]
    texts = [text for form in forms for text in expand(form, {"0": ["{0}"]}) if not language.foreign_script(text)]
    return unique([*texts, *(unit_templates("°", language, number) if sign in _DEGREES else ())])


def read_amount(amounts: Sequence[str], templates: Sequence[str]) -> list[str]:
    return unique(text for template in templates for text in expand(template.replace("{0}", " {0} "), {"0": amounts}))


def read_money(number: str, sign: str, language: Language) -> list[str]:
    """5.50 is five dollars fifty, and five fifty."""
    whole, _, cents = number.partition(".")
    if len(cents) != 2:
        return []
    amounts = read_amount(number_texts(whole, language), unit_templates(sign, language, whole))
    if cents == "00":
        return amounts
    template = conventions_of(language.code).numbers.get("money", "{0} {1}")
    texts = expand(template, {"0": amounts, "1": number_texts(int(cents), language)})
    return texts + in_turn(number_texts(whole, language), number_texts(cents, language)) if texts else []
