"""The words that may follow each other, as an acyclic graph. Node 0 is the start, and arcs lead to higher nodes."""

from collections.abc import Sequence
from dataclasses import dataclass

from .settings import Settings


@dataclass(frozen=True)
class Arc:
    source: int
    target: int
    word: str  # an enrolled name
    cost: float = 0.0  # in the units of the states' costs


@dataclass(frozen=True)
class Graph:
    arcs: tuple[Arc, ...]
    endings: dict[int, str]  # the command or phrase that is complete at a node

    @property
    def commands(self) -> list[str]:
        return list(dict.fromkeys(self.endings.values()))

    def slots(self, path: Sequence[Arc]) -> dict[str, str]:
        """The slot values along a complete path."""
        return {}


def build_graph(words: Sequence[str], settings: Settings) -> Graph:
    return Graph(tuple(Arc(0, node, word) for node, word in enumerate(words, 1)), dict(enumerate(words, 1)))
