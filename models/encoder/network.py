"""The encoder as PyTorch trains it. Tensors are (batch, time, channels)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from edgekws.features.log_mel import BANDS
from edgekws.text.phones import ARTICULATION, PHONES

from .depthwise import Depthwise

DELAY_FRAMES = 7  # output frame t describes input frame t - 7: the look-ahead that a causal network gets
PHONETIC, TONAL = 126, 2  # the embedding's two parts
DIMENSIONS = PHONETIC + TONAL
TONAL_WEIGHT = 0.2  # of the pitch's slope and height, which lie within ±1, beside a phonetic part of unit length
COLUMN_STEP, MAX_COLUMNS, MAX_BLOCKS, MAX_TAPS = 32, 512, 12, 32  # what the C core runs


@dataclass(frozen=True)
class Shape:
    width: int  # of the trunk
    hidden: int  # units in a block
    taps: Sequence[int]  # frames that each block mixes

    def __post_init__(self) -> None:
        for name, size in (("width", self.width), ("hidden", self.hidden)):
            if size not in range(COLUMN_STEP, MAX_COLUMNS + 1, COLUMN_STEP):
                raise ValueError(f"network: {name} is {size}; use a multiple of {COLUMN_STEP} up to {MAX_COLUMNS}")
        if not 1 <= len(self.taps) <= MAX_BLOCKS or any(taps not in range(2, MAX_TAPS + 1) for taps in self.taps):
            raise ValueError(f"network: taps is {self.taps}; list 1 to {MAX_BLOCKS} blocks of 2 to {MAX_TAPS} taps")

    @classmethod
    def of(cls, arrays: Mapping[str, np.ndarray]) -> "Shape":
        """That of an encoder's saved weights."""
        hidden, width = arrays["blocks.0.expand.weight"].shape
        count = sum(name.endswith(".mix_time.weight") for name in arrays)
        return cls(width, hidden, [arrays[f"blocks.{index}.mix_time.weight"].shape[-1] for index in range(count)])


class Block(nn.Module):
    def __init__(self, width: int, hidden: int, taps: int) -> None:
        super().__init__()
        self.taps = taps
        self.mix_time = nn.Conv2d(width, width, (1, taps), groups=width, bias=False)
        self.norm = nn.BatchNorm1d(width)
        self.expand = nn.Linear(width, hidden)
        self.project = nn.Linear(hidden, width)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        mixed = Depthwise.apply(functional.pad(x, (0, 0, self.taps - 1, 0)), self.mix_time.weight)
        mixed = self.norm(mixed.flatten(0, 1))
        return x + self.project(functional.relu_(self.expand(mixed))).view_as(x)


class Encoder(nn.Module):
    def __init__(self, shape: Shape) -> None:
        super().__init__()
        self.shape = shape
        self.stem = nn.Linear(4 * BANDS, shape.width)
        self.blocks = nn.Sequential(*(Block(shape.width, shape.hidden, taps) for taps in shape.taps))
        self.embedding = nn.Linear(shape.width, DIMENSIONS)
        self.phones = nn.Linear(shape.width, len(PHONES))
        self.articulation = nn.Linear(shape.width, len(ARTICULATION))
        self._gains = torch.tensor([1.0] * PHONETIC + [TONAL_WEIGHT] * TONAL)

    def forward(self, features: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor, torch.Tensor]:
        """(batch, 2 * frames, BANDS) to each frame's embedding, phone logits and articulatory logits."""
        pairs = features.reshape(len(features), -1, 2 * BANDS)
        x = self.blocks(self.stem(torch.cat([functional.pad(pairs, (0, 0, 1, -1)), pairs], -1)))
        return self.embedding(x) * self._gains, self.phones(x), self.articulation(x)
