"""What the starting encoder makes of the clean speech. The new one learns to give as much for disturbed speech."""

import numpy as np
import torch
from torch.nn import functional
from tqdm import tqdm

from edgekws.features.log_mel import LogMel
from edgekws.text.phones import PHONES

from .network import DELAY_FRAMES, DIMENSIONS, Encoder
from .store import FRAME, Store

BLOCK_FRAMES = 2000  # utterances are encoded end to end, about this many frames at a time


def _blocks(store: Store) -> list[tuple[int, int]]:
    ends = np.array([utterance.end for utterance in store.utterances])
    cuts = np.unique(ends[np.searchsorted(ends, np.r_[BLOCK_FRAMES : store.frames : BLOCK_FRAMES, store.frames])])
    return list(zip([0, *cuts[:-1].tolist()], cuts.tolist(), strict=True))


@torch.no_grad()
def encode(store: Store, encoder: Encoder, start: int, end: int) -> tuple[torch.Tensor, torch.Tensor]:
    """These frames' unit vectors, and their phones' logits."""
    features = LogMel().push(np.pad(store.audio[start * FRAME : end * FRAME], (0, DELAY_FRAMES * FRAME)))
    embedding, logits, _ = (output[0, DELAY_FRAMES:] for output in encoder.eval()(torch.from_numpy(features)[None]))
    return functional.normalize(embedding), logits


def run(store: Store, encoder: Encoder) -> None:
    """Write each frame's unit vector, and its phones' log posteriors."""
    vectors, phones = (
        np.lib.format.open_memmap(store.folder / f"{name}.npy", "w+", np.float16, (store.frames, width))
        for name, width in (("teacher", DIMENSIONS), ("posteriors", len(PHONES)))
    )
    for start, end in tqdm(_blocks(store), "teacher"):
        embedding, logits = encode(store, encoder, start, end)
        vectors[start:end] = embedding.half().numpy()
        phones[start:end] = logits.log_softmax(1).half().numpy()
    vectors.flush()
    phones.flush()
