"""Common stretches by the distance or the units of a model that `edgekws train` made."""

from collections.abc import Callable, Iterator

import numpy as np

from ..acoustic.trained.pipeline import HIGHEST_COST, LOWEST_COST, Pipeline
from ..decoder.viterbi import loop_path
from .paths import Stretch, distinct, follow
from .stretches import PAUSE_GAIN, RIDGES, ROWS_AT_ONCE, SWITCH_COST, follow_chain, spelled
from .utterance import AnalysedUtterance

# The gain of a frame that costs 0, and the cost at which it gains nothing. Higher ones join unrelated words, and lower
# ones miss other voices. A chain may linger in a unit, so it tolerates less. Chosen on synthetic speech.
RIDGE_GAIN, CHAIN_GAIN = (0.18, 0.18), (0.35, 0.15)

Losses = Callable[[np.ndarray], np.ndarray]  # what frames lose in each column, against their best unit


def _blocks(rows: np.ndarray) -> list[np.ndarray]:
    return np.split(rows, range(ROWS_AT_ONCE, len(rows), ROWS_AT_ONCE))


def _gains(
    pipeline: Pipeline, utterance: AnalysedUtterance, losses: Losses, usable: np.ndarray, gain: tuple[float, float]
) -> Iterator[np.ndarray]:
    perfect, tolerated = gain
    for frames, spoken in zip(_blocks(pipeline.rows(utterance.pcm)[:, :-1]), _blocks(utterance.spoken), strict=True):
        costs = np.clip(pipeline.cost_scale * losses(frames), LOWEST_COST, HIGHEST_COST)
        yield from np.where(spoken[:, None] & usable, perfect * (1 - costs / tolerated), PAUSE_GAIN).astype(np.float32)


def ridges(first: AnalysedUtterance, second: AnalysedUtterance, pipeline: Pipeline) -> list[Stretch]:
    """The second utterance is enrolled as one long take, with a state for each frame."""
    rows = pipeline.rows(second.pcm)
    states = pipeline.states.from_takes([rows[:, :-1]], [rows[:, -1]])

    def losses(frames: np.ndarray) -> np.ndarray:
        units = pipeline.states.unit_costs(frames)
        return pipeline.states.costs(frames, units, states) - units.min(axis=1, keepdims=True)

    return distinct(follow(_gains(pipeline, first, losses, second.spoken, RIDGE_GAIN), len(states), RIDGES))


def unit_chains(first: AnalysedUtterance, second: AnalysedUtterance, pipeline: Pipeline) -> list[Stretch]:
    """The units of a model of templates are those of its background loop."""

    def losses(frames: np.ndarray) -> np.ndarray:
        # Silence is left out: it is so broad that it takes any unfamiliar speech, which would then all match.
        units = pipeline.states.unit_costs(frames)[:, pipeline.states.silent_units :]
        return units - units.min(axis=1, keepdims=True)

    costs = pipeline.cost_scale * np.concatenate(list(map(losses, _blocks(pipeline.rows(second.pcm)[:, :-1]))))
    chain, edges = spelled(loop_path(costs, SWITCH_COST), second.spoken)
    return follow_chain(_gains(pipeline, first, lambda frames: losses(frames)[:, chain], chain >= 0, CHAIN_GAIN), edges)


TRAINED_METHODS = {"ridge": ridges, "hmm": unit_chains}
