"""Which sentences of a tree fill a slot. Phrases join the values of a slot that is filled twice; other tools do not."""

import functools
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace

from ..base.errors import InputError
from ..text.tree import NEVER, AnyOrder, Choice, Pattern, Repeat, Series, Weighted, children
from .foreign import Captured, Numbers, Replaced, Rule, Value

MAX_STEPS = 20_000  # for one sentence
UNTAGGED = "number"  # the slot of a range that names none


class Filling:
    """A repeat counts as one filling, as its values are meant to be joined."""

    def __init__(self) -> None:
        self._steps = 0
        self.most = functools.cache(self._most)
        self._split, self._renamed = functools.cache(self._split_afresh), functools.cache(self._renamed_afresh)

    def _most(self, tree: Pattern) -> Counter[str]:
        """How often one sentence can fill each slot."""
        if slot := _slot_of(tree):
            return Counter([slot])
        counts = Counter[str]()
        for part in _parts(tree):
            counts = counts | self.most(part) if isinstance(tree, Choice) else counts + self.most(part)
        return counts

    def with_defaults(self, tree: Pattern, defaults: Mapping[str, str]) -> Pattern:
        """Each slot gets its default in the sentences that do not fill it."""
        self._steps = 0
        for slot in (slot for slot in defaults if self.most(tree)[slot]):
            filled, unfilled = self._split(tree, slot)
            tree = _any([filled, _rebuilt(Series(), (unfilled, Value(slot, defaults[slot])))])
        return Series((tree, *(Value(slot, text) for slot, text in defaults.items() if not self.most(tree)[slot])))

    def numbered(self, tree: Pattern) -> tuple[Pattern, dict[str, str]]:
        """A slot keeps its first value, and later ones go to `item_2` and so on. Also gives each such second name."""
        self._steps, seconds = 0, dict[str, str]()
        for slot, count in sorted(self.most(tree).items()):
            name, number = slot, 1
            for _ in range(count - 1):
                while self.most(tree)[later := f"{slot}_{(number := number + 1)}"]:
                    pass
                tree, name = self._once(tree, name, later), later
                seconds.setdefault(slot, later)
        return tree, seconds

    def _spend(self) -> None:
        self._steps += 1
        if self._steps > MAX_STEPS:
            raise InputError("it can fill one slot in too many places")

    def _split_afresh(self, tree: Pattern, slot: str) -> tuple[Pattern, Pattern]:
        """The sentences that fill the slot, and those that do not."""
        self._spend()
        if not self.most(tree)[slot]:
            return NEVER, tree
        if _slot_of(tree) or isinstance(tree, Repeat):
            return tree, NEVER
        filled, unfilled = zip(*(self._split(part, slot) for part in _parts(tree)), strict=True)
        if (rest := _rebuilt(tree, unfilled)) == NEVER:
            return tree, NEVER
        if not isinstance(tree, Series | AnyOrder):
            return _rebuilt(tree, filled), rest
        rows = ((*unfilled[:at], first, *tree.parts[at + 1 :]) for at, first in enumerate(filled))
        return _any(_rebuilt(tree, row) for row in rows), rest

    def _once(self, tree: Pattern, slot: str, later: str) -> Pattern:
        self._spend()
        if self.most(tree)[slot] < 2:
            return tree
        if not isinstance(tree, Series | AnyOrder):
            return _rebuilt(tree, [self._once(part, slot, later) for part in _parts(tree)])
        filled, unfilled = zip(*(self._split(part, slot) for part in tree.parts), strict=True)
        renamed = [self._renamed(part, slot, later) for part in tree.parts]
        last = max(at for at, part in enumerate(filled) if part != NEVER)
        firsts = (self._once(part, slot, later) for part in (*filled[:last], tree.parts[last]))
        return _any(_rebuilt(tree, (*unfilled[:at], first, *renamed[at + 1 :])) for at, first in enumerate(firsts))

    def _renamed_afresh(self, tree: Pattern, slot: str, name: str) -> Pattern:
        self._spend()
        if not self.most(tree)[slot]:
            return tree
        if isinstance(tree, Captured | Value):
            return replace(tree, slot=name)
        if isinstance(tree, Numbers):
            return Captured(tree, name)
        return _rebuilt(tree, [self._renamed(part, slot, name) for part in _parts(tree)])


def _slot_of(tree: Pattern) -> str:
    return tree.slot if isinstance(tree, Captured | Value) else UNTAGGED if isinstance(tree, Numbers) else ""


def _parts(tree: Pattern) -> tuple[Pattern, ...]:
    return (tree.part,) if isinstance(tree, Rule | Replaced) else children(tree)


def _rebuilt(tree: Pattern, parts: Iterable[Pattern]) -> Pattern:
    """With other parts, and without what then cannot be said."""
    if isinstance(tree, Choice):
        return _any(parts)
    if NEVER in (parts := tuple(parts)):
        return NEVER
    if isinstance(tree, Series | AnyOrder):
        return replace(tree, parts=parts)
    assert isinstance(tree, Rule | Replaced | Repeat | Weighted)
    return replace(tree, part=parts[0])


def _any(parts: Iterable[Pattern]) -> Pattern:
    return Choice(tuple(part for part in parts if part != NEVER))
