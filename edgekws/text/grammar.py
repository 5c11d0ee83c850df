"""Compile phrases into the smallest deterministic graph, without ever listing their sentences.

Nodes are made from the end of a phrase towards its start, and a node that equals an earlier one is that one. So
common endings are shared as they arise, and joining alternatives shares their common beginnings.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..base.errors import InputError
from ..decoder.graph import Arc, Graph
from .patterns import Choice, Pattern, Repeat, Series, Slot, Weighted, Word

MAX_ARCS = 10_000  # the core holds three times as many, as a word may be said in three ways
MAX_STEPS = 300_000  # arcs made or compared while compiling: about a second
COST_OF_HALVING = 0.25  # a weight; about what one frame of a wrong sound costs
TOO_LARGE = "use fewer or shorter repeats, optional parts or lists"


@dataclass(frozen=True)
class Phrase:
    """One way to say a command."""

    command: str
    pattern: Pattern
    place: str = ""  # how an error about it begins


class _Label(NamedTuple):
    word: str
    cost: float = 0.0
    slot: str | None = None
    value: str = ""


class _Builder:
    """A node's number is higher than those of all the nodes that it leads to."""

    def __init__(self) -> None:
        self.exits: list[dict[_Label, int]] = []
        self.endings: list[str | None] = []
        self._numbers: dict[object, int] = {}
        self._unions: dict[frozenset[int], int] = {}
        self._steps = 0

    def spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > MAX_STEPS:
            raise InputError(f"the phrases are too intricate to compile; {TOO_LARGE}")

    def node(self, exits: dict[_Label, int], ending: str | None = None) -> int:
        self.spend(1 + len(exits))
        number = self._numbers.setdefault((ending, frozenset(exits.items())), len(self.exits))
        if number == len(self.exits):
            self.exits.append(exits)
            self.endings.append(ending)
        return number

    def union(self, nodes: Sequence[int]) -> int:
        """A node from which all can be said that can be said from any of these."""
        members = frozenset(nodes)
        if len(members) == 1:
            return nodes[0]
        if members not in self._unions:
            endings = (self.endings[node] for node in nodes)
            exits = (pair for node in dict.fromkeys(nodes) for pair in self.exits[node].items())
            self._unions[members] = self._fork(exits, next(filter(None, endings), None))
        return self._unions[members]

    def _fork(self, exits: Iterable[tuple[_Label, int]], ending: str | None = None) -> int:
        targets = defaultdict(list)
        for label, target in exits:
            self.spend(1)
            targets[label].append(target)
        return self.node({label: self.union(nodes) for label, nodes in targets.items()}, ending)

    def before(self, pattern: Pattern, rest: int) -> int:
        """A node from which the pattern is said, and then what follows `rest`."""
        match pattern:
            case Word(name):
                return self.node({_Label(name): rest})
            case Choice(parts):
                return self.union([self.before(part, rest) for part in parts])
            case Series(parts):
                for part in reversed(parts):
                    rest = self.before(part, rest)
                return rest
            case Repeat(part, least, most):
                node = rest
                for count in range(most, 0, -1):
                    node = self.before(part, node)
                    node = self.union([node, rest]) if count > least else node
                return node
            case Weighted(part, weight):
                cost, exits = -COST_OF_HALVING * math.log2(weight), self.exits[self.before(part, rest)]
                return self._fork((label._replace(cost=round(label.cost + cost, 6)), to) for label, to in exits.items())
            case Slot(name, source):
                return self._fork(self._slot_entry(name, words, value, rest) for words, value in source.values.items())

    def _slot_entry(self, slot: str, words: Sequence[str], value: str, rest: int) -> tuple[_Label, int]:
        """The last word carries the value, so that entries which begin alike share their beginning."""
        label = _Label(words[-1], 0.0, slot, value)
        for word in reversed(words[:-1]):
            label, rest = _Label(word), self.node({label: rest})
        return label, rest

    def reachable(self, start: int) -> list[int]:
        """In an order in which every arc leads forward."""
        found, unvisited = {start}, [start]
        while unvisited:
            new = set(self.exits[unvisited.pop()].values()) - found
            found |= new
            unvisited += new
        return sorted(found, reverse=True)


def compile_phrases(phrases: Sequence[Phrase]) -> Graph:
    """The graph's commands are in the order of their phrases."""
    builder, starts, place = _Builder(), [], ""
    try:
        for phrase in phrases:
            place = phrase.place
            starts.append(builder.before(phrase.pattern, builder.node({}, phrase.command)))
        clash = _find_clash(builder, dict(zip(starts, phrases, strict=True)))
        if clash:
            words, first, second = clash
            place = second.place or first.place
            raise InputError(f"{' '.join(words)!r} would be both {first.command!r} and {second.command!r}; change one")
        nodes = builder.reachable(builder.union(starts))
        if (count := sum(len(builder.exits[node]) for node in nodes)) > MAX_ARCS:
            raise InputError(f"the phrases need {count} words in the search, and the limit is {MAX_ARCS}; {TOO_LARGE}")
    except InputError as error:
        raise InputError(f"{place}{error}") from None

    numbers = {node: number for number, node in enumerate(nodes)}
    arcs = [Arc(numbers[node], numbers[to], *label) for node in nodes for label, to in builder.exits[node].items()]
    order = {command: rank for rank, command in enumerate(dict.fromkeys(phrase.command for phrase in phrases))}
    endings = [(numbers[node], command) for node in nodes if (command := builder.endings[node])]
    return Graph(tuple(arcs), dict(sorted(endings, key=lambda ending: order[ending[1]])))


def _find_clash(builder: _Builder, starts: Mapping[int, Phrase]) -> tuple[tuple[str, ...], Phrase, Phrase] | None:
    """Words that complete phrases of two commands, between which the search could only toss a coin."""
    unvisited: list[tuple[tuple[str, ...], Mapping[int, Phrase]]] = [((), starts)]
    seen = set()
    for words, here in unvisited:
        complete = list({phrase.command: phrase for node, phrase in here.items() if builder.endings[node]}.values())
        if len(complete) > 1:
            return words, complete[0], complete[1]
        onward: dict[str, dict[int, Phrase]] = defaultdict(dict)
        for node, phrase in here.items():
            builder.spend(len(builder.exits[node]))
            for label, target in builder.exits[node].items():
                onward[label.word][target] = phrase
        for word, there in onward.items():
            if frozenset(there) not in seen and len({phrase.command for phrase in there.values()}) > 1:
                seen.add(frozenset(there))
                unvisited.append(((*words, word), there))
    return None
