"""Compile word models and their graph into the search table of the C core."""

import functools
import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..features.log_mel import FRAME_SECONDS
from . import tables
from .graph import Arc, Graph
from .prefixes import number_prefixes, shared_states
from .verifier import Verifier
from .word_model import Chain, WordModel

SLOWEST = 2.5  # times the length of its takes, beyond which a word is given up
SPARE_FRAMES = 20
LINKS_A_NODE, MAX_LINKS = 48, 16384
NO_LIMIT = 32767 / tables.ONE  # above any cost or log odds
USUAL_SIZE = 10  # commands
MANY_CHAINS = 120  # of lone commands; beyond that, the beam shrinks
TOKENS_A_LINK, SHORT_PHRASE_FRAMES = 3, 750  # where memory is short


@dataclass(frozen=True)
class SearchSettings:
    """In the units of the states' costs. device/core/decoder.h and search.h say what each does."""

    reward: float
    skip_cost: float
    pause_cost: float
    word_cost: float  # for each word of a phrase after its first
    beam: float
    word_beam: float
    gate: float
    patience: float
    size_penalty: float  # log2 odds lost with each doubling of the vocabulary, which doubles the chances to be wrong
    verifier: Verifier
    margin_frames: int = 0  # the states at either end of a chain that hold the quiet around its takes
    word_verifier: Verifier | None = None
    unsure_below: float = 0.0
    sure_above: float = 0.0
    pair_odds: float = 3.0
    least_beam_share: float = 1.0  # that is left among very many commands
    hesitation_cost: float = NO_LIMIT
    slot_allowance: float = NO_LIMIT

    def size_offset(self, commands: int) -> float:
        """What a vocabulary of this size adds to every candidate's log2 odds."""
        return float(-self.size_penalty * np.log2(commands / USUAL_SIZE))


def size_of(graph: Graph) -> int:
    """A single phrase may hold many sentences, so a grammar never counts as a small vocabulary."""
    return max(len(graph.commands), USUAL_SIZE if graph.joined_words else 1)


@dataclass(frozen=True)
class Rules:
    """When a candidate counts."""

    thresholds: Mapping[str, float]  # of every command in the graph; 1 switches one off
    max_pause_seconds: float = 0.6
    wake_seconds: float = 0.0  # for which commands count after the wake word, if the search has one


class Search:
    """A graph with each word spelled out into its chains."""

    def __init__(
        self, graph: Graph, words: Mapping[str, WordModel], settings: SearchSettings, wake_word: str | None = None
    ) -> None:
        self.graph, self.wake_word, self._settings = graph, wake_word, settings
        self.commands, self.judges_words = graph.commands, settings.word_verifier is not None
        self.chains: list[Chain] = []
        numbers = {}
        for word in dict.fromkeys(arc.word for arc in graph.arcs):
            numbers[word] = range(len(self.chains), len(self.chains) + len(words[word].chains))
            self.chains += words[word].chains
        in_order = sorted(graph.arcs, key=lambda arc: arc.source)
        self._sources = {arc.source for arc in graph.arcs}
        self._spelled: list[tuple[Arc, int, tuple[bool, bool]]] = []
        self._shared: list[int] = []
        for _, arcs in itertools.groupby(in_order, lambda arc: arc.source):
            spelled = [
                (arc, number, joins) for arc in arcs for number in numbers[arc.word] for joins in self._joins(arc)
            ]
            prefixes = number_prefixes(
                (arc.cost, self.chains[number], self._in_use(number, joins)) for arc, number, joins in spelled
            )
            order = sorted(range(len(spelled)), key=prefixes.__getitem__)
            self._spelled += [spelled[index] for index in order]
            self._shared += shared_states([prefixes[index] for index in order])

    def _in_use(self, number: int, joins: tuple[bool, bool]) -> slice:
        """A chain's states. Where a word may run into another, it goes without that margin."""
        size, margin = len(self.chains[number].stay_costs), self._settings.margin_frames
        margin *= size > 3 * margin
        return slice(margin * joins[0], size - margin * joins[1])

    def _joins(self, arc: Arc) -> list[tuple[bool, bool]]:
        """Whether the word runs into another, before and after. Beside a wake word it may or may not."""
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
        last_node = max(arc.target for arc in self.graph.arcs)
        nodes = [(endings.get(node, -1), node in self._sources) for node in range(last_node + 1)]
        stay_costs = np.concatenate([chain.stay_costs for chain in self.chains])
        links, max_age = LINKS_A_NODE * (len(self._sources) - 1), tables.MAX_FRAMES
        if max_tokens:
            links, max_age = min(links, max_tokens // TOKENS_A_LINK), SHORT_PHRASE_FRAMES
        return tables.pack(
            b"EKWG",
            tables.fixed([settings.reward, settings.unsure_below, settings.sure_above]),
            tables.fixed([settings.skip_cost, settings.pause_cost, settings.hesitation_cost]),
            max_pause,
            tables.fixed([settings.beam * self._beam_share(), settings.word_beam]),
            [min(MAX_LINKS, 1 + links), max_tokens or self.token_count],
            [len(stay_costs), len(self._spelled), len(nodes), len(self._spelled), len(self.commands)],
            tables.fixed(stay_costs),
            self._chain_records(),
            nodes,
            self._arc_records(max_pause, max_age),
            *self._verifier_fields(),
            tables.fixed([settings.gate, settings.patience, settings.pair_odds, settings.slot_allowance]),
            -1 if self.wake_word is None else numbers[self.wake_word],
            round(rules.wake_seconds / FRAME_SECONDS),
            [tables.score_of(rules.thresholds[command]) for command in self.commands],
        )

    def _beam_share(self) -> float:
        """Among very many commands only a close fit is accepted, so a path far behind is not worth its work."""
        chains = sum(arc.source == 0 and arc.target not in self._sources for arc in self.arcs)
        return max(self._settings.least_beam_share, (MANY_CHAINS / max(chains, MANY_CHAINS)) ** 1.3)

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
            age = min(max_age, oldest[arc.source] + max_pause + longest)
            oldest[arc.target] = max(age, oldest.get(arc.target, 0))
            cost = arc.cost + (self._settings.word_cost if arc.source else 0)
            value = 0
            if arc.slot is not None:
                value = values.setdefault((arc.slot, arc.value), 1 + len(values)) if arc.value else -1
            records.append((arc.source, arc.target, index, int(tables.short(cost)), age, value, self._shared[index]))
        return records

    def _verifier_fields(self) -> list[np.ndarray]:
        of_words = self._settings.word_verifier
        size = size_of(self.graph) if self.judges_words else len(self.commands)  # as each kind of bundle was fitted
        own = self._settings.verifier.fields(self._settings.size_offset(size))
        return [*own, np.array(int(of_words is not None)), *(of_words.fields() if of_words else ())]
