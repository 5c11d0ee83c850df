"""Better targets for a part of the speech, from Whisper's frames and the starting encoder's together.

A linear map takes both to the text model's states. So it keeps what Whisper knows of the sounds, and drops the voice.
"""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch
from tqdm import tqdm

from edgekws.acoustic.text_model import PARTS
from edgekws.decoder.dtw import unit_rows
from edgekws.features.log_mel import FRAME_SECONDS

from . import teacher
from .network import PHONETIC, Encoder
from .store import Store, Utterance, utterance_odds
from .text_network import Sounds, TextNetwork

FITTED_FRAMES = 150_000
RIDGE = 0.003  # against inputs of unit variance
MAPPED_SHARE = 0.6  # of a target. The rest is the encoder's own frame, with the detail that no text predicts.
LONGEST_FRAMES = 1000  # Whisper takes 1,500


@dataclass(frozen=True)
class Joined:
    frames: np.ndarray  # of the store, in order
    targets: np.ndarray
    share: float  # of the examples that are drawn from these frames alone

    @classmethod
    def load(cls, paths: list[Path], share: float) -> "Joined":
        """A frame that is in several files gets its target from the first."""
        frames, targets = (np.concatenate([np.load(path)[name] for path in paths]) for name in ("frames", "targets"))
        frames, firsts = np.unique(frames, return_index=True)
        return cls(frames, targets[firsts], share)

    def favoured(self, store: Store, odds: np.ndarray) -> np.ndarray:
        """The utterances' odds, with this part's share."""
        starts, ends = np.array([(utterance.start, utterance.end) for utterance in store.utterances]).T
        lengths = np.searchsorted(self.frames, ends) - np.searchsorted(self.frames, starts)
        return (1 - self.share) * odds + self.share * lengths / lengths.sum()

    def improve(self, targets: np.ndarray, frames: np.ndarray) -> None:
        """Replace the targets of those frames that are in this part."""
        rows = np.searchsorted(self.frames, frames).clip(max=len(self.frames) - 1)
        is_known = self.frames[rows] == frames
        targets[is_known] = self.targets[rows[is_known]]


def draw(store: Store, recipe: dict[str, Any], hours: float) -> list[Utterance]:
    """In random order, with each corpus near its share."""
    lengths = np.array([utterance.end - utterance.start for utterance in store.utterances])
    odds = utterance_odds(store, recipe) / lengths * (lengths <= LONGEST_FRAMES)
    rng = np.random.default_rng(recipe["seed"])
    order = rng.choice(len(odds), np.count_nonzero(odds), replace=False, p=odds / odds.sum())
    return [store.utterances[index] for index in order[np.cumsum(lengths[order]) * FRAME_SECONDS <= hours * 3600]]


def fit(inputs: np.ndarray, states: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """Ridge regression."""
    mean, spread = inputs.mean(0), inputs.std(0) + 1e-6
    scaled, centre = (inputs - mean) / spread, states.mean(0)
    covariance = (scaled.T @ scaled).astype(float) / len(scaled) + RIDGE * np.eye(len(mean))
    matrix = (np.linalg.solve(covariance, scaled.T @ states / len(scaled)) / spread[:, None]).astype(np.float32)
    return lambda frames: (frames - mean) @ matrix + centre


def blend(own: np.ndarray, mapped: np.ndarray) -> np.ndarray:
    """The pitch stays the encoder's, as the text says little of it."""
    targets = own.copy()
    targets[:, :PHONETIC] += MAPPED_SHARE * (unit_rows(mapped) - own)[:, :PHONETIC]
    return unit_rows(targets)


@torch.no_grad()
def labelled_states(store: Store, text: TextNetwork, frames: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which of these frames are in a sound, and their states."""
    sounds, parts = Sounds.of(store), store.array("parts")[frames]
    text.learn_kinds(sounds.kinds)
    numbers, rows = np.unique(parts[parts >= 0] // PARTS, return_inverse=True)
    vectors = text(torch.from_numpy(sounds.windows[numbers]).long())[0].numpy()
    return parts >= 0, vectors[rows, parts[parts >= 0] % PARTS]


def run(
    store: Store,
    part: list[Utterance],
    whisper: Callable[[np.ndarray], np.ndarray],
    networks: tuple[Encoder, TextNetwork],
    out: Path,
) -> None:
    encoder, text = networks

    def both(utterance: Utterance) -> tuple[np.ndarray, np.ndarray]:
        own = teacher.encode(store, encoder, utterance.start, utterance.end)[0].numpy()
        return own, np.hstack([own, whisper(store.samples(utterance.start, utterance.end))])

    frames = np.concatenate([np.arange(utterance.start, utterance.end) for utterance in part])
    heard, first, count = map(both, tqdm(part, "joined teacher", mininterval=5)), [], 0
    while count < min(FITTED_FRAMES, len(frames)):
        first.append(next(heard))
        count += len(first[-1][0])
    is_labelled, states = labelled_states(store, text, frames[:count])
    mapping = fit(np.concatenate([inputs for _, inputs in first])[is_labelled], states)
    targets = [blend(own, mapping(inputs)).astype(np.float16) for some in (first, heard) for own, inputs in some]
    np.savez(unfinished := out.with_stem("unfinished"), frames=frames, targets=np.concatenate(targets))
    unfinished.replace(out)
