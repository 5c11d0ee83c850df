"""Train the encoder to give the clean speech's targets from disturbed speech."""

import copy
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch.nn import functional
from tqdm import trange

from edgekws.phones import ARTICULATION, PHONES

from .examples import Batch, Examples
from .network import DELAY_FRAMES, PHONETIC, Encoder
from .store import Store

LOSS_WEIGHTS = {"distance": 1.0, "contrast": 0.12, "pitch": 0.25, "phones": 0.08, "articulation": 0.2, "swing": 0.004}
TEMPERATURE = 0.08
CONTRASTED_FRAMES = 1024
WARM_UP_STEPS = 150
SAVE_EVERY = 250
FEATURE_TABLE = torch.tensor([[phone in letters for letters in ARTICULATION.values()] for phone in PHONES]).float()


def losses(outputs: tuple[torch.Tensor, ...], batch: Batch) -> dict[str, torch.Tensor]:
    embedding, phones, articulation = (output[:, DELAY_FRAMES:].flatten(0, 1).float() for output in outputs)
    targets, weights, labels = batch.targets.flatten(0, 1), batch.weights.flatten(), batch.phones.flatten()
    phonetic, tonal = embedding[:, :PHONETIC], embedding[:, PHONETIC:]
    labelled, labels = weights * (labels >= 0), labels.clamp(min=0)

    def mean(values: torch.Tensor, by: torch.Tensor) -> torch.Tensor:
        return (values * by).sum() / by.sum()

    picked = torch.multinomial(weights**4 + 1e-9, CONTRASTED_FRAMES)
    similarity = (functional.normalize(phonetic[picked]).bfloat16() @ targets[picked].bfloat16().T).float()
    features = functional.binary_cross_entropy_with_logits(articulation, FEATURE_TABLE[labels], reduction="none")
    return {
        # Squared distance to a unit vector leaves the output short where the network is unsure.
        "distance": mean((phonetic - targets).square().sum(1), weights),
        "contrast": functional.cross_entropy(similarity / TEMPERATURE, torch.arange(len(picked))),
        "pitch": mean((tonal - batch.pitch.flatten(0, 1)).square().sum(1), weights),
        "phones": mean(functional.cross_entropy(phones, labels, reduction="none"), labelled),
        "articulation": mean(features.mean(1), labelled),
    }


def _swing(trunks: list[torch.Tensor]) -> torch.Tensor:
    """How far the first frames, which have no target, stray from the range of the others.

    Unchecked, the network uses them to inflate the batch norms' variances, and they overflow 8-bit formats.
    """
    return (
        functional.relu(torch.stack([trunk[:, :DELAY_FRAMES] for trunk in trunks]).float().abs() - 4)
        .mean((1, 2, 3))
        .sum()
    )


def _optimisers(encoder: Encoder) -> list[torch.optim.Optimizer]:
    inner = {n: p for n, p in encoder.named_parameters() if p.ndim == 2 and n.startswith(("stem", "blocks"))}
    rest = [p for n, p in encoder.named_parameters() if n not in inner]
    return [
        torch.optim.Muon(inner.values(), weight_decay=0.02, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(rest, betas=(0.9, 0.98), weight_decay=0.0, fused=True),
    ]


def run(store: Store, recipe: dict[str, Any], start_from: Path | None = None) -> None:
    """Write weights.npz, a running average of the weights. An interrupted run goes on from checkpoint.pt."""
    settings, checkpoint = recipe["training"], store.folder / "checkpoint.pt"
    torch.set_flush_denormal(True)
    torch.manual_seed(recipe["seed"])
    encoder = Encoder()
    if start_from:
        encoder.load_state_dict({name: torch.from_numpy(array) for name, array in np.load(start_from).items()})
    average, optimisers, done = copy.deepcopy(encoder), _optimisers(encoder), 0
    parts: list[Any] = [encoder, average, *optimisers]
    if checkpoint.exists():
        done, states = torch.load(checkpoint)
        for part, state in zip(parts, states, strict=True):
            part.load_state_dict(state)
    trunks: list[torch.Tensor] = []
    for block in encoder.blocks:
        block.register_forward_hook(lambda _block, _inputs, output: trunks.append(output))
    examples = Examples(store, {c["name"]: c["share"] for c in recipe["speech"]}, [recipe["seed"], done])

    steps, recent = settings["steps"], torch.zeros(len(LOSS_WEIGHTS))
    progress = trange(done + 1, steps + 1, initial=done, total=steps, desc="training")
    for step in progress:
        rate = settings["learning_rate"] * min(step / WARM_UP_STEPS, 1, (1.005 - step / steps) / 0.7)
        batch = examples.batch(settings["batch"])
        with torch.autocast("cpu", torch.bfloat16):
            outputs = encoder(batch.features)
        terms = losses(outputs, batch) | {"swing": _swing(trunks)}
        trunks.clear()
        torch.stack([LOSS_WEIGHTS[name] * term for name, term in terms.items()]).sum().backward()
        torch.nn.utils.clip_grad_norm_(encoder.parameters(), 1.0)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = rate
            optimiser.step()
            optimiser.zero_grad()
        recent += torch.stack(list(terms.values())).detach() / SAVE_EVERY
        if step % 10 == 0:
            for kept, now in zip(average.state_dict().values(), encoder.state_dict().values(), strict=True):
                kept.copy_(kept + (now - kept) * max(0.04, 20 / (step + 10)))
        if step % SAVE_EVERY == 0 or step == steps:
            progress.set_postfix({name: f"{value:.3f}" for name, value in zip(terms, recent, strict=True)})
            recent.zero_()
            torch.save((step, [part.state_dict() for part in parts]), checkpoint.with_suffix(".part"))
            checkpoint.with_suffix(".part").replace(checkpoint)
    np.savez(store.folder / "weights.npz", **{name: kept.numpy() for name, kept in average.state_dict().items()})
