"""Questions about the sentences of a graph, answered without listing them."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

from ..decoder.graph import CLOCK, SUM, Arc, Graph

MAX_STEPS = 1_000_000  # pairs of arcs that all searches for rivals try: a few seconds
_SUMS = {SUM: r"[1-9][0-9]*", CLOCK: r"([01][0-9]|2[0-3]):[0-5][0-9]"}

Path = tuple[Arc, ...]


def text_of(path: Path) -> str:
    return " ".join(arc.word for arc in path)


class Sentences:
    def __init__(self, graph: Graph) -> None:
        self.graph, self._steps = graph, 0
        self._exits, self._arcs_of = defaultdict[int, list[Arc]](list), defaultdict[str, list[Arc]](list)
        self._heads: dict[int, Path] = {0: ()}  # the fewest words from the start to each node
        self._tails: dict[int, Path] = dict.fromkeys(graph.endings, ())  # and from each node to an ending
        self._twin_heads: dict[tuple[int, int], tuple[Path, Path]] = {}
        arcs = sorted(graph.arcs, key=lambda arc: arc.source)
        for arc in arcs:
            self._exits[arc.source].append(arc)
            self._arcs_of[arc.word].append(arc)
            head = (*self._heads[arc.source], arc)
            self._heads[arc.target] = min(self._heads.get(arc.target, head), head, key=len)
        for arc in reversed(arcs):
            tail = (arc, *self._tails[arc.target])
            self._tails[arc.source] = min(self._tails.get(arc.source, tail), tail, key=len)

    def command(self, path: Path) -> str:
        return self.graph.endings[path[-1].target]

    def through(self, arc: Arc) -> Path:
        """A shortest sentence that uses this arc."""
        return (*self._heads[arc.source], arc, *self._tails[arc.target])

    def shortest(self) -> dict[str, Path]:
        """A sentence of the fewest words for each command."""
        paths = sorted((self._heads[node] for node in self.graph.endings), key=len, reverse=True)
        return {self.command(path): path for path in paths}

    def holds(self, words: Sequence[str]) -> bool:
        """Whether these lower-case words are a sentence, however its names divide them."""
        states = [(0, 0)]
        for node, said in states:
            for arc in self._exits[node]:
                parts = arc.word.lower().split()
                if parts == list(words[said : said + len(parts)]) and (arc.target, said + len(parts)) not in states:
                    states.append((arc.target, said + len(parts)))
        return any(node in self.graph.endings and said == len(words) for node, said in states)

    def can_fill(self, slot: str, value: str) -> bool:
        """Whether some sentence gives the slot this value. Of a sum, only the form is checked."""
        marks = {piece[:1] for arc in self.graph.arcs for name, piece in arc.fills if name == slot}
        if any(mark in marks and re.fullmatch(form, value) for mark, form in _SUMS.items()):
            return True
        filled = defaultdict[int, set[int]](set, {0: {0}})  # how much of it, at each node
        for node in sorted(self._exits):
            for arc in self._exits[node]:
                piece = "".join(value for name, value in arc.fills if name == slot)
                filled[arc.target] |= {done + len(piece) for done in filled[node] if value.startswith(piece, done)}
        return any(len(value) in filled[node] for node in self.graph.endings)

    def rivals(self, word: str, other: str, same: Mapping[str, str]) -> tuple[Path, Path] | None:
        """Two sentences of different meanings, with these words in one place and the same sounds in all others.

        `same` maps a word to the one that stands for all that sound like it, and is the same in every call.
        """
        self._twin_heads = self._twin_heads or self._in_step({(0, 0): ((), ())}, same)
        starts: dict[tuple[int, int], tuple[Path, Path]] = {}
        for first in self._arcs_of[word]:
            for second in self._arcs_of[other]:
                if heads := self._twin_heads.get((first.source, second.source)):
                    starts.setdefault((first.target, second.target), ((*heads[0], first), (*heads[1], second)))
        for nodes, paths in self._in_step(starts, same).items():
            if all(node in self.graph.endings for node in nodes):
                meanings = [(self.command(path), self.graph.slots(path)) for path in paths]
                if meanings[0] != meanings[1]:
                    return paths
        return None

    def _in_step(
        self, reached: dict[tuple[int, int], tuple[Path, Path]], same: Mapping[str, str]
    ) -> dict[tuple[int, int], tuple[Path, Path]]:
        """Add the pairs of nodes to which words that sound the same lead on."""
        unvisited = list(reached)
        for nodes in unvisited:
            seconds = defaultdict(list)
            for arc in self._exits[nodes[1]]:
                seconds[same.get(arc.word, arc.word)].append(arc)
            for first in self._exits[nodes[0]]:
                for second in seconds[same.get(first.word, first.word)]:
                    self._steps += 1
                    if (targets := (first.target, second.target)) not in reached and self._steps < MAX_STEPS:
                        reached[targets] = (*reached[nodes][0], first), (*reached[nodes][1], second)
                        unvisited.append(targets)
        return reached
