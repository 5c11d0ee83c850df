"""Train the verification MLP: do two frames of the same phone come from one speaker?

Both frames pass through the same layers, and the answer is the cosine of the results. So every frame of a batch
can be tried against every other for the price of one pass.
"""

import itertools
from typing import Any

import numpy as np
import torch
from tqdm import trange

from edgekws.features.log_mel import BANDS
from edgekws.speakers.spectra import CONTEXT, in_context, network_inputs

from .frames import Frames, Pairs

GAIN_DB = 2.5
RIPPLE_DB = (2.0, 1.4, 1.1, 0.9, 0.7, 0.6, 0.5, 0.5)  # from tilt to fine: keeps the microphone from being the answer


def _recoloured(contexts: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    shape, spreads = contexts.shape[:-2], np.array([GAIN_DB, *RIPPLE_DB])
    ripples = np.cos(np.pi * np.outer(np.arange(len(spreads)), np.linspace(0, 1, BANDS)))
    decibels = (rng.standard_normal((*shape, 1, len(spreads))) * spreads) @ ripples
    return contexts * 10 ** (decibels.astype(np.float32) / 10)


def train(frames: Frames, settings: dict[str, Any], rng: np.random.Generator) -> list[np.ndarray]:
    """Each layer's weights, (inputs + 1, outputs), with the biases as the last row."""
    torch.manual_seed(int(rng.integers(2**31)))
    torch.set_flush_denormal(True)
    layers = [torch.nn.Linear(*sizes) for sizes in itertools.pairwise([len(CONTEXT) * BANDS, *settings["layers"]])]
    network = torch.nn.Sequential(*[part for layer in layers for part in (layer, torch.nn.ReLU())][:-1])
    log_scale = torch.nn.Parameter(torch.tensor(2.0))
    groups = [{"params": network.parameters(), "weight_decay": 0.1}, {"params": [log_scale], "weight_decay": 0.0}]
    optimiser = torch.optim.AdamW(groups, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, settings["learning_rate"], settings["steps"], pct_start=0.1
    )
    pairs, others = Pairs(frames, rng), ~torch.eye(settings["speakers"], dtype=torch.bool)
    for _ in (progress := trange(settings["steps"], desc="speaker network")):
        drawn = pairs.draw(settings["phones"], settings["speakers"])
        inputs = network_inputs(_recoloured(in_context(frames.powers, frames.positions[drawn]), rng))
        with torch.autocast("cpu", torch.bfloat16):
            outputs = network(torch.from_numpy(inputs))
        first, second = torch.nn.functional.normalize(outputs.float(), dim=-1)
        speakers = torch.from_numpy(frames.speakers[drawn[0]])
        drawn_twice = (speakers[:, :, None] == speakers[:, None, :]) & others
        logits = (first @ second.mT * log_scale.exp()).masked_fill(drawn_twice, -50)
        loss = -(logits.log_softmax(1) + logits.log_softmax(2)).diagonal(dim1=1, dim2=2).mean() / 2
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        schedule.step()
        progress.set_postfix(loss=loss.item(), refresh=False)
    return [torch.vstack([layer.weight.T, layer.bias]).detach().numpy() for layer in layers]
