"""Train the encoder and the text model together, so that disturbed speech meets the states of its own text."""

import copy
import timeit
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import nn
from tqdm import trange

from . import weights
from .examples import Examples
from .joined_teacher import Joined
from .losses import SWING_EVERY, WEIGHTS, States, losses
from .muon import Muon
from .store import Store
from .text_network import Sounds
from .twins import Twins

WARM_UP_STEPS = 100
DECAY_SHARE = 0.75  # of the steps, over which the learning rate falls to nothing
SAVE_EVERY = 250


def is_bfloat16_quicker() -> bool:
    def seconds(kind: torch.dtype) -> float:
        inputs, matrix = torch.ones(2048, 128, dtype=kind), torch.ones(128, 256, dtype=kind)
        return min(timeit.repeat(lambda: inputs @ matrix, number=1, repeat=5))

    return seconds(torch.bfloat16) < 0.7 * seconds(torch.float32)  # conversions eat a smaller gain


def _optimisers(networks: nn.Module) -> list[torch.optim.Optimizer]:
    named = dict(networks.named_parameters())
    inner = {n: p for n, p in named.items() if p.ndim == 2 and {"stem", "blocks", "first", "second"} & {*n.split(".")}}
    rest = [p for n, p in named.items() if n not in inner]
    return [Muon(inner.values(), 0.02), torch.optim.AdamW(rest, betas=(0.9, 0.98), weight_decay=0.0, fused=True)]


def run(store: Store, recipe: dict[str, Any], start: Path, out: Path, joined: Joined | None = None) -> Iterator[int]:
    """Write a running average of the weights now and then, and yield the step.

    An interrupted run goes on from the checkpoint.pt beside them.
    """
    settings, checkpoint, sounds = recipe["training"], out.with_name("checkpoint.pt"), Sounds.of(store)
    torch.set_flush_denormal(True)
    torch.manual_seed(recipe["seed"])
    encoder, text = weights.load_both(start)
    text.learn_kinds(sounds.kinds)
    networks = nn.ModuleList([encoder, text])
    average, optimisers, done = copy.deepcopy(networks), _optimisers(networks), 0
    parts: list[Any] = [networks, average, *optimisers]
    if checkpoint.exists():
        done, states = torch.load(checkpoint)
        for part, state in zip(parts, states, strict=True):
            part.load_state_dict(state)
    trunks: list[torch.Tensor] = []
    for block in encoder.blocks:
        block.register_forward_hook(lambda _block, _inputs, output: trunks.append(output))
    examples = Examples(store, recipe, [recipe["seed"], done], joined)
    twins, rng = Twins(sounds), np.random.default_rng([done, recipe["seed"]])

    steps, recent, in_bfloat16 = settings["steps"], torch.zeros(len(WEIGHTS)), is_bfloat16_quicker()
    progress = trange(done + 1, steps + 1, initial=done, total=steps, desc="training", mininterval=5)
    for step in progress:
        rate = settings["learning_rate"] * min(step / WARM_UP_STEPS, 1, (1.005 - step / steps) / DECAY_SHARE)
        batch = examples.batch(settings["batch"])
        with torch.autocast("cpu", torch.bfloat16, enabled=in_bfloat16):
            outputs, predicted = encoder(batch.features), States.of(batch, text, sounds, twins, rng)
        terms = losses(outputs, [] if step % SWING_EVERY else trunks, batch, predicted)
        trunks.clear()
        torch.stack([WEIGHTS[name] * term for name, term in terms.items()]).sum().backward()
        torch.nn.utils.clip_grad_norm_(networks.parameters(), 1.0)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = rate
            optimiser.step()
            optimiser.zero_grad()
        recent += torch.stack(list(terms.values())).detach() / SAVE_EVERY
        if step % 10 == 0:
            for kept, now in zip(average.state_dict().values(), networks.state_dict().values(), strict=True):
                kept.copy_(kept + (now - kept) * max(0.04, 20 / (step + 10)))
        if step % SAVE_EVERY == 0 or step == steps:
            progress.set_postfix({name: f"{value:.3f}" for name, value in zip(terms, recent, strict=True)})
            recent.zero_()
            weights.save(out, *average)
            torch.save((step, [part.state_dict() for part in parts]), checkpoint.with_suffix(".part"))
            checkpoint.with_suffix(".part").replace(checkpoint)
            yield step
