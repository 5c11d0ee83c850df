"""Chains of states for a word that is known by its pronunciation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.errors import InputError
from ..decoder.dtw import likenesses
from ..decoder.word_model import MAX_CHAINS, Chain, MergeSettings, variety_of
from ..text.neighbours import Neighbours
from ..text.sounds import Pronunciation, sounds_of
from .text_model import PAUSE, REACH, UNKNOWN, TextModel, Traits, parts_of

TONE_DIGITS = frozenset("1234567")
LEAST_CONTEXTS = 2  # so that a word's only neighbours outweigh unknown ones


@dataclass(frozen=True)
class TypedSettings:
    slowness_alone: float  # times the predicted lengths, which are those of read sentences
    slowness_in_phrase: float
    stay_cost: float  # lower than that of takes, as nobody has shown how slowly the word is said
    same_above: float  # the likeness at which a further pronunciation adds nothing


def _beside(neighbours: Sequence[Pronunciation | None], is_before: bool) -> list[list[Traits]]:
    """The nearest sounds of each neighbour, in the order in which they are said."""
    rows, step = [], -1 if is_before else 1
    for neighbour in neighbours:
        outward = [sound.traits for sound in sounds_of(neighbour)][::step] if neighbour else [PAUSE] * REACH
        rows.append((outward + [UNKNOWN] * REACH)[:REACH][::step])
    return rows or [[UNKNOWN] * REACH]


def _contexts(neighbours: Neighbours | None) -> list[tuple[list[Traits], list[Traits]]]:
    """Sounds change with those beside them, across words too. One context is any speech, as people also hesitate."""
    if neighbours is None:
        return [([PAUSE] * REACH, [PAUSE] * REACH)]
    before, after = _beside(neighbours.before, True), _beside(neighbours.after, False)
    count = max(len(before), len(after), LEAST_CONTEXTS)
    known = [(before[number % len(before)], after[number % len(after)]) for number in range(count)]
    return [*known, ([UNKNOWN] * REACH, [UNKNOWN] * REACH)]


class TypedWords:
    def __init__(
        self, text_model: TextModel, silence: np.ndarray, margin: int, typed: TypedSettings, merging: MergeSettings
    ) -> None:
        self._text_model, self._silence, self._margin = text_model, silence, margin
        self._typed, self._merging = typed, merging

    def chains(self, pronunciations: Sequence[Pronunciation], neighbours: Neighbours | None) -> list[Chain]:
        """One for each pronunciation that differs from those before it. A word without neighbours is said alone."""
        chains: list[Chain] = []
        for pronunciation in filter(sounds_of, dict.fromkeys(pronunciations)):
            chain = self._chain(pronunciation, neighbours)
            bodies = [self._body(other) for other in chains]
            if not chains or likenesses(self._body(chain), bodies).max() < self._typed.same_above:
                chains.append(chain)
        if not chains:
            raise InputError(f"there is no sound in the pronunciation {', '.join(repr(p.ipa) for p in pronunciations)}")
        return chains[:MAX_CHAINS]

    def _body(self, chain: Chain) -> np.ndarray:
        return chain.states[self._margin : len(chain.states) - self._margin]

    def _chain(self, pronunciation: Pronunciation, neighbours: Neighbours | None) -> Chain:
        predicted = self._text_model.predict(pronunciation, _contexts(neighbours))
        frames = predicted.lengths * (self._typed.slowness_in_phrase if neighbours else self._typed.slowness_alone)
        frames *= max(1, (self._margin + 1) / frames.sum())  # the search keeps the margins of a shorter chain
        lengths = np.maximum(1, np.diff(np.round(np.cumsum(frames)), prepend=0)).astype(int)
        body = predicted.vectors.reshape(-1, len(self._silence))[parts_of(lengths)]

        # Syllables with tones are written apart, but nobody pauses between them.
        is_last = ["last" in sound.traits for sound in sounds_of(pronunciation)][:-1]
        gaps = np.cumsum(lengths)[:-1][is_last] if TONE_DIGITS.isdisjoint(pronunciation.ipa) else np.zeros(0, int)
        edges = [0] * self._margin + [len(body)] * self._margin
        states = np.insert(body, [*edges, *gaps], self._silence, axis=0)
        # Margins are as dear to stay in as those of takes. A gap is optional, which its sign tells the decoder.
        silent_costs = [2 * self._merging.stay_cost] * len(edges) + [-self._merging.pause_stay_cost] * len(gaps)
        stay_costs = np.insert(np.full(len(body), self._typed.stay_cost), [*edges, *gaps], silent_costs)
        likeness = float(np.average(predicted.likeness, weights=lengths))
        return Chain(states.astype(np.float32), stay_costs, 1, likeness, variety_of(states), typed=1.0)
