"""Run Whisper's encoder over the speech and keep its last two layers."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import torch
from torch.nn import functional
from tqdm import tqdm

from .store import FRAME, Store, Utterance

MODEL = "openai/whisper-tiny"
WIDTH = 768
WINDOW_FRAMES = 150  # short windows are cheaper than Whisper's 30 s, and their frames depend less on the sentence
OVERLAP_FRAMES = 16


class Teacher:
    def __init__(self) -> None:
        from transformers import WhisperFeatureExtractor, WhisperModel

        self._encoder = WhisperModel.from_pretrained(MODEL).encoder.eval().to(torch.bfloat16)
        self._filters = torch.tensor(WhisperFeatureExtractor().mel_filters.T, dtype=torch.float32)

    @torch.no_grad()
    def __call__(self, audio: np.ndarray) -> np.ndarray:
        """(samples,) to (frames, WIDTH)."""
        frames = len(audio) // FRAME
        count = max(1, math.ceil((frames - OVERLAP_FRAMES) / (WINDOW_FRAMES - OVERLAP_FRAMES)))
        size = max(70, math.ceil((frames + (count - 1) * OVERLAP_FRAMES) / count / 10) * 10)
        starts = np.linspace(0, max(0, frames - size), count).astype(int)
        padded = np.pad(audio, (0, size * FRAME))
        encoded = self._encode(torch.from_numpy(np.stack([padded[s * FRAME : (s + size) * FRAME] for s in starts])))
        joined = np.zeros((frames + size, WIDTH), np.float16)
        for start, window in zip(starts, encoded, strict=True):
            skipped = OVERLAP_FRAMES // 2 if start else 0
            joined[start + skipped : start + size] = window[skipped:]
        return joined[:frames]

    def _encode(self, windows: torch.Tensor) -> np.ndarray:
        spectrum = torch.stft(windows, 400, 160, window=torch.hann_window(400), return_complex=True)[..., :-1]
        mel = (self._filters @ (spectrum.real**2 + spectrum.imag**2)).clamp(min=1e-10).log10()
        mel = (torch.maximum(mel, mel.amax() - 8) + 4) / 4
        encoder = self._encoder
        hidden = functional.gelu(encoder.conv2(functional.gelu(encoder.conv1(mel.bfloat16())))).transpose(1, 2)
        hidden = hidden.contiguous() + encoder.embed_positions.weight[: hidden.shape[1]]
        layers = []
        for layer in encoder.layers:
            output = layer(hidden, None)
            hidden = output[0] if isinstance(output, tuple) else output
            layers.append(hidden)
        return torch.cat([functional.layer_norm(h.float(), h.shape[-1:]) for h in layers[-2:]], -1).half().numpy()


def run(store: Store) -> None:
    teacher = Teacher()
    frames = np.lib.format.open_memmap(store.folder / "teacher.npy", "w+", np.float16, (store.frames, WIDTH))

    def encode(utterance: Utterance) -> None:
        frames[utterance.start : utterance.end] = teacher(store.samples(utterance.start, utterance.end))

    torch.set_num_threads(1)
    with ThreadPoolExecutor(2) as pool:
        for _ in tqdm(pool.map(encode, store.utterances), "teacher", len(store.utterances)):
            pass
    frames.flush()
