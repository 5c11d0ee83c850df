"""What the encoder and the text model are asked to do."""

from dataclasses import dataclass

import numpy as np
import torch
from torch.nn import functional

from edgekws.acoustic.text_model import PARTS
from edgekws.text.phones import ARTICULATION, PHONES

from .examples import Batch
from .network import DELAY_FRAMES, PHONETIC, TONAL_WEIGHT
from .text_network import Sounds, TextNetwork, expectation_loss
from .twins import Twins, twin_loss

WEIGHTS = {
    "distance": 1.0, "states": 0.5, "segments": 0.25, "text": 1.0, "expectation": 0.1, "pitch": 0.25, "phones": 0.06,
    "articulation": 0.15, "swing": 0.004, "twins": 0.4,
}  # fmt: skip
TEXT_SHARE = 0.3  # of a frame's target; the rest is the teacher's. More forgets the speaker, and the detail too.
STATE_SHARPNESS, SEGMENT_SHARPNESS = 14, 4  # turn a frame's products into log odds
NEIGHBOUR_ODDS = 0.4  # with which the part before or after a frame's own is right too, as alignments are not exact
SEGMENT_FRAMES = 5
SWING_EVERY = 8  # steps; it is a mild constraint, and dear to differentiate
CONTRASTED_FRAMES, SEGMENTS = 1280, 512  # drawn from each batch
FEATURE_TABLE = torch.tensor([[phone in letters for letters in ARTICULATION.values()] for phone in PHONES]).float()


@dataclass(frozen=True)
class States:
    """What the text model predicts for the sounds of a batch."""

    vectors: torch.Tensor  # (sounds * PARTS, dimensions), in the order of the corpus
    frames: torch.Tensor  # the batch's frames that have a state
    own: torch.Tensor  # each of those frames' row of `vectors`
    expectation_loss: torch.Tensor
    changed: torch.Tensor  # rows of `vectors`, and
    twins: torch.Tensor  # what would stand there with another sound, as `Twins.states` gives them

    @classmethod
    def of(cls, batch: Batch, network: TextNetwork, sounds: Sounds, twins: Twins, rng: np.random.Generator) -> "States":
        frames = np.flatnonzero(batch.parts >= 0)
        parts = batch.parts.ravel()[frames]
        numbers, rows = np.unique(parts // PARTS, return_inverse=True)
        vectors, expected = network(windows := sounds.inputs(numbers, rng))
        own = torch.from_numpy(rows * PARTS + parts % PARTS)
        vectors = vectors.flatten(0, 1)
        cosines = (vectors.detach()[own] * batch.targets.flatten(0, 1)[frames]).sum(1).numpy()
        likeness = torch.from_numpy(np.bincount(rows, cosines) / np.bincount(rows)).float()
        expectation = expectation_loss(expected, sounds.lengths[numbers], likeness)
        return cls(vectors, torch.from_numpy(frames), own, expectation, *twins.states(numbers, windows, network, rng))


def _mean(values: torch.Tensor, weights: torch.Tensor) -> torch.Tensor:
    return (values * weights).sum() / weights.sum()


def _states(embedding: torch.Tensor, states: States) -> torch.Tensor:
    """A frame must pick its own state among all of the batch, by the product with which the decoder scores it."""
    picked = torch.randperm(len(states.frames))[:CONTRASTED_FRAMES]
    logits = (STATE_SHARPNESS * embedding.index_select(0, states.frames[picked])) @ states.vectors.T
    near = (states.own[picked, None] + torch.arange(-1, 2)).clamp(0, len(states.vectors) - 1)
    odds = torch.tensor([NEIGHBOUR_ODDS, 1, NEIGHBOUR_ODDS]).log()
    return -(logits.log_softmax(1).gather(1, near) + odds).logsumexp(1).mean()


def _segments(embedding: torch.Tensor, targets: torch.Tensor, batch: Batch) -> torch.Tensor:
    """Frames in a row must pick their own targets, as the decoder too adds up along a word."""
    frames = batch.silent.shape[1] // SEGMENT_FRAMES * SEGMENT_FRAMES
    spoken = (~batch.silent[:, :frames]).float().reshape(-1, SEGMENT_FRAMES).mean(1)
    picked = torch.multinomial(spoken**4 + 1e-9, min(SEGMENTS, len(spoken)))
    places = torch.arange(len(embedding)).view_as(batch.silent)[:, :frames].reshape(-1, SEGMENT_FRAMES)[picked]
    vectors, wanted = (part.index_select(0, places.flatten()).view(len(picked), -1) for part in (embedding, targets))
    return functional.cross_entropy((SEGMENT_SHARPNESS * vectors) @ wanted.T, torch.arange(len(picked)))


def _twins(embedding: torch.Tensor, states: States) -> torch.Tensor:
    heard = torch.zeros_like(states.vectors).index_add(0, states.own, embedding.index_select(0, states.frames))
    return twin_loss(heard[states.changed], states.vectors[states.changed], states.twins)


def _swing(trunks: list[torch.Tensor]) -> torch.Tensor:
    """How far the first frames, which have no target, stray from the range of the others.

    Unchecked, the network uses them to inflate the batch norms' variances, and they overflow 8-bit formats.
    """
    excess = [functional.relu(trunk[:, :DELAY_FRAMES].float().abs() - 4).mean() for trunk in trunks]
    return SWING_EVERY * torch.stack(excess).sum() if excess else torch.zeros(())


def losses(
    outputs: tuple[torch.Tensor, ...], trunks: list[torch.Tensor], batch: Batch, states: States
) -> dict[str, torch.Tensor]:
    embedding, phones, articulation = (output[:, DELAY_FRAMES:].flatten(0, 1).float() for output in outputs)
    weights, labels = batch.weights.flatten(), batch.phones.flatten()
    predicted, targets = states.vectors.index_select(0, states.own), batch.targets.flatten(0, 1).clone()
    taught = targets[states.frames]
    targets[states.frames] = functional.normalize(torch.lerp(taught, predicted.detach(), TEXT_SHARE))
    labelled, labels = weights * (labels >= 0), labels.clamp(min=0)
    features = functional.binary_cross_entropy_with_logits(articulation, FEATURE_TABLE[labels], reduction="none")
    return {
        # Squared distance to a unit vector leaves the output short where the network is unsure.
        "distance": _mean((embedding - targets).square().sum(1), weights),
        "states": _states(embedding, states),
        "segments": _segments(embedding, targets, batch),
        "text": 1 - (predicted * taught).sum(1).mean(),
        "expectation": states.expectation_loss,
        "pitch": _mean((embedding[:, PHONETIC:] / TONAL_WEIGHT - batch.pitch.flatten(0, 1)).square().sum(1), weights),
        "phones": _mean(functional.cross_entropy(phones, labels, reduction="none"), labelled),
        "articulation": _mean(features.mean(1), labelled),
        "swing": _swing(trunks),
        "twins": _twins(embedding, states),
    }
