"""Parts of a phrase that are not said one after the other: a slot with its unit, and l' with the next word."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from .lexicon import Lexicon
from .spelling import is_elided
from .tree import (
    NOTHING,
    Choice,
    Fixed,
    Pattern,
    Repeat,
    Series,
    Slot,
    Weighted,
    Word,
    Written,
    children,
    lengths,
    unwrapped,
    walk,
    with_children,
)
from .written import Form, unit_form

_VOWEL = re.compile("(?i)[aeiouyhàâäéèêëíìîïóòôöúùûüœæ]")


@dataclass(frozen=True)
class _Unit(Written):
    """A sign whose amount is written apart from it."""

    templates: tuple[str, ...]


def pattern_of(form: Form, lexicon: Lexicon) -> Written:
    readings = tuple(_in_words(text.replace("{0}", " "), lexicon) for text in form.readings)
    if "{0}" in form.readings[0]:
        return _Unit(readings, form.text, len(readings), form.readings)
    return Written(readings, form.text, form.own)


def _in_words(text: str, lexicon: Lexicon) -> Series:
    return Series(tuple(map(Word, lexicon.join(text.split()))))


def adjoined(parts: Sequence[Pattern], lexicon: Lexicon) -> Series:
    if lexicon.language:
        parts = _with_elisions(_with_units(parts, lexicon), lexicon)
    return Series(tuple(parts))


def _with_units(parts: Sequence[Pattern], lexicon: Lexicon) -> list[Pattern]:
    """$<price> is said with the dollars last, and Mandarin says the sign of <level>% first."""
    done: list[Pattern] = []
    for part in parts:
        part = _as_unit(part, lexicon) if done and _is_amount(done[-1]) else part
        pairs = [(done[-1], part), (part, done[-1])] if done else []
        measured = (_measured(amount, unit, lexicon) for amount, unit in pairs if _is_amount(amount))
        if both := next(filter(None, measured), None):
            done[-1] = both
        else:
            done.append(part)
    return done


def _is_amount(part: Pattern) -> bool:
    """Whether it is numbers and nothing else."""
    if isinstance(part := unwrapped(part), Written):
        return part.text[-1].isdigit()
    if isinstance(part, Slot):
        return part.source.has_numbers
    return isinstance(part, Choice | Repeat) and all(map(_is_amount, children(part)))


def _as_unit(part: Pattern, lexicon: Lexicon) -> Pattern:
    if isinstance(part, Word) and lexicon.language:
        form = unit_form(part.name, lexicon.language)
        if form and (form := lexicon.usable(form)):
            return pattern_of(form, lexicon)
    return part


def _measured(amount: Pattern, unit: Pattern, lexicon: Lexicon) -> Pattern | None:
    """None if it is no unit."""
    unit = unwrapped(unit)
    if isinstance(unit, _Unit):
        ends = defaultdict(list)
        for template in unit.templates:
            before, _, after = template.partition("{0}")
            ends[before.strip()].append(_in_words(after, lexicon))
        return Choice(
            tuple(
                Series((_in_words(before, lexicon), amount, Written(tuple(afters), unit.text, len(afters))))
                for before, afters in ends.items()
            )
        )
    ways = _ways(unit)
    if not any(isinstance(unwrapped(each), _Unit) for way in ways for each in _ways(unwrapped(way))):
        return None
    return Choice(tuple(_measured(amount, way, lexicon) or Series((amount, way)) for way in ways))


def _ways(part: Pattern) -> Sequence[Pattern]:
    if isinstance(part, Repeat) and (part.least, part.most) == (0, 1):
        return NOTHING, part.part
    return part.parts if type(part) is Choice else [part]


def _with_elisions(parts: Sequence[Pattern], lexicon: Lexicon) -> list[Pattern]:
    """One sound is too short a word to be heard by itself."""
    done: list[Pattern] = []
    for part in parts:
        if done and lexicon.stored is None and lengths(part)[0] and _has_elided(done[-1], lexicon):
            ways = (
                Series((head, _prefixed(elided, part, lexicon) if elided else part))
                for elided, head in _by_ending(done[-1], lexicon).items()
            )
            done[-1] = Choice(tuple(ways))
        else:
            done.append(part)
    return done


def _has_elided(part: Pattern, lexicon: Lexicon) -> bool:
    return any(isinstance(each, Word) and is_elided(each.name, lexicon.language) for each in walk(part)) and any(
        _by_ending(part, lexicon)
    )


def _by_ending(part: Pattern, lexicon: Lexicon) -> dict[str, Pattern]:
    """What is said before each elided word that may end the part. Under "", the part where none does."""
    if isinstance(part, Word) and is_elided(part.name, lexicon.language) and not lexicon.is_own(part.name):
        return {part.name: NOTHING}
    if isinstance(part, Series) and part.parts:
        heads = _by_ending(part.parts[-1], lexicon)
        return {elided: Series((*part.parts[:-1], head)) for elided, head in heads.items()}
    found = defaultdict(list)
    for way in _ways(part):
        for elided, head in _by_ending(way, lexicon).items() if way is not part else [("", part)]:
            found[elided].append(head)
    return {elided: Choice(tuple(heads)) for elided, heads in found.items()}


def _prefixed(elided: str, part: Pattern, lexicon: Lexicon) -> Pattern:
    def joined(words: tuple[str, ...]) -> tuple[str, ...]:
        can_join = _VOWEL.match(words[0]) and not lexicon.is_own(words[0])
        return (elided + words[0], *words[1:]) if can_join else (elided, *words)

    match part:
        case Word(name):
            return Series(tuple(map(Word, joined((name,)))))
        case Slot(name, source):
            return Slot(name, replace(source, values={joined(words): value for words, value in source.values.items()}))
        case Series((first, *rest)) if lengths(first)[0]:
            return Series((_prefixed(elided, first, lexicon), *rest))
        case Choice() | Fixed() | Weighted():
            return with_children(part, lambda each: _prefixed(elided, each, lexicon))
    return Series((Word(elided), part))
