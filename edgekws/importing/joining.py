"""hassil's templates are made of letters, as in `(an|ein)[schalten]`, and phrases are made of words."""

import functools
import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

from ..text.tree import AnyOrder, Choice, Pattern, Series
from .foreign import Captured, Missing, Rule, Words

MAX_STEPS = 20_000  # for one sentence
UNSPOKEN = Missing("a symbol such as %, or a slot that is joined to other letters, has no words of its own")


class _Edges(NamedTuple):
    """What a part may be like, in one of its readings or another."""

    is_empty: bool
    opens: bool  # with a letter, so that it would join one before it
    closes: bool
    size: int


class Joiner:
    def __init__(self) -> None:
        self._steps = 0
        self._rule = functools.cache(lambda rule: Rule(rule.name, self._words(rule.part)))
        self._rule_edges = functools.cache(lambda rule: self._edges(rule.part))

    def in_words(self, tree: Pattern) -> Pattern:
        """The same sentences, with every border between two parts also one between two words."""
        self._steps = 0
        try:
            return self._words(tree)
        except OverflowError:
            return Missing("its words are put together from parts in too many ways")

    def _words(self, tree: Pattern) -> Pattern:
        self._steps += 1
        if self._steps > MAX_STEPS:
            raise OverflowError
        match tree:
            case Words(text):
                is_spoken = not any(re.fullmatch(r"[%°]\w?", word) for word in text.split())
                return Words(text, keeps_digits=True) if is_spoken else UNSPOKEN
            case Rule():
                return self._rule(tree)
            case Choice(parts) | AnyOrder(parts):
                return type(tree)(tuple(map(self._words, parts)))
            case Series(parts):
                return Series(tuple(map(self._joined, self._clusters(_flat(parts)))))
        return tree

    def _clusters(self, parts: Sequence[Pattern]) -> list[list[Pattern]]:
        """Cut wherever no letter can meet a letter."""
        edges = list(map(self._edges, parts))
        before = itertools.accumulate(edges, lambda may, e: e.closes or (may and e.is_empty), initial=False)
        after = itertools.accumulate(edges[::-1], lambda may, e: e.opens or (may and e.is_empty), initial=False)
        clusters: list[list[Pattern]] = []
        for part, closes, opens in zip(parts, before, [*after][::-1], strict=False):
            if not (closes and opens):
                clusters.append([])
            clusters[-1].append(part)
        return clusters

    def _joined(self, parts: list[Pattern]) -> Pattern:
        """Write out the smallest choice, until letters meet only letters."""
        if len(parts) == 1:
            return self._words(parts[0])
        if missing := [part for part in parts if isinstance(part, Missing)]:
            return missing[0]
        kinds = ({type(left), type(right)} for left, right in itertools.pairwise(parts))
        if any(pair in ({Captured}, {Captured, Words}) for pair in kinds):
            return UNSPOKEN
        choices = [at for at, part in enumerate(parts) if isinstance(part, Choice | Rule)]
        if not choices:
            return self._words(Words("".join(part.text for part in parts if isinstance(part, Words))))
        at = min(choices, key=lambda at: self._edges(parts[at]).size)
        return Choice(tuple(self._words(Series((*parts[:at], way, *parts[at + 1 :]))) for way in _ways(parts[at])))

    def _edges(self, tree: Pattern) -> _Edges:
        match tree:
            case Words(text):
                return _Edges(not text, bool(text[:1].strip()), bool(text[-1:].strip()), 1)
            case Rule():
                return self._rule_edges(tree)
            case Choice(parts) | Series(parts):
                edges = list(map(self._edges, parts))
                size = 1 + sum(each.size for each in edges)
                if isinstance(tree, Choice):
                    is_empty, opens, closes = (any(each[trait] for each in edges) for trait in range(3))
                    return _Edges(is_empty, opens, closes, size)
                solid = [at for at, each in enumerate(edges) if not each.is_empty] or [len(edges), 0]
                opens, closes = any(e.opens for e in edges[: solid[0] + 1]), any(e.closes for e in edges[solid[-1] :])
                return _Edges(all(each.is_empty for each in edges), opens, closes, size)
            case AnyOrder():  # hassil puts spaces around its parts
                return _Edges(False, False, False, 1)
        return _Edges(False, True, True, 1)


def _flat(parts: Sequence[Pattern]) -> list[Pattern]:
    flat: list[Pattern] = []
    for part in parts:
        if isinstance(part, Words):
            flat += map(Words, re.findall(r"\s+|\S+", part.text))
        else:
            flat += _flat(part.parts) if isinstance(part, Series) else [part]
    return flat


def _ways(tree: Pattern) -> Sequence[Pattern]:
    return tree.parts if isinstance(tree, Choice) else [tree.part] if isinstance(tree, Rule) else []
