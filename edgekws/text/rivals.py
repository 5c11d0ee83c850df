"""Words that a grammar lacks and that people say all the same. They are searched for, so that they are not taken for
the grammar's own, and never reported."""

import itertools
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from ..decoder.graph import Arc, Graph, Role
from .grammar import Phrase
from .languages import Language
from .numbers import read_number
from .patterns import Slot, walk
from .small_words import SmallWords

UNKNOWN_WORD = "…"
MOST_ARCS = 4000  # that are added
CORE_ARCS = 32300  # what the core holds, less the small words; a word takes up to three, and a rival two
LEAST_NUMBERS = 3  # in a list that counts as a range
ROUND_ABOVE, ROUND_STEP, HIGHEST = 100, 5, 1000  # above the first, only round numbers are rivals
# Where "thirty" may stand too, "thirteen" pays this. The longer word fits more easily, and the round one is said more.
TEEN_COST = 0.5

Words = tuple[str, ...]
Node = int | Fraction  # a node that is put in has a number between those of its neighbours


@dataclass(frozen=True)
class NumberSlot:
    name: str
    entries: tuple[Words, ...]  # a few of its own, by which it is found in the graph
    outside: tuple[Words, ...]
    only_last: bool = False  # whether a repeat of the slot has them only in its last place


@dataclass(frozen=True)
class Rivals:
    contrasts: Mapping[str, Sequence[tuple[str, Role]]] = field(default_factory=dict)  # for each word of the grammar
    numbers: Sequence[NumberSlot] = ()
    tens: Mapping[str, str] = field(default_factory=dict)  # "thirty" for "thirteen"

    @property
    def words(self) -> list[str]:
        contrasting = (word for rivals in self.contrasts.values() for word, _ in rivals)
        numerals = (word for slot in self.numbers for words in slot.outside for word in words)
        return list(dict.fromkeys([*contrasting, *numerals]))


def rivals_of(phrases: Sequence[Phrase], words: Iterable[str], language: Language, small: SmallWords) -> Rivals:
    """`words` are those of the phrases."""
    contrasts = {word: found for word in words if (found := list(_contrasts(word, small, language.code == "zh")))}
    slots = {(p.name, id(p.source)): p for phrase in phrases for p in walk(phrase.pattern) if isinstance(p, Slot)}
    numbers = list(filter(None, (_number_slot(slot, language) for slot in slots.values())))
    return Rivals(contrasts, numbers, _tens_by_teens(language) if slots else {})


def _tens_by_teens(language: Language) -> dict[str, str]:
    """Where both are single words that begin alike."""
    pairs = ((read_number(f"1{digit}", language), read_number(f"{digit}0", language)) for digit in range(3, 10))
    readings = (pair for teens, tens in pairs for pair in itertools.product(teens, tens))
    return {teen[0]: ten[0] for teen, ten in readings if len(teen) == len(ten) == 1 and teen[0][:2] == ten[0][:2]}


def _contrasts(word: str, small: SmallWords, looks_inside: bool) -> Iterator[tuple[str, Role]]:
    for row, role in [*((row, Role.OPPOSITE) for row in small.opposites), *((row, Role.RIVAL) for row in small.units)]:
        for own in row:
            for place, form in enumerate(own):
                if form == word or (looks_inside and form in word):
                    others = (forms[min(place, len(forms) - 1)] for forms in row if forms is not own)
                    yield from ((word.replace(form, other), role) for other in others)


def _number_slot(slot: Slot, language: Language) -> NumberSlot | None:
    listed = {words: value for words, value in slot.source.values.items() if re.fullmatch(r"\d+(\.\d+)?", value)}
    values = set(map(float, listed.values()))
    if not slot.source.has_numbers or len(values) < LEAST_NUMBERS:
        return None
    highest = max(ROUND_ABOVE - 1, min(HIGHEST, int(10 * max(values))))
    numbers = (n for n in range(highest + 1) if n not in values and (n <= ROUND_ABOVE or n % ROUND_STEP == 0))
    readings = (words for number in numbers for words in read_number(str(number), language))
    entries = list(listed)
    return NumberSlot(slot.name, (entries[0], entries[-1]), tuple(w for w in readings if w not in slot.source.values))


class _Grammar:
    """The part of a graph that leads to these commands."""

    def __init__(self, graph: Graph, commands: Collection[str]) -> None:
        self.endings, self.exits = graph.endings, defaultdict[int, list[Arc]](list)
        leading = graph.nodes_leading_to(commands)
        self.arcs = [arc for arc in graph.arcs if arc.target in leading]
        for arc in graph.arcs:
            self.exits[arc.source].append(arc)
        self._onward: dict[frozenset[int], dict[str, frozenset[int]]] = {}
        self._alike = defaultdict[int, frozenset[int]](frozenset)  # the nodes that the same words lead to
        seen = {frozenset([0])}
        for nodes in (unvisited := list(seen)):
            for node in nodes:
                self._alike[node] |= nodes
            unvisited += (new := set(self._step(nodes).values()) - seen)
            seen |= new

    def _step(self, nodes: frozenset[int]) -> dict[str, frozenset[int]]:
        if nodes not in self._onward:
            targets = defaultdict(set)
            for arc in (arc for node in nodes for arc in self.exits[node]):
                targets[arc.word].add(arc.target)
            self._onward[nodes] = {word: frozenset(each) for word, each in targets.items()}
        return self._onward[nodes]

    def goes_on(self, node: int, words: Words) -> bool:
        """Whether some sentence has these words after what leads to the node. They then keep that meaning."""
        nodes = self._alike[node]
        for word in words:
            nodes = self._step(nodes).get(word, frozenset())
        return bool(nodes)

    def after_entry(self, node: int, slot: str, words: Words) -> set[int]:
        """Where an entry of a slot leads."""
        nodes = {node}
        for word in words:
            nodes = {arc.target for node in nodes for arc in self.exits[node] if (arc.word, arc.slot) == (word, slot)}
        return nodes

    def after_slot(self, node: int, slot: str) -> int:
        """The furthest node that entries lead to before anything else can be said."""
        while True:
            node = max(arc.target for arc in self.exits[node] if arc.slot == slot)
            if node in self.endings or any(arc.slot != slot for arc in self.exits[node]):
                return node


def _contrast_arcs(grammar: _Grammar, rivals: Rivals) -> Iterator[Arc]:
    for arc in grammar.arcs:
        for word, role in rivals.contrasts.get(arc.word, ()):
            if not grammar.goes_on(arc.source, (word,)):
                yield Arc(arc.source, arc.target, word, arc.cost, arc.slot, "", role)


def _unknown_arcs(grammar: _Grammar) -> Iterator[Arc]:
    """None at either end of a sentence, where any speech around it would fill the slot."""
    arriving, choices = defaultdict(set), defaultdict[tuple[int, str], int](int)
    for arc in grammar.arcs:
        arriving[arc.target].add(arc.slot)
        if arc.slot is not None:
            choices[arc.source, arc.slot] += 1
    for (node, slot), count in choices.items():
        if count > 1 and node and node not in grammar.endings and arriving[node] != {slot}:
            yield Arc(node, grammar.after_slot(node, slot), UNKNOWN_WORD, 0.0, slot, "", Role.UNKNOWN)


class _Numbers:
    """Arcs for rows of words. Rows that end alike, at the same node, share their endings."""

    def __init__(self) -> None:
        self._nodes: dict[tuple[frozenset[Words], str, int], Fraction] = {}

    def arcs(self, source: Node, rows: Iterable[Words], slot: str, target: int) -> Iterator[tuple[Node, Node, Arc]]:
        tails = defaultdict(list)
        for word, *tail in rows:
            tails[word].append(tuple(tail))
        for word, each in tails.items():
            arc = Arc(0, 0, word, 0.0, slot, "", Role.RIVAL)
            if () in each:
                yield source, target, arc
            if longer := frozenset(filter(None, each)):
                if (key := (longer, slot, target)) not in self._nodes:
                    # The more words are to come, the earlier the node. The count only tells nodes apart.
                    words_left = max(map(len, longer)) + Fraction(1, len(self._nodes) + 2)
                    self._nodes[key] = target - words_left / (words_left + 1)
                    yield from self.arcs(self._nodes[key], sorted(longer), slot, target)
                yield source, self._nodes[key], arc


def _number_arcs(grammar: _Grammar, rivals: Rivals, known: Collection[str]) -> Iterator[list[tuple[Node, Node, Arc]]]:
    """Those of one place at a time."""
    numbers = _Numbers()
    for slot in rivals.numbers:
        outside = [words for words in slot.outside if all(word in known for word in words)]
        for node in sorted({arc.source for arc in grammar.arcs if arc.slot == slot.name}):
            if targets := set.intersection(*(grammar.after_entry(node, slot.name, words) for words in slot.entries)):
                if slot.only_last and any(arc.slot == slot.name for arc in grammar.exits[max(targets)]):
                    continue
                rows = [words for words in outside if not _is_sentence_there(grammar, node, slot.name, words)]
                yield list(numbers.arcs(node, rows, slot.name, max(targets)))


def _is_sentence_there(grammar: _Grammar, node: int, slot: str, words: Words) -> bool:
    """ "Two" only begins the slot's own "two hundred", and so is a rival. In another phrase it is none."""
    return grammar.goes_on(node, words) and not grammar.after_entry(node, slot, words)


def with_rivals(graph: Graph, commands: Collection[str], rivals: Rivals, known: Collection[str]) -> Graph:
    """Adds the rivals of these commands, as far as their words are `known` and the search has room."""
    grammar, room = _Grammar(graph, commands), min(MOST_ARCS, (CORE_ARCS - 3 * len(graph.arcs)) // 2)
    beside = dict.fromkeys(
        arc for arc in (*_contrast_arcs(grammar, rivals), *_unknown_arcs(grammar)) if arc.word in known
    )
    added: list[tuple[Node, Node, Arc]] = [(arc.source, arc.target, arc) for arc in list(beside)[:room]]
    for arcs in _number_arcs(grammar, rivals, known):
        if len(added) + len(arcs) > room:
            break
        added += arcs
    starts = {(arc.source, arc.word) for arc in grammar.arcs}
    own = (
        replace(arc, cost=arc.cost + TEEN_COST) if (arc.source, rivals.tens.get(arc.word)) in starts else arc
        for arc in graph.arcs
    )
    placed = [*((arc.source, arc.target, arc) for arc in own), *added]
    numbers = {node: number for number, node in enumerate(sorted({node for *ends, _ in placed for node in ends}))}
    return Graph(
        tuple(replace(arc, source=numbers[source], target=numbers[target]) for source, target, arc in placed),
        {numbers[node]: command for node, command in graph.endings.items()},
    )
