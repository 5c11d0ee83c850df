"""Give each frame of speech a unit, from (frames, units) costs."""

from collections.abc import Sequence

import numpy as np

from edgekws.decoder.unit_search import approximate

from ..compiled import chain_path, loop_path

MAX_SEARCHED = 12  # examples of a word from which its units are chosen; all the others are only aligned


def forced_labels(costs: np.ndarray, units: np.ndarray) -> np.ndarray:
    """The best path through all these units in order. There must be at least as many frames."""
    return units[chain_path(costs, units, np.zeros(len(units)), np.full(len(units), np.inf), False)]


def word_labels(examples: Sequence[np.ndarray], switch_penalty: float) -> list[np.ndarray]:
    """One sequence of units for all examples of a word. One that is too short for it is labelled freely."""
    if len(examples) == 1:
        return [loop_path(examples[0], switch_penalty)]
    # A few very short examples would limit the number of units, so they take no part in the search.
    by_length = sorted(examples, key=len, reverse=True)[: len(examples) - len(examples) // 4]
    searched = by_length[:: -(-len(by_length) // MAX_SEARCHED)]
    units = approximate([costs - costs.min(axis=1, keepdims=True) for costs in searched], switch_penalty).units
    return [forced_labels(c, units) if len(c) >= len(units) else loop_path(c, switch_penalty) for c in examples]
