"""A command's takes, merged into chains of states."""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .dtw import likenesses, unit_rows, warp

ROUNDS = 3
MAX_CHAINS = 3  # ways of saying one command; each costs as much to search as a command does
WARP_COST = 0.1
DRAWN_OUT, HELD_COST = 2, 0.02  # a hesitation is so many times as long as the same sounds in a word, and may be held
UNKNOWN_STATES = 16  # with its margins


@dataclass(frozen=True)
class Chain:
    """One way to say a command."""

    states: np.ndarray  # a row a state, in whatever form the model scores
    stay_costs: np.ndarray  # for each further frame in a state; negated for a state that may be skipped for nothing
    takes: int
    agreement: float  # the takes' mean likeness to each other; 0 for a single take; for a text, the likeness expected
    variety: float  # how much the sound changes along the chain, roughly in phones
    typed: float = 0.0  # the share of its takes that are texts


@dataclass(frozen=True)
class WordModel:
    chains: tuple[Chain, ...]
    outline: np.ndarray  # vectors along the main chain, by which commands are compared with each other
    odd_takes: tuple[int, ...] = ()  # unlike the others

    @functools.cached_property
    def centre(self) -> np.ndarray:
        return self.outline.mean(axis=0)


@dataclass(frozen=True)
class MergeSettings:
    stay_cost: float
    pause_stay_cost: float  # in a silent state, so that a pause inside a command may be long
    alike_above: float  # the likeness below which two takes are taken for different words


def variety_of(states: np.ndarray) -> float:
    return float(1 + (1 - (states[3:] * states[:-3]).sum(1)).sum() / 3)


def drawn_out(word: WordModel) -> WordModel:
    """As a sound of hesitation is said."""

    def held(chain: Chain) -> Chain:
        is_sound = chain.stay_costs < chain.stay_costs[0]  # the margins are dearest to stay in
        states = np.repeat(chain.states, np.where(is_sound, DRAWN_OUT, 1), axis=0)
        return replace(chain, states=states, stay_costs=np.full(len(states), HELD_COST))

    return replace(word, chains=tuple(map(held, word.chains)))


def unknown_word(like: WordModel) -> WordModel:
    """A word of any length. The search never scores its states, which only have the form of the other word's."""
    states = np.repeat(like.chains[0].states[:1], UNKNOWN_STATES, axis=0)
    return WordModel((replace(like.chains[0], states=states, stay_costs=np.zeros(UNKNOWN_STATES)),), states)


def _average(takes: list[np.ndarray], reference: np.ndarray) -> np.ndarray:
    """The mean of the takes along a common time axis, as long as the middle one."""
    size = round(np.median([len(take) for take in takes]))
    states = reference[np.round(np.linspace(0, len(reference) - 1, size)).astype(int)]
    for _ in range(ROUNDS if len(takes) > 1 else 0):
        total = np.zeros_like(states)
        for take in takes:
            rows, columns = warp(1 - unit_rows(states) @ unit_rows(take).T, WARP_COST)
            firsts = np.searchsorted(rows, np.arange(size))
            total += np.add.reduceat(take[columns], firsts) / np.bincount(rows)[:, None]
        states = total
    return unit_rows(states)


def _groups(alike: np.ndarray, alike_above: float) -> list[list[int]]:
    """Cluster takes by average linkage, the largest group first."""
    groups, links = [[index] for index in range(len(alike))], alike.copy()
    np.fill_diagonal(links, -np.inf)
    while links.max() >= alike_above:
        first, second = divmod(int(links.argmax()), len(links))
        sizes = len(groups[first]), len(groups[second])
        links[first] = links[:, first] = np.average(links[[first, second]], axis=0, weights=sizes)
        links[second] = links[:, second] = -np.inf
        groups[first], groups[second] = groups[first] + groups[second], []
    return sorted(filter(None, groups), key=len, reverse=True)


def _chain(
    takes: list[np.ndarray], alike: np.ndarray, typed: float, silence: np.ndarray, settings: MergeSettings
) -> Chain:
    states = _average(takes, takes[alike.sum(1).argmax()])
    stay_costs = np.interp(states @ silence, (0.6, 0.9), (settings.stay_cost, settings.pause_stay_cost))
    # A token that lingered in the quiet at either end would only delay the detection.
    for end in (stay_costs, stay_costs[::-1]):
        end[: np.argmax(end == settings.stay_cost)] = 2 * settings.stay_cost
    agreement = alike.sum() / max(1, len(takes) * (len(takes) - 1))
    return Chain(states.astype(np.float32), stay_costs, len(takes), float(agreement), variety_of(states), typed)


def merge_takes(
    takes: Sequence[np.ndarray], typed: Sequence[bool], silence: np.ndarray, settings: MergeSettings
) -> WordModel:
    """Takes are (frames, dimensions). One that is unlike the rest is left out, if the rest agree.

    The synthesiser's readings of a text count as one take, for they are more alike than any two people are.
    """
    spoken = [index for index in range(len(takes)) if not typed[index]]
    readings = list(itertools.compress(takes, typed))
    texts = _merge(readings, [True] * len(readings), silence, settings).chains if readings else ()
    together = [takes[index] for index in spoken] + [chain.states for chain in texts]
    word = _merge(together, [False] * len(spoken) + [True] * len(texts), silence, settings)
    return WordModel(word.chains, word.outline, tuple(spoken[index] for index in word.odd_takes))


def _merge(takes: list[np.ndarray], typed: list[bool], silence: np.ndarray, settings: MergeSettings) -> WordModel:
    alike = np.zeros((len(takes), len(takes)))
    for last in range(1, len(takes)):
        alike[last, :last] = alike[:last, last] = likenesses(takes[last], takes[:last])
    groups = _groups(alike, settings.alike_above)
    # A person's only take of a typed command is no stray, however unlike the synthesiser it sounds.
    spoken_agree = any(sum(not typed[index] for index in group) > 1 for group in groups)
    kept = [group for group in groups if len(group) > 1 or typed[group[0]] or not spoken_agree][:MAX_CHAINS]
    chains = []
    for group in kept:
        share = sum(typed[index] for index in group) / len(group)
        chains.append(_chain([takes[index] for index in group], alike[np.ix_(group, group)], share, silence, settings))
    fitting = {index for group in kept if len(group) > 1 for index in group}
    odd = [index for index in range(len(takes)) if index not in fitting and not typed[index]]
    return WordModel(tuple(chains), chains[0].states, tuple(odd) if typed.count(False) > 1 else ())
