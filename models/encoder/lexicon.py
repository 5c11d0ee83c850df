"""Recorded words with their pronunciations, from which simulated users take their commands."""

from dataclasses import dataclass, field

import numpy as np

from edgekws.text.sounds import Pronunciation


@dataclass
class Lexicon:
    """Recordings by their phones and then their speaker, each cut close to the speech."""

    recordings: dict[str, dict[str, list[np.ndarray]]] = field(default_factory=dict)
    pronunciations: dict[str, Pronunciation] = field(default_factory=dict)
    twins: dict[str, list[str]] = field(default_factory=dict)  # what is nearly a word, and is never enrolled

    def add(self, word: str, pronunciation: Pronunciation, speaker: str, audio: np.ndarray) -> None:
        self.pronunciations.setdefault(word, pronunciation)
        self.recordings.setdefault(word, {}).setdefault(speaker, []).append(audio)

    def commands(self) -> list[str]:
        return sorted(self.recordings.keys() - {twin for twins in self.twins.values() for twin in twins})


def run_together(clips: list[np.ndarray], rng: np.random.Generator, pause: int = 0) -> np.ndarray:
    """At nearly one level, with a pause of about so many samples after the first."""
    parts = [clip * np.float32(rng.uniform(0.8, 1.25) / clip.std()) for clip in clips]
    return np.concatenate([parts[0], np.zeros(int(pause * rng.uniform(0.5, 1.5)), np.float32), *parts[1:]])
