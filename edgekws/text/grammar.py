"""Compile phrases into the smallest deterministic graph, without ever listing their sentences.

Nodes are made from the end of a phrase towards its start, and a node that equals an earlier one is that one. So
common endings are shared as they arise, and joining alternatives shares their common beginnings.
"""

import contextlib
import functools
import itertools
import math
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..base.errors import InputError
from ..decoder.graph import Arc, Graph, Role, is_amount
from .short_numbers import has_numbers_in_a_row, without_short
from .tree import AnyOrder, Choice, Fixed, Pattern, Repeat, Series, Slot, Weighted, Word, with_own_readings

MAX_ARCS = 10_000  # the core holds three times as many, as a word may be said in three ways
MAX_STEPS = 300_000  # arcs made or compared while compiling: about a second
COST_OF_HALVING = 0.25  # a weight; about what one frame of a wrong sound costs
TOO_LARGE = "use fewer or shorter repeats, optional parts or lists"
_NONE = frozenset[int]()


@dataclass(frozen=True)
class Phrase:
    """One way to say a command."""

    command: str
    pattern: Pattern
    place: str = ""  # how an error about it begins
    gives_way: bool = False  # whether a sentence that an earlier command has too is left to that one
    doubts: tuple[str, ...] = ()  # where it may not be read as it was meant


class Overlap(NamedTuple):
    """A sentence of a phrase that belongs to an earlier command."""

    words: tuple[str, ...]
    owner: str
    is_whole: bool  # whether that goes for all its sentences


class _Label(NamedTuple):
    word: str
    cost: float = 0.0
    slot: str | None = None
    value: str = ""
    role: Role = Role.WORD
    also: tuple[tuple[str, str], ...] = ()


def _weighted(label: _Label, weight: float) -> _Label:
    return label if weight == 1 else label._replace(cost=round(label.cost - COST_OF_HALVING * math.log2(weight), 6))


class _Builder:
    """A node's number is higher than those of all the nodes that it leads to."""

    def __init__(self, max_steps: int = 0) -> None:
        self.exits: list[dict[_Label, int]] = []
        self.endings: list[str | None] = []
        self._numbers: dict[object, int] = {}
        self._unions: dict[frozenset[int], int] = {}
        self._remainders: dict[tuple[int, frozenset[int]], int | None] = {}
        self._onward: dict[frozenset[int], dict[str, frozenset[int]]] = {}
        self._steps, self._max_steps = 0, max_steps or MAX_STEPS

    def spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > self._max_steps:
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
                exits = self.exits[self.before(part, rest)]
                return self._fork((_weighted(label, weight), to) for label, to in exits.items())
            case AnyOrder(parts):
                return self._any_order(parts, rest)
            case Fixed(part, name, value):
                return self._with_value(self.before(part, rest), name, value)
            case Slot(name, source) if source.has_numbers:
                return self._digit_by_digit(name, list(source.values.items()), rest)
            case Slot(name, source):
                entries = (self._slot_entry(name, words, value, rest) for words, value in source.values.items())
                return self._fork((_weighted(label, source.weights.get(label.word, 1)), to) for label, to in entries)
        raise TypeError(pattern)

    def _slot_entry(self, slot: str, words: Sequence[str], value: str, rest: int) -> tuple[_Label, int]:
        """The last word carries the value, so that entries which begin alike share their beginning."""
        label = _Label(words[-1], 0.0, slot, value)
        for word in reversed(words[:-1]):
            label, rest = _Label(word, 0.0, slot), self.node({label: rest})
        return label, rest

    def _digit_by_digit(self, slot: str, entries: Sequence[tuple[tuple[str, ...], str]], rest: int) -> int:
        """Each word carries as much of the value as it settles, so that "forty" and "fifty" share what follows."""
        self.spend(len(entries) // 4)
        exits, longer = {}, defaultdict(list)
        for words, value in entries:
            if words[1:]:
                longer[words[0]].append((words[1:], value))
            else:
                exits[_Label(words[0], 0.0, slot, value)] = rest
        onward = []
        for word, tails in longer.items():
            settled, remainders = _settled([value for _, value in tails])
            node = self._digit_by_digit(slot, list(zip((words for words, _ in tails), remainders, strict=True)), rest)
            onward.append((_Label(word, 0.0, slot, settled), node))
        return self._fork([*exits.items(), *onward])

    def _any_order(self, parts: Sequence[Pattern], rest: int) -> int:
        @functools.cache
        def remaining(numbers: frozenset[int]) -> int:
            firsts = [self.before(parts[number], remaining(numbers - {number})) for number in sorted(numbers)]
            return self.union(firsts) if firsts else rest

        return remaining(frozenset(range(len(parts))))

    def _with_value(self, start: int, slot: str, value: str) -> int:
        """The value rides on the first word of each sentence that fills no slot, if there is sure to be one."""

        @functools.cache
        def has_free_word(node: int) -> bool:
            exits = self.exits[node].items()
            return not self.endings[node] and all(not label.slot or has_free_word(to) for label, to in exits)

        def marked_exit(label: _Label, to: int) -> tuple[_Label, int]:
            if not label.slot:
                return label._replace(slot=slot, value=value), to
            if has_free_word(to):
                return label, marked(to)
            return label._replace(also=(*label.also, (slot, value))), to

        @functools.cache
        def marked(node: int) -> int:
            return self._fork(itertools.starmap(marked_exit, self.exits[node].items()))

        return marked(start)

    def onward(self, nodes: frozenset[int]) -> dict[str, frozenset[int]]:
        """Where each word leads from these nodes, whatever slot it fills."""
        if nodes not in self._onward:
            targets = defaultdict(set)
            for node in nodes:
                self.spend(len(self.exits[node]))
                for label, target in self.exits[node].items():
                    targets[label.word].add(target)
            self._onward[nodes] = {word: frozenset(each) for word, each in targets.items()}
        return self._onward[nodes]

    def without(self, node: int, others: frozenset[int]) -> int | None:
        """A node for those of this one's sentences that none of the others has. None if there are no such."""
        if not others:
            return node
        if (node, others) not in self._remainders:
            onward = self.onward(others)
            pairs = ((label, self.without(to, onward.get(label.word, _NONE))) for label, to in self.exits[node].items())
            exits = {label: to for label, to in pairs if to is not None}
            ending = None if any(self.endings[other] for other in others) else self.endings[node]
            self._remainders[node, others] = self.node(exits, ending) if exits or ending else None
        return self._remainders[node, others]

    def size(self, start: int) -> int:
        return sum(len(self.exits[node]) for node in self.reachable(start))

    def reachable(self, start: int) -> list[int]:
        """In an order in which every arc leads forward."""
        found, unvisited = {start}, [start]
        while unvisited:
            new = set(self.exits[unvisited.pop()].values()) - found
            found |= new
            unvisited += new
        return sorted(found, reverse=True)


def _settled(values: Sequence[str]) -> tuple[str, list[str]]:
    """What these values have in common, and what then remains of each."""
    if is_amount(values[0]):
        mark, amounts = values[0][0], [int(value[1:]) for value in values]
        return f"{mark}{min(amounts)}", [f"{mark}{amount - min(amounts)}" for amount in amounts]
    common = os.path.commonprefix(values)  # noqa: RUF071 (these are no paths)
    return common, [value[len(common) :] for value in values]


def compile_phrases(phrases: Sequence[Phrase]) -> Graph:
    """The graph's commands are in the order of their phrases."""
    plain = [replace(phrase, pattern=without_short(phrase.pattern)) for phrase in phrases]
    if plain == list(phrases):
        return _compile(phrases)
    unclear = {phrase.command for phrase in phrases if has_numbers_in_a_row(phrase.pattern)}
    if not (unclear and any(phrase.gives_way for phrase in phrases)):
        with contextlib.suppress(InputError):  # the short ways may be all that passes a limit
            return _compile(
                [each if each.command in unclear else own for each, own in zip(plain, phrases, strict=True)]
            )
    return _compile(plain)


def _compile(phrases: Sequence[Phrase]) -> Graph:
    builder, starts = _Builder(), list[int]()
    for phrase in phrases:
        with _blaming(phrase):
            starts.append(builder.before(phrase.pattern, builder.node({}, phrase.command)))
    if gives_way := any(phrase.gives_way for phrase in phrases):
        starts, phrases = _without_overlap(builder, starts, phrases)
    try:
        clash = None if gives_way else _find_clash(builder, dict(zip(starts, phrases, strict=True)))
        start = builder.union(starts)
        if not clash and (count := builder.size(start)) > MAX_ARCS:
            raise InputError(f"the phrases need {count} words in the search, and the limit is {MAX_ARCS}; {TOO_LARGE}")
    except InputError:
        with _blaming(max(zip(starts, phrases, strict=True), key=lambda pair: builder.size(pair[0]))[1]):
            raise
    if clash:
        words, first, second = clash
        for phrase in (second, first):  # 911 leaves "nine one one" to a phrase that spells that out
            if (own := with_own_readings(phrase.pattern)) != phrase.pattern and not _says(own, words):
                return _compile([replace(each, pattern=own) if each is phrase else each for each in phrases])
        both = f"{' '.join(words)!r} would be both {first.command!r} and {second.command!r}; change one"
        raise InputError(f"{second.place or first.place}{both}")

    nodes = builder.reachable(start)
    numbers = {node: number for number, node in enumerate(nodes)}
    arcs = [Arc(numbers[node], numbers[to], *label) for node in nodes for label, to in builder.exits[node].items()]
    order = {command: rank for rank, command in enumerate(dict.fromkeys(phrase.command for phrase in phrases))}
    endings = [(numbers[node], command) for node in nodes if (command := builder.endings[node])]
    return Graph(tuple(arcs), dict(sorted(endings, key=lambda ending: order[ending[1]])))


def _says(pattern: Pattern, words: Sequence[str]) -> bool:
    builder = _Builder()
    nodes = frozenset([builder.before(pattern, builder.node({}, "end"))])
    for word in words:
        nodes = builder.onward(nodes).get(word, _NONE)
    return any(builder.endings[node] for node in nodes)


def _without_overlap(builder: _Builder, starts: list[int], phrases: Sequence[Phrase]) -> tuple[list[int], list[Phrase]]:
    """For each command, a start from which no earlier command can be said, and its first phrase."""
    by_command = defaultdict(list)
    for start, phrase in zip(starts, phrases, strict=True):
        by_command[phrase.command].append((start, phrase))
    kept: list[int] = []
    for group in by_command.values():
        with _blaming(group[0][1]):
            if (own := builder.without(builder.union([start for start, _ in group]), frozenset(kept))) is None:
                raise InputError("every sentence belongs to an earlier command; reword this one, or move it up")
        kept.append(own)
    return kept, [group[0][1] for group in by_command.values()]


def find_overlaps(phrases: Sequence[Phrase], max_steps: int) -> Iterator[Overlap | None]:
    """For each phrase, what it would leave to earlier commands. A command's phrases must stand together."""
    builder, earlier = _Builder(max_steps), list[int]()
    for _, group in itertools.groupby(phrases, lambda phrase: phrase.command):
        others, owned = frozenset(earlier), []
        for phrase in group:
            with _blaming(phrase):
                start = builder.before(phrase.pattern, builder.node({}, phrase.command))
                own = builder.without(start, others)
            owned += [] if own is None else [own]
            yield None if own == start else Overlap(*_shared_sentence(builder, start, others), own is None)
        earlier += [builder.union(owned)] if owned else []


def _shared_sentence(builder: _Builder, node: int, others: frozenset[int]) -> tuple[tuple[str, ...], str]:
    """One that the node is known to share with the others, and the command that it is there."""
    words: list[str] = []
    while not (owner := builder.endings[node] and next(filter(None, (builder.endings[n] for n in others)), None)):
        onward = builder.onward(others)
        steps = ((label.word, to, onward.get(label.word, _NONE)) for label, to in builder.exits[node].items())
        word, node, others = next(step for step in steps if builder.without(*step[1:]) != step[1])
        words.append(word)
    return tuple(words), owner


@contextlib.contextmanager
def _blaming(phrase: Phrase) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{phrase.place}{error} (in the phrase {phrase.command!r})") from None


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
