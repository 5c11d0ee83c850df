"""The words that may follow each other, as an acyclic graph. Node 0 is the start, and arcs lead to higher nodes."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Arc:
    source: int
    target: int
    word: str  # an enrolled name
    cost: float = 0.0  # in the units of the states' costs
    slot: str | None = None
    value: str = ""  # which a path through this arc appends to the slot


@dataclass(frozen=True)
class Graph:
    arcs: tuple[Arc, ...]
    endings: dict[int, str]  # the command or phrase that is complete at a node

    @property
    def commands(self) -> list[str]:
        return list(dict.fromkeys(self.endings.values()))

    def slots(self, path: Sequence[Arc]) -> dict[str, str]:
        """The slot values along a complete path."""
        values: dict[str, str] = {}
        for arc in path:
            if arc.slot is not None:
                values[arc.slot] = values.get(arc.slot, "") + arc.value
        return values
