"""The words that may follow each other, as an acyclic graph. Node 0 is the start, and arcs lead to higher nodes."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from enum import IntEnum

# A value that begins with one of these is an amount. A slot's amounts are summed: as a number, or as a time of day.
SUM, CLOCK = "\x01", "\x02"
DAY_MINUTES = 24 * 60


def is_amount(value: str) -> bool:
    return value.startswith((SUM, CLOCK))


def value_of(pieces: Sequence[str]) -> str:
    """The texts joined, and then the sum of the amounts."""
    text, amounts = "".join(piece for piece in pieces if not is_amount(piece)), list(filter(is_amount, pieces))
    if not amounts:
        return text
    total = sum(int(amount[1:]) for amount in amounts)
    return text + (str(total) if amounts[-1][0] == SUM else f"{total % DAY_MINUTES // 60:02}:{total % 60:02}")


class Role(IntEnum):
    """What an arc is to a sentence; device/core/graph.h says more. A user's grammar has only words."""

    WORD = 0
    RIVAL = 1
    OPPOSITE = 2
    UNKNOWN = 3
    FILLER = 4
    INNER_NEGATION = 5
    OPENING = 6
    CLOSING = 7
    JOINING = 8
    NEGATION = 9


@dataclass(frozen=True)
class Arc:
    source: int
    target: int
    word: str  # an enrolled name, or a typed word
    cost: float = 0.0  # in the units of the states' costs
    slot: str | None = None
    value: str = ""  # which a path through this arc adds to the slot
    role: Role = Role.WORD
    also: tuple[tuple[str, str], ...] = ()  # further slots, each with its value, that no other word was free to fill

    @property
    def fills(self) -> tuple[tuple[str, str], ...]:
        return () if self.slot is None else ((self.slot, self.value), *self.also)


@dataclass(frozen=True)
class Graph:
    arcs: tuple[Arc, ...]
    endings: dict[int, str]  # the command or phrase that is complete at a node

    @property
    def commands(self) -> list[str]:
        return list(dict.fromkeys(self.endings.values()))

    @property
    def joined_words(self) -> frozenset[str]:
        """Those that may be said with another word before or after them."""
        sources = {arc.source for arc in self.arcs}
        return frozenset(arc.word for arc in self.arcs if arc.source or arc.target in sources)

    def nodes_leading_to(self, commands: Collection[str]) -> set[int]:
        """Those from which one of the commands can be completed, or where one is."""
        nodes = {node for node, command in self.endings.items() if command in commands}
        for arc in sorted(self.arcs, key=lambda arc: -arc.source):
            if arc.target in nodes:
                nodes.add(arc.source)
        return nodes

    def slots(self, path: Sequence[Arc]) -> dict[str, str]:
        """The slot values along a complete path."""
        pieces: dict[str, list[str]] = {}
        for slot, value in (pair for arc in path for pair in arc.fills):
            pieces.setdefault(slot, []).append(value)
        return {slot: value_of(each) for slot, each in pieces.items()}
