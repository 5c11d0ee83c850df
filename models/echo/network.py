"""The network of device/echo/gains.c, and what it is trained for."""

import numpy as np
import torch
from torch import nn

from edgekws._echo import BAND_UNITS, CUES, HINTS, MEL_BANDS, MEMORY_UNITS

COMPRESSION = 0.3  # of magnitudes; the encoder hears their logarithms, so faint bands matter too
FLOOR = 0.004  # of the near sound's usual magnitude, below which nothing does
LOST_VOICE = 1.2  # the weight of taking too much, against that of leaving too much


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.summary = nn.Linear(CUES * MEL_BANDS, MEMORY_UNITS)
        self.memory = nn.GRU(MEMORY_UNITS, MEMORY_UNITS, batch_first=True)
        self.hints = nn.Linear(MEMORY_UNITS, HINTS * MEL_BANDS)
        self.band, self.gain = nn.Linear(CUES + HINTS, BAND_UNITS), nn.Linear(BAND_UNITS, 1)

    def forward(self, cues: torch.Tensor) -> torch.Tensor:
        """(batch, blocks, CUES, MEL_BANDS) to gains."""
        memory = self.memory(self.summary(cues.flatten(2)).relu())[0]
        inputs = torch.cat([cues, self.hints(memory).unflatten(2, (HINTS, MEL_BANDS))], dim=2)
        return self.gain(self.band(inputs.transpose(2, 3)).relu_()).squeeze(3).sigmoid()

    def packed(self) -> np.ndarray:
        """As the C struct Weights."""
        parameters = [each.detach() for each in self.parameters()]
        parameters[3], parameters[4] = parameters[4], parameters[3]  # a GRU lists both weights before both biases
        return torch.cat([(each.T if each.ndim == 2 else each).flatten() for each in parameters]).numpy()


def loss_of(gains: torch.Tensor, left_over: torch.Tensor, near: torch.Tensor) -> torch.Tensor:
    excess = (gains * left_over + FLOOR) ** COMPRESSION - (torch.minimum(near, left_over) + FLOOR) ** COMPRESSION
    return (excess**2 * torch.where(excess < 0, LOST_VOICE, 1.0)).mean()
