"""Fit a recipe's stages one after the other, and find the scale of their costs."""

import functools
from dataclasses import dataclass

import numpy as np
from tqdm import tqdm

from edgekws.acoustic.trained.pipeline import UNRELATED_COST, Pipeline
from edgekws.acoustic.trained.states import CosineUnits, Paired, States, Templates, Units
from edgekws.base.errors import InputError
from edgekws.decoder.dtw import ITAKURA_SLACK, likeness
from edgekws.features.half_steps import HalfSteps
from edgekws.features.stages import Join, Series, Stage

from ..compiled import itakura_path
from .corpus import Corpus, Frames, HalfStepCorpus, Piece
from .features import SOURCES, TRANSFORMS, default_encoder
from .recipe import ENCODER_UNITS, STATES, STREAMS, TEMPLATES, WHOLE_WORD, Recipe, Step
from .templates import train_templates
from .transforms import standardise
from .units import METHODS, train_units

UNRELATED_PAIRS = 200
ALIKE_PERCENTILE, CONFUSABLE_PERCENTILE = 60, 99.5  # of the likeness of different words
LEAST_LIKENESS = -1.0
MAX_COLUMNS = 512


@dataclass(frozen=True)
class Fitted:
    stages: tuple[Stage, ...]
    frames: Frames
    widths: tuple[int, ...] = ()  # of the last stage's branches


class Trainer:
    """Remembers the stages that it has fitted, so recipes that begin alike share that work."""

    def __init__(self, corpus: Corpus) -> None:
        self.corpus = corpus
        self._fitted: dict[tuple[Step, ...], Fitted] = {(): Fitted((), corpus.windows)}

    def features(self, steps: tuple[Step, ...]) -> Fitted:
        if steps not in self._fitted:
            self._fitted[steps] = self._extended(steps[:-1], steps[-1])
            if (columns := self._fitted[steps].frames[0].shape[1]) > MAX_COLUMNS:
                raise InputError(f"{steps[-1].name!r} gives {columns} numbers a frame, and the limit is {MAX_COLUMNS}")
        return self._fitted[steps]

    def _extended(self, before: tuple[Step, ...], step: Step) -> Fitted:
        earlier = self.features(before)
        if step.branches:
            branches = [self.features(before + branch) for branch in step.branches]
            join = Join(tuple(Series(branch.stages[len(before) :]) for branch in branches))
            frames = [np.hstack(parts) for parts in zip(*(branch.frames for branch in branches), strict=True)]
            return Fitted((*earlier.stages, join), frames, tuple(branch.frames[0].shape[1] for branch in branches))
        stage = (SOURCES | TRANSFORMS)[step.name](earlier.frames, self.corpus, **dict(step.options))
        return Fitted((*earlier.stages, stage), [stage.apply(rows) for rows in tqdm(earlier.frames, desc=step.name)])

    @functools.cached_property
    def _in_half_steps(self) -> "Trainer":
        return Trainer(HalfStepCorpus(self.corpus))

    def _states(self, recipe: Recipe) -> tuple[Stage, Frames, Units | Templates]:
        """The features' stages, what they give for the corpus, and the states that are trained on that."""
        fitted, options = self.features(recipe.features), STATES[recipe.states.name](**dict(recipe.states.options))
        stages, frames = fitted.stages, fitted.frames
        states: Units | Templates
        if recipe.states.name == TEMPLATES:
            states = train_templates(frames, self.corpus, options)
        elif recipe.states.name == ENCODER_UNITS:
            states = Units(CosineUnits(default_encoder().units), options.search, options.switch_penalty)
        else:
            stages += (standardise(frames, self.corpus),)
            frames = [stages[-1].apply(rows) for rows in frames]
            widths = fitted.widths if recipe.features[-1].name == STREAMS else (frames[0].shape[1],)
            spreads = self.corpus.speech(fitted.frames).std(axis=0)
            states = train_units(METHODS[recipe.states.name], frames, self.corpus, widths, options, spreads)
        return Series(stages), frames, states

    def pipeline(self, recipe: Recipe) -> tuple[Pipeline, float]:
        """The fitted pipeline, and the likeness above which two commands are easily confused."""
        states: States
        if recipe.step_ms == 10:
            stage, steps, inner = self._in_half_steps._states(recipe)
            stage, frames, states = HalfSteps(stage), [s.reshape(len(s) // 2, -1) for s in steps], Paired(inner)
        else:
            stage, frames, states = self._states(recipe)
        pairs = [(first.of(frames), second.of(frames)) for first, second in self._unrelated_pairs()]
        centre = self.corpus.speech(frames).mean(axis=0)
        likenesses = [likeness(first - centre, second - centre) for first, second in pairs]
        alike, confusable = np.percentile(likenesses, [ALIKE_PERCENTILE, CONFUSABLE_PERCENTILE])
        scale = UNRELATED_COST / _aligned_cost(states, pairs)
        alike_above = LEAST_LIKENESS if recipe.every_take else float(alike)
        return Pipeline(stage, states, centre, scale, alike_above, recipe.rank == WHOLE_WORD), float(confusable)

    def _unrelated_pairs(self) -> list[tuple[Piece, Piece]]:
        rng, pieces = np.random.default_rng(0), self.corpus.commands
        pairs = ((pieces[a], pieces[b]) for a, b in rng.integers(len(pieces), size=(50 * UNRELATED_PAIRS, 2)))
        unrelated = [(a, b) for a, b in pairs if a is not b and (not a.word or a.word != b.word)]
        return sorted(unrelated[: 2 * UNRELATED_PAIRS], key=lambda pair: abs(len(pair[0]) - len(pair[1])))[
            :UNRELATED_PAIRS
        ]


def _aligned_cost(states: States, pairs: list[tuple[np.ndarray, np.ndarray]]) -> float:
    """How much worse than the background a word model of one piece fits the other, for each frame."""
    means = []
    for take, heard in pairs:
        units, chain = states.unit_costs(heard), states.from_takes([take], [np.zeros(len(take))])
        costs = states.costs(heard, units, chain) - units.min(axis=1, keepdims=True)
        if len((path := itakura_path(costs, ITAKURA_SLACK))[0]):
            means.append(costs[path].mean())
    if not means or not np.mean(means) > 1e-6:
        raise InputError("these stages cannot tell the corpus's words apart; use more varied speech, or other features")
    return float(np.mean(means))
