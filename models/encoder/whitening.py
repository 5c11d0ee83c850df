"""Shrink the directions in which one sound varies between voices, so that cosines depend more on what is said.

This is within-class covariance normalisation. It is applied to the teacher's vectors and to both networks' outputs.
"""

import numpy as np
import torch

from edgekws.acoustic.text_model import PARTS
from edgekws.decoder.dtw import unit_rows

from .network import DIMENSIONS, PHONETIC, Encoder
from .store import Store
from .text_network import Sounds, TextNetwork

SAMPLED_FRAMES = 100_000


def whitening_matrix(frames: np.ndarray, states: np.ndarray) -> np.ndarray:
    """From unit vectors and the states that they belong to. It keeps the pitch, and the mean length."""
    residuals = frames - states * (frames * states).sum(1, keepdims=True)
    variances, directions = np.linalg.eigh(np.cov(residuals[:, :PHONETIC].T))
    # With the mean added, a direction that is hardly used does not blow up.
    phonetic = (directions / np.sqrt(variances + variances.mean())) @ directions.T
    lengths = [np.linalg.norm(part, axis=1).mean() for part in (frames[:, :PHONETIC], frames[:, :PHONETIC] @ phonetic)]
    matrix = np.eye(DIMENSIONS, dtype=np.float32)
    matrix[:PHONETIC, :PHONETIC] = phonetic * lengths[0] / lengths[1]
    return matrix


@torch.no_grad()
def run(store: Store, encoder: Encoder, text: TextNetwork, seed: int) -> None:
    """Write the targets of training, and change the networks to give them."""
    teacher, parts, sounds = store.array("teacher"), store.array("parts"), Sounds.of(store)
    usable = np.flatnonzero((parts >= 0) & ~store.spread([utterance.held_out for utterance in store.utterances]))
    frames = np.sort(np.random.default_rng(seed).choice(usable, SAMPLED_FRAMES))
    text.learn_kinds(sounds.kinds)
    predicted = text(torch.from_numpy(sounds.windows[parts[frames] // PARTS]).long())[0].numpy()
    matrix = whitening_matrix(teacher[frames].astype(np.float32), predicted[range(len(frames)), parts[frames] % PARTS])

    targets = np.lib.format.open_memmap(store.folder / "targets.npy", "w+", teacher.dtype, teacher.shape)
    for first in range(0, len(teacher), SAMPLED_FRAMES):
        block = slice(first, first + SAMPLED_FRAMES)
        targets[block] = unit_rows(teacher[block].astype(np.float32) @ matrix)
    targets.flush()
    np.save(store.folder / "silent_target.npy", unit_rows(store.array("silence") @ matrix))
    for layer in (encoder.embedding, text.vectors):
        for parameter in layer.parameters():
            outputs = parameter.view(len(parameter) // DIMENSIONS, DIMENSIONS, -1)
            outputs.copy_(torch.from_numpy(matrix) @ outputs)
