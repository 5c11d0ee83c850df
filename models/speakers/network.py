"""Train the verification MLP: do two frames of the same phone come from one speaker?

Both frames pass through the same layers, and the answer is the cosine of the results. So every frame of a batch
can be tried against every other for the price of one pass.
"""

import itertools
from typing import Any

import numpy as np
from scipy import special
from tqdm import trange

from edgekws.features.log_mel import BANDS
from edgekws.speakers.spectra import CONTEXT, in_context, network_inputs

from ..trainers.perceptron import AdamW, Perceptron
from .frames import Frames, Pairs

DECAY = 0.1
GAIN_DB = 2.5
RIPPLE_DB = (2.0, 1.4, 1.1, 0.9, 0.7, 0.6, 0.5, 0.5)  # random colouring, so that the microphone is no clue


def _recoloured(contexts: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    shape, spreads = contexts.shape[:-2], np.array([GAIN_DB, *RIPPLE_DB])
    ripples = np.cos(np.pi * np.outer(np.arange(len(spreads)), np.linspace(0, 1, BANDS)))
    decibels = (rng.standard_normal((*shape, 1, len(spreads))) * spreads) @ ripples
    return contexts * 10 ** (decibels.astype(np.float32) / 10)


def drawn_inputs(frames: Frames, drawn: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return network_inputs(_recoloured(in_context(frames.powers, frames.positions[drawn]), rng))


def parameters_of(layers: list[np.ndarray]) -> list[np.ndarray]:
    """Views of the layers, as a Perceptron takes them."""
    return [part for layer in layers for part in (layer[:-1], layer[-1])]


def pair_loss(outputs: np.ndarray, speakers: np.ndarray, log_scale: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
    """The cross-entropy of picking each frame's partner among the frames of its phone, summed over the frames.

    `outputs` is (2, phones, speakers, dimensions). The loss comes with its slopes by `outputs` and by `log_scale`.
    """
    lengths = np.linalg.norm(outputs, axis=-1, keepdims=True)
    first, second = vectors = outputs / lengths
    scale, partners = np.exp(log_scale), np.eye(speakers.shape[1], dtype=bool)
    logits = scale * first @ second.swapaxes(1, 2)
    drawn_twice = (speakers[:, :, None] == speakers[:, None, :]) & ~partners
    logs = np.stack([special.log_softmax(np.where(drawn_twice, -50, logits), axis) for axis in (1, 2)])
    by_logit = (np.exp(logs) - partners).sum(axis=0) * ~drawn_twice
    by_vector = scale * np.stack([by_logit @ second, by_logit.swapaxes(1, 2) @ first])
    by_output = (by_vector - vectors * (by_vector * vectors).sum(axis=-1, keepdims=True)) / lengths
    return -float(logs[..., partners].sum()), by_output, (by_logit * logits).sum()


def train(frames: Frames, settings: dict[str, Any], rng: np.random.Generator) -> list[np.ndarray]:
    """Each layer's weights, (inputs + 1, outputs), with the biases as the last row."""
    layers = [
        (rng.uniform(-1, 1, (inputs + 1, outputs)) / np.sqrt(inputs)).astype(np.float32)
        for inputs, outputs in itertools.pairwise([len(CONTEXT) * BANDS, *settings["layers"]])
    ]
    parameters, log_scale = parameters_of(layers), np.array(2, np.float32)
    model, pairs, rate, steps = Perceptron(parameters), Pairs(frames, rng), settings["learning_rate"], settings["steps"]
    optimiser, scale_optimiser = AdamW(parameters, rate, DECAY, steps), AdamW([log_scale], rate, 0, steps)
    for step in (progress := trange(steps, desc="speaker network")):
        drawn = pairs.draw(settings["phones"], settings["speakers"])
        outputs = model.forward(drawn_inputs(frames, drawn, rng).reshape(drawn.size, -1)).reshape(*drawn.shape, -1)
        loss, slopes, scale_slope = pair_loss(outputs, frames.speakers[drawn[0]], log_scale)
        optimiser.update(step, model.backward(slopes.reshape(drawn.size, -1)))
        scale_optimiser.update(step, [scale_slope])
        progress.set_postfix(loss=loss / drawn.size, refresh=False)
    return layers
