"""<duration> and <time>: patterns whose words each add an amount to one slot, so that no value is ever listed."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from ..decoder.graph import CLOCK, DAY_MINUTES, SUM
from .built_in import section_of
from .lexicon import Lexicon
from .lists import range_readings, sentences
from .numbers import numbers_in
from .patterns import parse_pattern
from .tree import (
    NEVER,
    NOTHING,
    Choice,
    Fixed,
    Pattern,
    Repeat,
    Slot,
    SlotList,
    Word,
    children,
    with_children,
)

HALF_DAY = 12  # hours

Amounts = Mapping[tuple[str, ...], int]  # by the words that are said


def summed_slot(name: str, slot: str, lexicon: Lexicon) -> Pattern:
    section = section_of(name, lexicon.language)
    if name == "duration":
        return Choice(tuple(map(_Parts(section, slot, SUM, lexicon).pattern, section["ways"])))
    ways: list[Pattern] = []
    for role, lead in (("hour", 0), ("next", 1)):
        for shifts, hours in _alike_hours(section["parts"], lead).items():
            hours = {said: minutes for said, minutes in hours.items() if said not in section.get("without", ())}
            parts = _Parts(section, slot, CLOCK, lexicon, role, hours, dict(zip(section["parts"], shifts, strict=True)))
            ways += (way for way in map(parts.pattern, section["ways"]) if way not in (NEVER, *ways))
    return Choice(tuple(ways))


def _alike_hours(parts: Mapping[str, int], lead: int) -> dict[tuple[int, ...], dict[int, int]]:
    """The hours that are said, with the minutes that they stand for, by how far each part of the day shifts them.

    With a `lead` of 1, the time lies in the hour before the one that is said: "ten to one" is 12:50.
    """
    found = defaultdict[tuple[int, ...], dict[int, int]](dict)
    for said in range(lead, 2 * HALF_DAY + 1):
        hour = (said - lead or HALF_DAY) if said else 0
        is_placed = not 1 <= said <= HALF_DAY
        shifts = (0 if is_placed else 60 * (first + (hour - first) % HALF_DAY - hour) for first in parts.values())
        found[tuple(shift % DAY_MINUTES for shift in shifts)][said] = 60 * (hour + lead)
    return found


class _Parts:
    """What the names in a section's ways stand for, given one kind of hour. A way with the other kind drops out."""

    def __init__(
        self,
        section: Mapping[str, Any],
        slot: str,
        mark: str,
        lexicon: Lexicon,
        role: str = "",
        hours: Mapping[int, int] | None = None,
        shifts: Mapping[str, int] | None = None,
    ) -> None:
        self._rules, self._slot, self._mark, self._lexicon = section["rules"], slot, mark, lexicon
        self._role, self._hours, self._shifts = role, hours or {}, shifts or {}

    def pattern(self, text: str) -> Pattern:
        return self._in_slot(parse_pattern(text, self._lexicon, self))

    def __contains__(self, name: str) -> bool:
        return False

    def as_list(self, name: str) -> SlotList:
        raise NotImplementedError

    def summed(self, name: str, slot: str) -> Pattern | None:
        return None

    def find(self, name: str) -> Pattern:
        if name in self._rules:
            return parse_pattern(self._rules[name], self._lexicon, self)
        if name == "part":
            return self._adding({words: shift for text, shift in self._shifts.items() for words in self._said(text)})
        name, _, suffix = (piece.strip() for piece in name.partition("+"))
        if name in ("hour", "next"):
            amounts = self._hours if name == self._role else {}
        else:
            span, _, factor = name.partition("*")
            amounts = {int(number): int(number) * int(factor or 1) for number in numbers_in(span) or ()}
        readings = range_readings(list(map(str, amounts)), self._lexicon)
        return self._adding({_run_together(each.words, suffix): amounts[int(each.value)] for each in readings})

    def _said(self, text: str) -> Iterator[tuple[str, ...]]:
        return (words for words, _ in sentences(parse_pattern(text, self._lexicon, self)))

    def _adding(self, amounts: Amounts) -> Pattern:
        if self._mark == CLOCK:
            amounts = {words: amount % DAY_MINUTES for words, amount in amounts.items()}
        values = {words: f"{self._mark}{amount}" for words, amount in amounts.items()}
        return Slot(self._slot, SlotList(values, has_numbers=True)) if values else NEVER

    def _in_slot(self, pattern: Pattern) -> Pattern:
        """Every word counts as part of the slot."""
        if isinstance(pattern, Word):
            return Slot(self._slot, SlotList({(pattern.name,): ""}))
        if isinstance(pattern, Fixed):
            return self._adding({words: int(pattern.value) for words, _ in sentences(pattern.part)})
        pattern = with_children(pattern, self._in_slot)
        if isinstance(pattern, Choice):
            return replace(pattern, parts=tuple(part for part in pattern.parts if part != NEVER))
        if NEVER in children(pattern):
            return NOTHING if isinstance(pattern, Repeat) else NEVER
        return pattern


def _run_together(words: tuple[str, ...], suffix: str) -> tuple[str, ...]:
    return (*words[:-1], f"{words[-1]}-{suffix}") if suffix else words
