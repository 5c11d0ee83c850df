"""The encoder as PyTorch trains it. Tensors are (batch, time, channels)."""

import torch
from torch import nn
from torch.nn import functional

from edgekws.features.log_mel import BANDS
from edgekws.text.phones import ARTICULATION, PHONES

from .depthwise import Depthwise

WIDTH, HIDDEN = 128, 256
TAPS = (5, 7, 9, 9, 11, 11, 13, 13)
DELAY_FRAMES = 7  # output frame t describes input frame t - 7: the look-ahead that a causal network gets
PHONETIC, TONAL = 126, 2  # the embedding's two parts
DIMENSIONS = PHONETIC + TONAL
TONAL_WEIGHT = 0.2  # of the pitch's slope and height, which lie within ±1, beside a phonetic part of unit length


class Block(nn.Module):
    def __init__(self, taps: int) -> None:
        super().__init__()
        self.taps = taps
        self.mix_time = nn.Conv2d(WIDTH, WIDTH, (1, taps), groups=WIDTH, bias=False)
        self.norm = nn.BatchNorm1d(WIDTH)
        self.expand = nn.Linear(WIDTH, HIDDEN)
        self.project = nn.Linear(HIDDEN, WIDTH)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        mixed = Depthwise.apply(functional.pad(x, (0, 0, self.taps - 1, 0)), self.mix_time.weight)
        mixed = self.norm(mixed.flatten(0, 1))
        return x + self.project(functional.relu_(self.expand(mixed))).view_as(x)


class Encoder(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.stem = nn.Linear(4 * BANDS, WIDTH)
        self.blocks = nn.Sequential(*map(Block, TAPS))
        self.embedding = nn.Linear(WIDTH, DIMENSIONS)
        self.phones = nn.Linear(WIDTH, len(PHONES))
        self.articulation = nn.Linear(WIDTH, len(ARTICULATION))
        self._gains = torch.tensor([1.0] * PHONETIC + [TONAL_WEIGHT] * TONAL)

    def forward(self, features: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor, torch.Tensor]:
        """(batch, 2 * frames, BANDS) to each frame's embedding, phone logits and articulatory logits."""
        pairs = features.reshape(len(features), -1, 2 * BANDS)
        x = self.blocks(self.stem(torch.cat([functional.pad(pairs, (0, 0, 1, -1)), pairs], -1)))
        return self.embedding(x) * self._gains, self.phones(x), self.articulation(x)
