"""What can be said, as a tree. Phrases and the grammars of other tools are all read into it."""

import functools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class Word:
    name: str


@dataclass(frozen=True)
class Series:
    parts: "tuple[Pattern, ...]" = ()


@dataclass(frozen=True)
class Choice:
    parts: "tuple[Pattern, ...]"


@dataclass(frozen=True)
class Written(Choice):
    """The ways to say a number, or another form such as 7:30."""

    text: str
    own: int  # so many of the first are its own; it leaves a later one to whatever else is said that way


@dataclass(frozen=True)
class AnyOrder:
    parts: "tuple[Pattern, ...]"


@dataclass(frozen=True)
class Repeat:
    part: "Pattern"
    least: int
    most: int


@dataclass(frozen=True)
class Weighted:
    part: "Pattern"  # never empty
    weight: float


@dataclass(frozen=True)
class Fixed:
    """A part that gives a slot a value by being said."""

    part: "Pattern"  # never empty
    name: str
    value: str


@dataclass(frozen=True)
class SlotList:
    values: Mapping[tuple[str, ...], str]  # by the words that are said
    has_numbers: bool = False
    forms: tuple[Written, ...] = ()  # that its entries hold
    lent: frozenset[tuple[str, ...]] = frozenset()  # the words that it leaves to whatever else is said that way
    is_code: bool = False  # whether a row of its entries is said one by one, as digits are
    weights: Mapping[str, float] = field(default_factory=dict)  # of those entries of one word that have one

    @functools.cached_property
    def own(self) -> "SlotList":
        values = {words: value for words, value in self.values.items() if words not in self.lent}
        return replace(self, values=values, lent=frozenset()) if self.lent else self

    @functools.cached_property
    def lengths(self) -> tuple[int, int]:
        return min(map(len, self.values)), max(map(len, self.values))


@dataclass(frozen=True)
class Slot:
    name: str
    source: SlotList


class Foreign:
    """A part of another tool's grammar that phrases have no term for. It is never compiled, but written as a phrase."""


Pattern = Word | Series | Choice | AnyOrder | Repeat | Weighted | Fixed | Slot | Foreign
NOTHING, NEVER = Series(), Choice(())


def optional(part: Pattern) -> Pattern:
    return Choice((part, NOTHING))


def children(pattern: Pattern) -> tuple[Pattern, ...]:
    if isinstance(pattern, Series | Choice | AnyOrder):
        return pattern.parts
    return (pattern.part,) if isinstance(pattern, Repeat | Weighted | Fixed) else ()


def with_children(pattern: Pattern, change: Callable[[Pattern], Pattern]) -> Pattern:
    """A copy in which each child is changed."""
    if isinstance(pattern, Series | Choice | AnyOrder):
        return replace(pattern, parts=tuple(map(change, pattern.parts)))
    if isinstance(pattern, Repeat | Weighted | Fixed):
        return replace(pattern, part=change(pattern.part))
    return pattern


def walk(pattern: Pattern) -> Iterator[Pattern]:
    """The pattern and all its parts."""
    yield pattern
    for part in children(pattern):
        yield from walk(part)


def height(pattern: Pattern) -> int:
    return 1 + max(map(height, children(pattern)), default=0)


def unwrapped(pattern: Pattern) -> Pattern:
    """Without brackets that hold only one part."""
    while type(pattern) in (Series, Choice) and len(children(pattern)) == 1:
        pattern = children(pattern)[0]
    return pattern


def lengths(pattern: Pattern) -> tuple[int, int]:
    """The fewest and the most words that match."""
    match pattern:
        case Word():
            return 1, 1
        case Slot(_, source):
            return source.lengths
        case Repeat(part, least, most):
            shortest, longest = lengths(part)
            return least * shortest, most * longest
    lows, highs = zip(*map(lengths, children(pattern)), strict=True) if children(pattern) else ((0,), (0,))
    return (min(lows), max(highs)) if isinstance(pattern, Choice) else (sum(lows), sum(highs))


def forms_in(pattern: Pattern) -> Iterator[Written]:
    """Those of its lists too."""
    for part in walk(pattern):
        if isinstance(part, Written):
            yield part
        elif isinstance(part, Slot):
            yield from part.source.forms


def with_own_readings(pattern: Pattern) -> Pattern:
    """Without the readings that its written forms and lists may share with something else."""
    if isinstance(pattern, Slot):
        return replace(pattern, source=pattern.source.own)
    if isinstance(pattern, Written):
        return replace(pattern, parts=pattern.parts[: pattern.own])
    return with_children(pattern, with_own_readings)
