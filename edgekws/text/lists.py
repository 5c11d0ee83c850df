"""The lists that fill slots: their entries spelled out into the words that are said, each with its value."""

import itertools
import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..base.errors import InputError
from ..decoder.graph import is_amount
from .lexicon import MAX_TYPED_WORDS, Lexicon
from .spelling import HAN, words_in
from .tree import (
    AnyOrder,
    Choice,
    Pattern,
    Repeat,
    Series,
    Slot,
    SlotList,
    Word,
    Written,
    with_children,
    with_own_readings,
)

MAX_SENTENCES = 25_000  # of one entry

Sentence = tuple[tuple[str, ...], str]  # its words, and its value


class Reading(NamedTuple):
    words: tuple[str, ...]
    value: str
    rank: int = 0  # above 0, it is left to another entry that has the same words at a lower rank


def range_readings(numbers: Sequence[str], lexicon: Lexicon) -> list[Reading]:
    found, different = dict[tuple[str, ...], str](), set[str]()
    for number in numbers:
        for words in lexicon.numbers(number):
            if (other := found.setdefault(words, number)) != number:
                raise InputError(f"{other} and {number} would both be said {' '.join(words)!r}; list them in words")
            different.update(words)
        if len(found) > MAX_SENTENCES or len(different) > MAX_TYPED_WORDS:
            raise InputError(
                f"in this language, the range is past the limit of {MAX_SENTENCES} readings or {MAX_TYPED_WORDS} "
                f"different words at {number}; shorten it, give it a step, or have it said digit by digit"
            )
    short = ((words, number) for number in numbers for words in lexicon.short_numbers(number) if words not in found)
    return [*(Reading(*each) for each in found.items()), *(Reading(*each, 1) for each in short)]


def readings(pattern: Pattern) -> list[Reading]:
    found = sentences(pattern)
    if with_own_readings(pattern) == pattern:
        return [Reading(*each) for each in found]
    own = set(sentences(with_own_readings(pattern)))
    return [Reading(*each, 0 if each in own else 1 + at) for at, each in enumerate(found)]


class Values:
    """The value of each sentence of a list."""

    def __init__(self) -> None:
        self._best: dict[tuple[str, ...], Reading] = {}
        self._tied: set[tuple[str, ...]] = set()

    def rivals(self, entry: Iterable[Reading]) -> list[tuple[Reading, Reading]]:
        """Each reading that cannot give way, with the earlier one of another value that cannot either."""
        pairs = ((each, self._best.get(each.words, each)) for each in entry if not each.rank)
        return [(each, earlier) for each, earlier in pairs if not earlier.rank and earlier.value != each.value]

    def add(self, entry: Iterable[Reading]) -> None:
        for each in entry:
            earlier = self._best.setdefault(each.words, each)
            if each.rank < earlier.rank:
                self._best[each.words] = each
                self._tied.discard(each.words)
            elif each.rank and each.rank == earlier.rank and each.value != earlier.value:
                self._tied.add(each.words)

    def as_list(self, has_numbers: bool, forms: Iterable[Written] = ()) -> SlotList:
        kept = [each for words, each in self._best.items() if words not in self._tied]
        lent = frozenset(each.words for each in kept if each.rank)
        return SlotList({each.words: each.value for each in kept}, has_numbers, tuple(dict.fromkeys(forms)), lent)


def sentences(pattern: Pattern) -> list[Sentence]:
    """The value is what is said, with written forms as written and other lists' entries as their values."""
    match pattern:
        case Word(name):
            return [((name,), name)]
        case Slot(_, source):
            if is_amount(next(iter(source.values.values()))):
                raise InputError("<duration> and <time> are a slot by themselves, and no entry; put them in the phrase")
            return list(source.values.items())
        case Written(parts, text):
            return [(words, " ".join(words_in(text))) for words, _ in _either(parts)]
        case Choice(parts):
            return _either(parts)
        case Series(parts):
            return _in_turn(parts)
        case AnyOrder(parts):
            return _either([Series(order) for order in itertools.permutations(parts)])
        case Repeat(part, least, most):
            return _either([Series((part,) * count) for count in range(least, most + 1)])
    raise InputError("an entry of a list can hold neither a weight nor a <slot=value>; put that in the phrase")


def one_way(pattern: Pattern) -> Pattern:
    """One of its sentences, so that it can be checked without being spelled out."""
    match pattern:
        case Choice(parts):
            return one_way(parts[0])
        case Slot(name, source):
            return Slot(name, SlotList(dict(itertools.islice(source.values.items(), 1))))
        case AnyOrder(parts):
            return one_way(Series(parts))
        case Repeat(part, _, most):
            return Series((one_way(part),) * most)
    return with_children(pattern, one_way)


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
