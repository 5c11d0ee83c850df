"""The text model as PyTorch trains it, and the table of aligned sounds that it learns from."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import nn
from torch.nn import functional
from tqdm import trange

from edgekws.acoustic.text_model import PARTS, REACH

from .network import DIMENSIONS
from .store import Store

TRAIT_WIDTH, HIDDEN = 48, 256
PAUSE_KIND, UNKNOWN_KIND = 0, 1
# How often the network is not told what a typed word will not always know: its neighbours and its language.
WITHOUT_NEIGHBOUR, WITHOUT_LANGUAGE = 0.5, 0.25
FITTING_STEPS, FITTING_BATCH = 1200, 1024


@dataclass(frozen=True)
class Sounds:
    """Every aligned sound of the corpus. A kind is a set of traits."""

    kinds: list[list[str]]
    windows: np.ndarray  # (sounds, 2 * REACH + 2): the kinds of the sounds around, then that of the language
    places: np.ndarray  # (sounds, 2): how many sounds of its word come before and after it
    starts: np.ndarray  # frames
    lengths: np.ndarray

    @classmethod
    def of(cls, store: Store) -> "Sounds":
        with np.load(store.folder / "sounds.npz") as arrays:
            return cls(store.read_json("kinds"), **arrays)

    def inputs(self, numbers: np.ndarray, rng: np.random.Generator) -> torch.Tensor:
        """These sounds' windows, with some of what lies beyond their words, and some languages, made unknown."""
        windows, offsets = self.windows[numbers], np.arange(-REACH, REACH + 1)
        before, after, language = rng.random((3, len(numbers), 1))
        hidden = (offsets < -self.places[numbers, :1]) & (before < WITHOUT_NEIGHBOUR)
        hidden |= (offsets > self.places[numbers, 1:]) & (after < WITHOUT_NEIGHBOUR)
        windows[np.hstack([hidden, language < WITHOUT_LANGUAGE])] = UNKNOWN_KIND
        return torch.from_numpy(windows).long()


class TextNetwork(nn.Module):
    def __init__(self, traits: Sequence[str]) -> None:
        super().__init__()
        self.traits = list(traits)
        self.table = nn.Embedding(len(traits), TRAIT_WIDTH)
        self.first = nn.Linear((2 * REACH + 2) * TRAIT_WIDTH, HIDDEN)
        self.second = nn.Linear(HIDDEN, HIDDEN)
        self.vectors = nn.Linear(HIDDEN, PARTS * DIMENSIONS)
        self.expected = nn.Linear(HIDDEN, 2)
        self.table.weight.data *= 0.15
        self._members = torch.zeros(0, len(traits))

    def learn_kinds(self, kinds: Sequence[Sequence[str]]) -> None:
        """Say which traits each kind in the windows has."""
        self._members = torch.tensor([[trait in kind for trait in self.traits] for kind in map(set, kinds)]).float()

    def forward(self, windows: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        """To unit vectors, (sounds, PARTS, DIMENSIONS), and what `expectation_loss` takes."""
        kinds, places = windows.unique(return_inverse=True)
        inputs = (self._members[kinds] @ self.table.weight).index_select(0, places.flatten()).view(len(windows), -1)
        hidden = functional.relu(self.first(inputs))
        hidden = hidden + functional.relu(self.second(hidden))
        vectors = self.vectors(hidden).float().view(len(windows), PARTS, DIMENSIONS)
        return functional.normalize(vectors, dim=-1), self.expected(hidden).float()


def expectation_loss(expected: torch.Tensor, lengths: np.ndarray, likeness: torch.Tensor) -> torch.Tensor:
    """`expected` is each sound's log length, and how like its vectors the speech will be."""
    log_lengths = torch.from_numpy(np.log(lengths, dtype=np.float32))
    return functional.smooth_l1_loss(expected[:, 0], log_lengths) + functional.mse_loss(
        expected[:, 1], likeness.detach()
    )


def fit(network: TextNetwork, sounds: Sounds, frames: np.ndarray, odds: np.ndarray, rng: np.random.Generator) -> None:
    """Teach it to predict the frames, of sounds drawn with these odds."""
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.05, fused=True)
    batches = rng.choice(len(odds), (FITTING_STEPS, FITTING_BATCH), p=odds / odds.sum())
    for step in trange(FITTING_STEPS, desc="text model"):
        optimiser.param_groups[0]["lr"] = 4e-3 * min(step / 50, 1 - step / FITTING_STEPS)
        numbers = batches[step]
        shares = (np.arange(PARTS) + rng.random((FITTING_BATCH, PARTS))) / PARTS
        targets = frames[sounds.starts[numbers, None] + (shares * sounds.lengths[numbers, None]).astype(int)]
        vectors, expected = network(sounds.inputs(numbers, rng))
        likeness = (vectors * torch.from_numpy(targets).float()).sum(-1).mean(1)
        (0.3 * expectation_loss(expected, sounds.lengths[numbers], likeness) - likeness.mean()).backward()
        optimiser.step()
        optimiser.zero_grad()
