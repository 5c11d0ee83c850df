"""The verification MLP as it was published: two frames go in side by side, and the odds of one speaker come out."""

from typing import Any

import numpy as np
from tqdm import trange

from edgekws.features.log_mel import BANDS
from edgekws.speakers.spectra import CONTEXT

from ..trainers.perceptron import AdamW, Perceptron, each_yes_or_no
from .frames import Frames, Pairs
from .network import DECAY, drawn_inputs


def labelled_pairs(inputs: np.ndarray, speakers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each frame beside its partner, then beside its neighbour's partner; and whether the speaker is the same.

    `inputs` is (2, phones, speakers, width), so both kinds of pair are of one phone.
    """
    first, second = inputs
    rows = np.concatenate([np.stack([first, first]), np.stack([second, np.roll(second, 1, axis=1)])], axis=-1)
    same = np.stack([speakers, np.roll(speakers, 1, axis=1)]) == speakers
    return rows.reshape(same.size, -1), same.reshape(-1, 1)


def train(frames: Frames, settings: dict[str, Any], rng: np.random.Generator) -> Perceptron:
    """One hidden layer, whose units start on the difference of the two frames."""
    width, hidden, steps = len(CONTEXT) * BANDS, settings["hidden"], settings["steps"]
    half, last = rng.normal(0, width**-0.5, (width, hidden)), rng.normal(0, 0.3 * hidden**-0.5, (hidden, 1))
    parameters = [a.astype(np.float32) for a in (np.vstack([half, -half]), np.zeros(hidden), last, np.zeros(1))]
    model, pairs = Perceptron(parameters), Pairs(frames, rng)
    optimiser = AdamW(parameters, settings["learning_rate"], DECAY, steps)
    for step in trange(steps, desc="pair network"):
        drawn = pairs.draw(settings["phones"], settings["speakers"])
        rows, same = labelled_pairs(drawn_inputs(frames, drawn, rng), frames.speakers[drawn[0]])
        optimiser.update(step, model.backward(each_yes_or_no(model.forward(rows), same)))
    return model
