"""The work folder: all speech end to end on one 20 ms frame grid, with per-frame arrays beside it."""

import json
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

RATE = 16000
FRAME = 320


@dataclass(frozen=True)
class Utterance:
    corpus: str
    speaker: str
    language: str
    text: str
    held_out: bool
    start: int  # frames
    end: int


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.utterances = [Utterance(**row) for row in self.read_json("utterances")]
        self.audio = np.asarray(np.memmap(folder / "speech.pcm", np.int16, "r"))
        self.frames = len(self.audio) // FRAME

    def read_json(self, name: str) -> Any:
        return json.loads((self.folder / f"{name}.json").read_text("utf-8"))

    def array(self, name: str) -> np.ndarray:
        return np.asarray(np.load(self.folder / f"{name}.npy", mmap_mode="r"))

    def samples(self, start: int, end: int) -> np.ndarray:
        return self.audio[start * FRAME : end * FRAME].astype(np.float32) / 32768

    def spread(self, values: ArrayLike) -> np.ndarray:
        """A value for each utterance to one for each frame."""
        return np.repeat(values, [utterance.end - utterance.start for utterance in self.utterances])


def utterance_odds(store: Store, recipe: dict[str, Any]) -> np.ndarray:
    """How often to draw each utterance, so that every corpus gets its share and no held-out speaker is heard."""
    shares = {corpus["name"]: corpus["share"] for corpus in recipe["speech"]}
    # An utterance without a transcript teaches less.
    lengths = np.array([0 if u.held_out else (u.end - u.start) * (1 if u.text else 0.3) for u in store.utterances])
    totals: Counter[str] = Counter()
    for utterance, length in zip(store.utterances, lengths, strict=True):
        totals[utterance.corpus] += length
    odds = lengths * np.array([shares[u.corpus] / totals[u.corpus] for u in store.utterances])
    return odds / odds.sum()


def frame_levels(audio: np.ndarray) -> np.ndarray:
    """Decibels of each whole frame."""
    frames = audio[: len(audio) // FRAME * FRAME].reshape(-1, FRAME)
    return 10 * np.log10(frames.var(axis=1) + 1e-10)


def active_frames(audio: np.ndarray) -> np.ndarray:
    """Which frames stand clear of the recording's own noise."""
    level = frame_levels(audio)
    floor, peak = np.percentile(level, [8, 98])
    return level > max(peak - 35, floor + 0.3 * (peak - floor))
