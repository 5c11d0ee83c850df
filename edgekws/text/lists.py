"""The lists that fill slots: their entries spelled out into the words that are said, each with its value."""

import itertools
import math
import re
from collections.abc import Sequence

from ..base.errors import InputError
from .lexicon import MAX_TYPED_WORDS, Lexicon
from .numbers import read_number
from .patterns import AnyOrder, Choice, Number, Pattern, Repeat, Series, Slot, Word
from .spelling import HAN

MAX_SENTENCES = 25_000  # of one entry

Sentence = tuple[tuple[str, ...], str]  # its words, and its value


def range_sentences(numbers: Sequence[str], lexicon: Lexicon) -> list[Sentence]:
    if not lexicon.language:
        raise InputError("a range is read out in a language; add a line such as 'language: en'")
    found, different = list[Sentence](), set[str]()
    for number in numbers:
        for words in read_number(number, lexicon.language):
            found.append((lexicon.join(words), number))
            different.update(words)
        if len(found) > MAX_SENTENCES or len(different) > MAX_TYPED_WORDS:
            raise InputError(
                f"in this language, the range is past the limit of {MAX_SENTENCES} readings or {MAX_TYPED_WORDS} "
                f"different words at {number}; shorten it, give it a step, or have it said digit by digit"
            )
    return found


def sentences(pattern: Pattern) -> list[Sentence]:
    """The value is what is said, with numbers in digits and other lists' entries as their values."""
    match pattern:
        case Word(name):
            return [((name,), name)]
        case Slot(_, source):
            return list(source.values.items())
        case Number(parts, digits):
            return [(words, digits) for words, _ in _either(parts)]
        case Choice(parts):
            return _either(parts)
        case Series(parts):
            return _in_turn(parts)
        case AnyOrder(parts):
            return _either([Series(order) for order in itertools.permutations(parts)])
        case Repeat(part, least, most):
            return _either([Series((part,) * count) for count in range(least, most + 1)])
    raise InputError("an entry of a list can hold neither a weight nor a <slot=value>; put that in the phrase")


def _either(parts: Sequence[Pattern]) -> list[Sentence]:
    found: list[Sentence] = []
    for part in parts:
        found += sentences(part)
        _check_count(len(found))
    return found


def _in_turn(parts: Sequence[Pattern]) -> list[Sentence]:
    options: list[list[Sentence]] = []
    for part in parts:
        options.append(sentences(part))
        _check_count(math.prod(map(len, options)))
    return [
        (sum((words for words, _ in chosen), ()), _joined([value for _, value in chosen]))
        for chosen in itertools.product(*options)
    ]


def _joined(values: Sequence[str]) -> str:
    return re.sub(rf"(?<=[{HAN}]) | (?=[{HAN}])", "", " ".join(filter(None, values)))


def _check_count(count: int) -> None:
    if count > MAX_SENTENCES:
        raise InputError(f"this entry can be said in more than {MAX_SENTENCES} ways; give each part a slot of its own")
