"""Common stretches by the distance or the units of a model that `edgekws train` made."""

from collections.abc import Callable, Iterator

import numpy as np

from ..acoustic.trained.pipeline import HIGHEST_COST, LOWEST_COST, Pipeline
from ..decoder.viterbi import loop_path
from .paths import Stretch, distinct, follow
from .stretches import PAUSE_GAIN, RIDGES, ROWS_AT_ONCE, SWITCH_COST, follow_chain, spelled
from .utterance import AnalysedUtterance

# These two were chosen on Speech Commands.
LEAST_LEAD = 0.6  # at which a frame gains nothing: less joins unrelated words, more misses other voices
GAIN_A_LEAD = 0.3  # brings gains near those of the default model, for which the scores are fitted
LEAST_SPREAD = 0.02  # a frame that is as far from everything has no match

Losses = Callable[[np.ndarray], np.ndarray]  # what frames lose in each column, against their best unit


def _blocks(rows: np.ndarray) -> list[np.ndarray]:
    return np.split(rows, range(ROWS_AT_ONCE, len(rows), ROWS_AT_ONCE))


def _gains(
    pipeline: Pipeline, utterance: AnalysedUtterance, losses: Losses, usable: np.ndarray
) -> Iterator[np.ndarray]:
    """Another voice raises all of a frame's costs, so each counts by its lead over the rest, in standard deviations."""
    if not usable.any():
        return
    for frames, spoken in zip(_blocks(pipeline.rows(utterance.pcm)[:, :-1]), _blocks(utterance.spoken), strict=True):
        costs = np.clip(pipeline.cost_scale * losses(frames), LOWEST_COST, HIGHEST_COST)
        rivals = costs[:, usable]
        leads = (rivals.mean(axis=1, keepdims=True) - costs) / (rivals.std(axis=1, keepdims=True) + LEAST_SPREAD)
        yield from np.where(spoken[:, None] & usable, GAIN_A_LEAD * (leads - LEAST_LEAD), PAUSE_GAIN).astype(np.float32)


def ridges(first: AnalysedUtterance, second: AnalysedUtterance, pipeline: Pipeline) -> list[Stretch]:
    """The second utterance is enrolled as one long take, with a state for each frame."""
    rows = pipeline.rows(second.pcm)
    states = pipeline.states.from_takes([rows[:, :-1]], [rows[:, -1]])

    def losses(frames: np.ndarray) -> np.ndarray:
        units = pipeline.states.unit_costs(frames)
        return pipeline.states.costs(frames, units, states) - units.min(axis=1, keepdims=True)

    return distinct(follow(_gains(pipeline, first, losses, second.spoken), len(states), RIDGES))


def unit_chains(first: AnalysedUtterance, second: AnalysedUtterance, pipeline: Pipeline) -> list[Stretch]:
    """The units of a model of templates are those of its background loop."""

    def losses(frames: np.ndarray) -> np.ndarray:
        # Silence is left out: it is so broad that it takes any unfamiliar speech, which would then all match.
        units = pipeline.states.unit_costs(frames)[:, pipeline.states.silent_units :]
        return units - units.min(axis=1, keepdims=True)

    costs = pipeline.cost_scale * np.concatenate(list(map(losses, _blocks(pipeline.rows(second.pcm)[:, :-1]))))
    chain, edges = spelled(loop_path(costs, SWITCH_COST), second.spoken)
    return follow_chain(_gains(pipeline, first, lambda frames: losses(frames)[:, chain], chain >= 0), edges)


TRAINED_METHODS = {"ridge": ridges, "hmm": unit_chains}
