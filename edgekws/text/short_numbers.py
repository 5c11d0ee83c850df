"""The short way with hundreds, as in "two twenty", which is heard only where it cannot be two numbers."""

import functools
import re
from collections.abc import Sequence
from dataclasses import replace

from ..decoder.graph import is_amount
from .conventions import conventions_of, expand
from .languages import Language
from .numbers import number_texts
from .tree import AnyOrder, Choice, Pattern, Repeat, Slot, Written, children, lengths, with_children

_NO_NUMBER, _PART_OF_A_SUM, _NUMBER = range(3)


@functools.lru_cache(maxsize=4096)
def read_short(number: str, language: Language) -> tuple[tuple[str, ...], ...]:
    texts = []
    for shape, template in conventions_of(language.code).short.items():
        if found := re.fullmatch(shape, number):
            texts += expand(template, {str(at): number_texts(part, language) for at, part in enumerate(found.groups())})
    return tuple(tuple(text.split()) for text in texts)


def without_short(pattern: Pattern) -> Pattern:
    if isinstance(pattern, Slot):
        return replace(pattern, source=pattern.source.own)
    return with_children(pattern, without_short)


def has_numbers_in_a_row(pattern: Pattern) -> bool:
    return _edges(pattern)[2]


def _edges(pattern: Pattern) -> tuple[int, int, bool]:
    """What it may begin with, what it may end with, and whether two numbers may meet in it."""
    kind = _NUMBER if isinstance(pattern, Written) and re.search(r"\d", pattern.text) else _NO_NUMBER
    if isinstance(pattern, Slot) and (pattern.source.has_numbers or pattern.source.is_code):
        kind = _PART_OF_A_SUM if is_amount(next(iter(pattern.source.values.values()))) else _NUMBER
    if kind or not (parts := children(pattern)):
        return kind, kind, False
    edges = list(map(_edges, parts))
    firsts, lasts, meets = zip(*edges, strict=True)
    if isinstance(pattern, Choice | AnyOrder | Repeat):
        goes_round = isinstance(pattern, AnyOrder) and sum(map(any, edges)) > 1
        goes_round |= isinstance(pattern, Repeat) and pattern.most > 1
        return max(firsts), max(lasts), any(meets) or (goes_round and max(firsts) * max(lasts) >= _NUMBER)
    ends, starts = _carried(lasts, parts), _carried(firsts[::-1], parts[::-1])
    meet = any(end * first >= _NUMBER for end, first in zip(ends, firsts[1:], strict=False))
    return starts[-1], ends[-1], any(meets) or meet


def _carried(kinds: Sequence[int], parts: Sequence[Pattern]) -> list[int]:
    """What may have been said last, after each part of a row."""
    found = [_NO_NUMBER]
    for kind, part in zip(kinds, parts, strict=True):
        found.append(max(kind, found[-1]) if found[-1] and not lengths(part)[0] else kind)
    return found[1:]
