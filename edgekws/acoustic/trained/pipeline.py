"""Samples to features, features to word models, and both to the costs that the search takes."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...decoder import tables
from ...decoder.dtw import likeness, unit_rows
from ...decoder.word_model import Chain, WordModel
from ...features.cepstra import Framer, Level
from ...features.log_mel import FRAME
from ...features.stages import Join, Stage
from .states import States

# Costs are scaled so that a frame of one word, aligned with another word, costs this much on average.
UNRELATED_COST = 0.4
REWARD = 0.25  # for each frame; less than that cost, so that only a path that fits beats the background
LOWEST_COST, HIGHEST_COST = -0.5, 1.25  # a click or an odd frame must not decide alone
STAY_COST = 0.16
SPEECH_SLOPE = 2  # how quickly a frame becomes speech as silence falls behind the best other unit
MAX_COMPARED = 12  # takes with which each take is compared


@dataclass(frozen=True)
class Pipeline:
    features: Stage
    states: States
    centre: np.ndarray  # the mean frame of speech
    cost_scale: float
    alike_above: float  # the likeness below which two takes are taken for different words
    ranks_whole_words: bool = False  # in place of the search's costs

    @property
    def front(self) -> Stage:
        """Windows to rows of the features, then the level."""
        return Join((self.features, Level()))

    def rows(self, pcm: np.ndarray) -> np.ndarray:
        front = self.front
        return front.open()(Framer().push(np.pad(pcm, (0, front.delay * FRAME))))[front.delay :]

    def costs(self, rows: np.ndarray, states: np.ndarray) -> np.ndarray:
        """What Core.feed_costs takes."""
        frames, silent = rows[:, :-1], self.states.silent_units
        units = self.states.unit_costs(frames)
        best = units.min(axis=1, keepdims=True)
        lead = units[:, :silent].min(axis=1, keepdims=True) - units[:, silent:].min(axis=1, keepdims=True)
        speech = np.clip(0.5 + SPEECH_SLOPE * self.cost_scale * lead, 0, 1)
        costs = np.clip((self.states.costs(frames, units, states) - best) * self.cost_scale, LOWEST_COST, HIGHEST_COST)
        if (weights := self.states.weights(states)) is not None:
            costs = weights * costs + (1 - weights) * (REWARD * speech)  # so that the reward is weighted too
        notes = [speech, np.clip(-self.cost_scale * best, -31, 31), np.ones_like(best), rows[:, -1:]]
        return np.ascontiguousarray(np.rint(np.hstack([*notes, np.clip(costs, -31, 31)]) * tables.ONE), np.int16)

    def word_model(
        self, takes: Sequence[np.ndarray], typed: Sequence[bool], pronunciations: Sequence[str] = ()
    ) -> WordModel:
        """From the spoken rows of each take. Spoken and typed takes get a chain each, and the search takes the better.

        Phone HMMs, where the model has them, stand in for the typed takes.
        """
        outlines = [rows[:, :-1] - self.centre for rows in takes]
        spoken = [index for index in range(len(takes)) if not typed[index]]
        odd, agreement = self._compare([outlines[index] for index in spoken])
        kept = [index for at, index in enumerate(spoken) if at not in odd] or spoken
        spelled = [states for ipa in pronunciations if (states := self.states.from_text(ipa)) is not None]
        synthetic = [] if spelled else [index for index in range(len(takes)) if typed[index]]
        outline = unit_rows(outlines[(kept or [0])[0]])
        variety = float(1 + (1 - (outline[3:] * outline[:-3]).sum(axis=1)).sum() / 3)

        def chain(states: np.ndarray, count: int, agreement: float) -> Chain:
            return Chain(states, np.full(len(states), STAY_COST), count, agreement, variety)

        def merged(group: list[int]) -> np.ndarray:
            return self.states.from_takes([takes[i][:, :-1] for i in group], [takes[i][:, -1] for i in group])

        chains = [chain(merged(kept), len(kept), agreement)] if kept else []
        chains += [chain(states, 1, 0.0) for states in ([merged(synthetic)] if synthetic else spelled)]
        return WordModel(tuple(chains), outline, tuple(spoken[at] for at in odd))

    def whole_word_costs(self, rows: np.ndarray, words: Sequence[np.ndarray]) -> list[float]:
        """Of all these rows as each word's states. Infinite for a word that cannot be stretched to their length."""
        return self.states.whole_word_costs(rows[:, :-1], rows[:, -1], words)

    def _compare(self, outlines: Sequence[np.ndarray]) -> tuple[list[int], float]:
        """Which takes resemble none of the others, and the mean likeness of all takes."""
        nearest, values = np.full(len(outlines), -np.inf), []
        for first, second in itertools.combinations(range(len(outlines)), 2):
            if second - first <= MAX_COMPARED:
                values.append(likeness(outlines[first], outlines[second]))
                nearest[[first, second]] = np.maximum(nearest[[first, second]], values[-1])
        return (np.flatnonzero(nearest < self.alike_above).tolist(), float(np.mean(values))) if values else ([], 0.0)
