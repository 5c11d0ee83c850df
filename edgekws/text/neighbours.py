"""The words that a grammar lets stand beside each word, which colour how it is said."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from itertools import islice
from typing import TypeVar

from ..decoder.graph import Graph
from .phones import ARTICULATION, phones_of
from .sounds import Pronunciation

MAX_NEIGHBOURS = 6  # on each side; more would barely move their mean
FINAL_T = re.compile("(?<=[iɪeɛæaɑɔoʊuʌəɚɐɜːɹ])t$")  # after a vowel

Item = TypeVar("Item")


@dataclass(frozen=True)
class Neighbours:
    """What a grammar lets come right before a word and right after it. None is the edge of a sentence."""

    before: tuple[Pronunciation | None, ...] = ()  # empty where nothing is known of it
    after: tuple[Pronunciation | None, ...] = ()


def neighbours_in(graph: Graph, said: Mapping[str, Pronunciation]) -> dict[str, Neighbours]:
    """Of each word that may be said beside another: a sample of those whose pronunciation is known."""
    arriving, leaving = defaultdict(list), defaultdict(list)
    for arc in graph.arcs:
        if arc.word in said:
            arriving[arc.target].append(said[arc.word])
            leaving[arc.source].append(said[arc.word])
    before: dict[str, dict[Pronunciation | None, None]] = defaultdict(dict)
    after: dict[str, dict[Pronunciation | None, None]] = defaultdict(dict)
    for arc in graph.arcs:
        before[arc.word] |= dict.fromkeys(_sample(arriving[arc.source]) if arc.source else [None])
        after[arc.word] |= dict.fromkeys([*_sample(leaving[arc.target]), *[None] * (arc.target in graph.endings)])
    return {word: Neighbours(_sample(before[word]), _sample(after[word])) for word in graph.joined_words}


def with_flaps(ways: tuple[Pronunciation, ...], neighbours: Neighbours | None) -> tuple[Pronunciation, ...]:
    """Between vowels, Americans say a word's final t as a flap, as in "turn it off"."""
    following = [phones_of(each.ipa)[:1] for each in neighbours.after if each] if neighbours else []
    if not any(phone and phone in ARTICULATION["vowel"] for phone in following):
        return ways
    flapped = [replace(way, ipa=FINAL_T.sub("ɾ", way.ipa)) for way in ways[:1] if way.language == "en-us"]
    return tuple(dict.fromkeys([*ways[:1], *flapped, *ways[1:]]))


def _sample(items: Collection[Item]) -> tuple[Item, ...]:
    return tuple(islice(items, 0, None, 1 + (len(items) - 1) // MAX_NEIGHBOURS)) if items else ()
