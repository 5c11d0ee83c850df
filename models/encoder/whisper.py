"""The first layers of Whisper's encoder, run on stretches of a few seconds in place of its thirty."""

from collections.abc import Mapping, Sequence

import numpy as np
import torch
from torch.nn import functional

from .store import FRAME, RATE

WINDOW, HOP, BANDS = 400, 160, 80
HEAD_WIDTH = 64
PADDING_FRAMES = 10  # of silence after the speech


def _mel_filters() -> torch.Tensor:
    """(BANDS, bins) of equal area on Slaney's scale, which is linear up to 1 kHz at 15 mels."""
    log_step = np.log(6.4) / 27
    mels = np.linspace(0, 15 + np.log(RATE / 2000) / log_step, BANDS + 2)
    edges, hertz = np.where(mels < 15, mels * 200 / 3, 1000 * np.exp((mels - 15) * log_step)), np.fft.rfftfreq(WINDOW)
    filters = [np.interp(hertz * RATE, edges[b : b + 3], (0, 2 / (edges[b + 2] - edges[b]), 0)) for b in range(BANDS)]
    return torch.tensor(np.array(filters), dtype=torch.float32)


class Whisper:
    def __init__(self, tensors: Mapping[str, torch.Tensor], layers: Sequence[int]) -> None:
        """`layers` count from 1."""
        self._tensors, self._layers, self._filters = tensors, layers, _mel_filters()

    @classmethod
    def download(cls, name: str, layers: Sequence[int]) -> "Whisper":
        from huggingface_hub import hf_hub_download
        from safetensors.torch import load_file

        prefix, tensors = "model.encoder.", load_file(hf_hub_download(name, "model.safetensors"))
        return cls({k.removeprefix(prefix): t.float() for k, t in tensors.items() if k.startswith(prefix)}, layers)

    def _of(self, name: str) -> tuple[torch.Tensor, torch.Tensor | None]:
        return self._tensors[f"{name}.weight"], self._tensors.get(f"{name}.bias")

    def _layer(self, x: torch.Tensor, name: str) -> torch.Tensor:
        normed = functional.layer_norm(x, x.shape[1:], *self._of(f"{name}.self_attn_layer_norm"))
        query, key, value = (
            functional.linear(normed, *self._of(f"{name}.self_attn.{part}_proj"))
            .view(1, len(x), -1, HEAD_WIDTH)
            .transpose(1, 2)
            for part in "qkv"
        )
        attended = functional.scaled_dot_product_attention(query, key, value).transpose(1, 2).reshape_as(x)
        x = x + functional.linear(attended, *self._of(f"{name}.self_attn.out_proj"))
        normed = functional.layer_norm(x, x.shape[1:], *self._of(f"{name}.final_layer_norm"))
        hidden = functional.gelu(functional.linear(normed, *self._of(f"{name}.fc1")))
        return x + functional.linear(hidden, *self._of(f"{name}.fc2"))

    @torch.no_grad()
    def __call__(self, audio: np.ndarray) -> np.ndarray:
        """Whole frames of samples, under 30 seconds, to a row for each frame: the chosen layers side by side."""
        padded = torch.from_numpy(np.pad(audio, (0, PADDING_FRAMES * FRAME)))
        spectrum = torch.stft(padded, WINDOW, HOP, window=torch.hann_window(WINDOW), return_complex=True)[:, :-1]
        levels = (self._filters @ spectrum.abs().square()).clamp(min=1e-10).log10()
        x = levels.clamp(min=levels.max() - 8) / 4 + 1
        for name, stride in (("conv1", 1), ("conv2", 2)):
            x = functional.gelu(functional.conv1d(x, *self._of(name), stride, 1))
        x, kept = x.T.contiguous() + self._tensors["embed_positions.weight"][: x.shape[1]], []
        for number in range(max(self._layers)):
            x = self._layer(x, f"layers.{number}")
            if number + 1 in self._layers:
                kept.append(functional.layer_norm(x, x.shape[1:]))
        return torch.cat(kept, 1)[: len(audio) // FRAME].numpy()
