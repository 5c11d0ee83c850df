"""Train the encoder to give the clean speech's targets from disturbed speech."""

import copy
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch.nn import functional
from tqdm import trange

from edgekws.text.phones import ARTICULATION, PHONES

from .examples import Batch, Examples
from .network import DELAY_FRAMES, PHONETIC, Encoder
from .store import Store

LOSS_WEIGHTS = {
    "distance": 1.0, "segments": 0.25, "triphones": 0.6, "pitch": 0.25, "phones": 0.08, "articulation": 0.2,
    "swing": 0.004,
}  # fmt: skip
SEGMENT_FRAMES, SEGMENT_TEMPERATURE = 5, 0.06
TRIPHONE_TEMPERATURE = 0.1
SEGMENTS, TRIPHONES = 512, 896  # drawn from each batch
WARM_UP_STEPS = 150
SAVE_EVERY = 250
FEATURE_TABLE = torch.tensor([[phone in letters for letters in ARTICULATION.values()] for phone in PHONES]).float()


def _mean(values: torch.Tensor, weights: torch.Tensor) -> torch.Tensor:
    return (values * weights).sum() / weights.sum()


def _contrast(vectors: torch.Tensor, targets: torch.Tensor, own: torch.Tensor, temperature: float) -> torch.Tensor:
    """How badly each vector picks its own among the targets."""
    directions = functional.normalize(vectors, dim=-1).flatten(1)
    similarity = (directions / temperature).bfloat16() @ targets.flatten(1).bfloat16().T
    return functional.cross_entropy(similarity.float(), own)


def _segments(phonetic: torch.Tensor, batch: Batch) -> torch.Tensor:
    """Frames in a row must pick their own targets, as the decoder too adds up along a word."""
    frames = batch.weights.shape[1] // SEGMENT_FRAMES * SEGMENT_FRAMES
    weights = batch.weights[:, :frames].reshape(-1, SEGMENT_FRAMES).mean(1) ** 4
    picked = torch.multinomial(weights + 1e-9, SEGMENTS)
    places = torch.arange(len(phonetic)).view_as(batch.weights)[:, :frames].reshape(-1, SEGMENT_FRAMES)[picked]
    vectors, targets = (
        part.index_select(0, places.flatten()).view(*places.shape, -1)
        for part in (phonetic, batch.targets.flatten(0, 1))
    )
    return _contrast(vectors, targets, torch.arange(SEGMENTS), SEGMENT_FRAMES * SEGMENT_TEMPERATURE)


def _triphones(phonetic: torch.Tensor, batch: Batch, centres: torch.Tensor) -> torch.Tensor:
    """A frame must pick the way in which all speakers say its sound."""
    picked = torch.multinomial((batch.weights**4 * (batch.classes >= 0)).flatten() + 1e-9, TRIPHONES)
    picked = picked[batch.classes.flatten()[picked] >= 0]
    classes, own = batch.classes.flatten()[picked].unique(return_inverse=True)
    return _contrast(phonetic.index_select(0, picked), centres[classes], own, TRIPHONE_TEMPERATURE)


def losses(outputs: tuple[torch.Tensor, ...], batch: Batch, centres: torch.Tensor) -> dict[str, torch.Tensor]:
    embedding, phones, articulation = (output[:, DELAY_FRAMES:].flatten(0, 1).float() for output in outputs)
    targets, weights, labels = batch.targets.flatten(0, 1), batch.weights.flatten(), batch.phones.flatten()
    phonetic, tonal = embedding[:, :PHONETIC], embedding[:, PHONETIC:]
    labelled, labels = weights * (labels >= 0), labels.clamp(min=0)
    features = functional.binary_cross_entropy_with_logits(articulation, FEATURE_TABLE[labels], reduction="none")
    return {
        # Squared distance to a unit vector leaves the output short where the network is unsure.
        "distance": _mean((phonetic - targets).square().sum(1), weights),
        "segments": _segments(phonetic, batch),
        "triphones": _triphones(phonetic, batch, centres),
        "pitch": _mean((tonal - batch.pitch.flatten(0, 1)).square().sum(1), weights),
        "phones": _mean(functional.cross_entropy(phones, labels, reduction="none"), labelled),
        "articulation": _mean(features.mean(1), labelled),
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
    centres = torch.tensor(store.array("centres"))

    steps, recent = settings["steps"], torch.zeros(len(LOSS_WEIGHTS))
    progress = trange(done + 1, steps + 1, initial=done, total=steps, desc="training")
    for step in progress:
        rate = settings["learning_rate"] * min(step / WARM_UP_STEPS, 1, (1.005 - step / steps) / 0.7)
        batch = examples.batch(settings["batch"])
        with torch.autocast("cpu", torch.bfloat16):
            outputs = encoder(batch.features)
        terms = losses(outputs, batch, centres) | {"swing": _swing(trunks)}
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
