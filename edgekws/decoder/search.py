"""Compile word models and their graph into the search table of the C core."""

import functools
import itertools
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..features.log_mel import FRAME_SECONDS
from . import tables
from .graph import Arc, Graph, Role
from .prefixes import number_prefixes, shared_states
from .search_settings import SearchSettings
from .word_model import Chain, WordModel

SLOWEST = 2.5  # times the length of its takes, beyond which a word is given up
SPARE_FRAMES = 20
LINKS_A_NODE, MAX_LINKS = 48, 16384
USUAL_SIZE = 10  # commands
MANY_CHAINS = 120  # of lone commands; beyond that, the beam shrinks
BEAM_SHRINKING = 1.3  # the power of their number by which it does
TOKENS_A_LINK, SHORT_PHRASE_FRAMES = 3, 750  # where memory is short
ADDED_CHAINS = 2  # the most ways to say a word that is not the grammar's
ASIDE_NODES = 3  # as in device/core/graph.h
ASIDES = {Role.FILLER: ASIDE_NODES, Role.INNER_NEGATION: 1}  # and how many of the best waiting tokens may take one
NEGATION_FACTOR = 2.5  # on what an aside pays: noise in a pause often fits a short word, and this one cancels all
RIVALS = (Role.RIVAL, Role.OPPOSITE, Role.UNKNOWN)


def size_of(graph: Graph) -> int:
    """A single phrase may hold many sentences, so a grammar never counts as a small vocabulary."""
    return max(len(graph.commands), USUAL_SIZE if graph.joined_words else 1)


@dataclass(frozen=True)
class Rules:
    """When a candidate counts."""

    thresholds: Mapping[str, float]  # of every command in the graph; 1 switches one off
    max_pause_seconds: float = 0.6
    wake_seconds: float = 0.0  # for which commands count after the wake word, if the search has one


def _small_word_arcs(small_words: Sequence[tuple[str, Role]], aside: int) -> Iterator[Arc]:
    """Asides lead to a node that only stands in for their way back. The last nodes end the other kinds."""
    back = aside + ASIDE_NODES
    for word, role in small_words:
        if role in ASIDES:
            yield from (Arc(node, back, word, role=role) for node in range(aside, back)[: ASIDES[role]])
        else:
            yield Arc(0, _ending_of(role, aside), word, role=role)


def _ending_of(role: Role, aside: int) -> int:
    return aside + ASIDE_NODES + 1 + role - Role.OPENING


class Search:
    """A graph with each word spelled out into its chains.

    `sentences` are the commands that count only if they are all that was said, but for the `small_words`.
    """

    def __init__(
        self,
        graph: Graph,
        words: Mapping[str, WordModel],
        settings: SearchSettings,
        wake_word: str | None = None,
        sentences: Collection[str] = (),
        small_words: Sequence[tuple[str, Role]] = (),
    ) -> None:
        self.graph, self.wake_word, self._settings = graph, wake_word, settings
        self.commands, self.judges_words = graph.commands, settings.word_verifier is not None
        self.sentences = frozenset(sentences if settings.sentence_verifier else ())
        self._aside = 1 + max(arc.target for arc in graph.arcs) if small_words else 0
        in_order = sorted([*graph.arcs, *_small_word_arcs(small_words, self._aside)], key=lambda arc: arc.source)
        self.chains: list[Chain] = []
        numbers = {}
        for word in dict.fromkeys(arc.word for arc in (*graph.arcs, *in_order)):
            numbers[word] = range(len(self.chains), len(self.chains) + len(words[word].chains))
            self.chains += words[word].chains
        self._sources = {arc.source for arc in graph.arcs}
        self._towards_spotted = graph.nodes_leading_to(set(self.commands) - self.sentences)
        self._spelled: list[tuple[Arc, int, tuple[bool, bool]]] = []
        self._shared: list[int] = []
        for _, arcs in itertools.groupby(in_order, lambda arc: arc.source):
            spelled = [
                (arc, number, joins)
                for arc in arcs
                for number in numbers[arc.word][: ADDED_CHAINS if arc.role else None]
                for joins in self._joins(arc)
            ]
            prefixes = number_prefixes(
                (self._entrance(arc), self.chains[number], self._in_use(number, joins))
                for arc, number, joins in spelled
            )
            order = sorted(range(len(spelled)), key=prefixes.__getitem__)
            self._spelled += [spelled[index] for index in order]
            self._shared += shared_states([prefixes[index] for index in order])

    def _entrance(self, arc: Arc) -> tuple[float, bool, bool]:
        """Arcs can share tokens only if this is the same."""
        return self._cost(arc), arc.role >= Role.OPENING, arc.role == Role.UNKNOWN

    def _cost(self, arc: Arc) -> float:
        settings = self._settings
        if arc.role >= Role.OPENING:
            return settings.small_word_cost
        if arc.role in ASIDES:
            return settings.aside_cost * (NEGATION_FACTOR if arc.role == Role.INNER_NEGATION else 1)
        # A rival of several words pays once, where it joins the grammar again.
        rival_cost = settings.unknown_word_cost if arc.role == Role.UNKNOWN else settings.rival_cost
        is_rival = arc.role in RIVALS and arc.target in self._grammar_nodes
        return arc.cost + (settings.word_cost if arc.source else 0) + (rival_cost if is_rival else 0)

    @functools.cached_property
    def _grammar_nodes(self) -> set[int]:
        return {arc.target for arc in self.graph.arcs if arc.role == Role.WORD}

    def _in_use(self, number: int, joins: tuple[bool, bool]) -> slice:
        """A chain's states. Where a word may run into another, it goes without that margin."""
        size, margin = len(self.chains[number].stay_costs), self._settings.margin_frames
        margin *= size > 3 * margin
        return slice(margin * joins[0], size - margin * joins[1])

    def _joins(self, arc: Arc) -> list[tuple[bool, bool]]:
        """Whether the word runs into another, before and after. Beside a wake word it may or may not.

        A sentence needs no margins to mark its edges, as all the speech around it is judged.
        """
        if arc.target not in self._towards_spotted:
            return [(True, True)]
        before, after = arc.source != 0, arc.target in self._sources
        if self.wake_word is None or before:
            return [(before, after)]
        is_wake = self.graph.endings.get(arc.target) == self.wake_word
        return [(False, after), (False, True) if is_wake else (True, after)]

    @functools.cached_property
    def arcs(self) -> list[Arc]:
        """The arcs by their numbers in events."""
        return [arc for arc, _, _ in self._spelled]

    @functools.cached_property
    def shortest_frames(self) -> int:
        """How long a clip must be for every command to fit into it."""
        frames = {0: 0}
        for arc, number, _ in self._spelled:
            reached = frames[arc.source] + (len(self.chains[number].stay_costs) + 1) // 2
            frames[arc.target] = min(reached, frames.get(arc.target, reached))
        return max(frames[node] for node in self.graph.endings)

    def path(self, arc_numbers: Sequence[int]) -> list[Arc]:
        """The arcs behind the numbers in an event."""
        return [self.arcs[number] for number in arc_numbers]

    @functools.cached_property
    def token_count(self) -> int:
        """The states on all arcs."""
        return int(self._chain_records()[:, 1].sum())

    @property
    def first_word_tokens(self) -> int:
        return int(self._chain_records()[[arc.source == 0 for arc in self.arcs], 1].sum())

    def table(self, rules: Rules, max_tokens: int | None = None) -> bytes:
        """`max_tokens` saves memory. The search then prunes harder when it must, and gives up on very long phrases."""
        settings, max_pause = self._settings, round(rules.max_pause_seconds / FRAME_SECONDS)
        numbers = {command: number for number, command in enumerate(self.commands)}
        endings = {node: numbers[command] for node, command in self.graph.endings.items()}
        last_node = _ending_of(Role.NEGATION, self._aside) if self._aside else max(a.target for a in self.arcs)
        nodes = [(endings.get(node, -1), node in self._sources) for node in range(last_node + 1)]
        stay_costs = np.concatenate([chain.stay_costs for chain in self.chains])
        links, max_age = LINKS_A_NODE * (len(self._sources) - 1), tables.MAX_FRAMES
        if max_tokens:
            links, max_age = min(links, max_tokens // TOKENS_A_LINK), SHORT_PHRASE_FRAMES
        return tables.pack(
            b"EKWD",
            tables.fixed([settings.reward, settings.unsure_below, settings.sure_above]),
            tables.fixed([settings.skip_cost, settings.pause_cost, settings.unknown_cost, settings.hesitation_cost]),
            max_pause,
            tables.fixed([settings.beam * self._beam_share(), settings.word_beam]),
            [min(MAX_LINKS, 1 + links), max_tokens or self.token_count],
            [len(stay_costs), len(self._spelled), len(nodes), len(self._spelled), len(self.commands), self._aside],
            tables.fixed(stay_costs),
            self._chain_records(),
            nodes,
            self._arc_records(max_pause, max_age),
            tables.fixed([settings.gate, settings.patience]),
            *self._scoring_fields(),
            -1 if self.wake_word is None else numbers[self.wake_word],
            round(rules.wake_seconds / FRAME_SECONDS),
            max(1, min(max_pause, round(settings.breath_seconds / FRAME_SECONDS))),
            [tables.score_of(rules.thresholds[command]) for command in self.commands],
        )

    def _beam_share(self) -> float:
        """Among very many commands only a close fit is accepted, so a path far behind is not worth its work."""
        chains = sum(arc.source == 0 and arc.target not in self._sources and not arc.role for arc in self.arcs)
        return max(self._settings.least_beam_share, (MANY_CHAINS / max(chains, MANY_CHAINS)) ** BEAM_SHRINKING)

    def _chain_records(self) -> np.ndarray:
        """One for each arc."""
        sizes = np.array([len(chain.stay_costs) for chain in self.chains])
        traits = tables.fixed([(np.log2(c.takes), c.agreement, c.variety, c.typed) for c in self.chains])
        numbers = [number for _, number, _ in self._spelled]
        used = [self._in_use(number, joins) for _, number, joins in self._spelled]
        starts, stops = np.array([(states.start, states.stop) for states in used]).T
        firsts = np.cumsum(sizes) - sizes
        return np.column_stack([firsts[numbers] + starts, stops - starts, traits[numbers]])

    def _arc_records(self, max_pause: int, max_age: int) -> list[tuple[int, ...]]:
        records: list[tuple[int, ...]] = []
        oldest, values = {0: -max_pause}, dict[tuple[str, str], int]()
        for index, (arc, number, _) in enumerate(self._spelled):
            longest = round(SLOWEST * len(self.chains[number].stay_costs)) + SPARE_FRAMES
            age = max(oldest.values()) if arc.role in ASIDES else min(max_age, oldest[arc.source] + max_pause + longest)
            oldest[arc.target] = max(age, oldest.get(arc.target, 0))
            value = 0
            if arc.slot is not None:
                value = values.setdefault((arc.slot, arc.value), 1 + len(values)) if arc.value else -1
            cost = int(tables.short(self._cost(arc)))
            records.append((arc.source, arc.target, index, cost, age, value, self._shared[index], arc.role))
        return records

    def _scoring_fields(self) -> list[np.ndarray]:
        fields = self._settings.verifier.fields()
        for verifier in (self._settings.sentence_verifier if self.sentences else None, self._settings.word_verifier):
            fields += [np.array(int(verifier is not None)), *(verifier.fields() if verifier else ())]
        size = size_of(self.graph) if self.judges_words else len(self.commands)  # as each kind of bundle was fitted
        is_sentence = np.array([command in self.sentences for command in self.commands], int)
        return [*fields, is_sentence, tables.fixed(np.log2(size / USUAL_SIZE))]
