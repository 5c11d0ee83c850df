"""Predicts from a word's pronunciation what the encoder gives when people say it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..decoder.dtw import unit_rows
from ..text.sounds import Pronunciation, language_traits, sounds_of

REACH = 3  # sounds either side that the network sees
PARTS = 3  # of a sound, each with a vector of its own
PAUSE, UNKNOWN = frozenset(["pause"]), frozenset(["unknown"])  # stand for what lies beyond a word

Traits = frozenset[str]


def parts_of(lengths: np.ndarray) -> np.ndarray:
    """For each frame of sounds with these lengths, its row among their (sounds * PARTS) vectors."""
    sounds = np.repeat(np.arange(len(lengths)), lengths)
    within = np.arange(len(sounds)) - (np.cumsum(lengths) - lengths)[sounds]
    return sounds * PARTS + (PARTS * (2 * within + 1)) // (2 * lengths[sounds])


@dataclass(frozen=True)
class Prediction:
    """A row for each sound."""

    vectors: np.ndarray  # (sounds, PARTS, dimensions), of unit length
    lengths: np.ndarray  # in frames, as in read sentences
    likeness: np.ndarray  # the cosine to expect between the vectors and speech


class TextModel:
    """A perceptron over a sound, its neighbours and its language, each the sum of its traits' vectors."""

    def __init__(self, arrays: Mapping[str, np.ndarray]) -> None:
        self._numbers = {str(name): number for number, name in enumerate(arrays["traits"])}
        self._weights = {name: array.astype(np.float32) for name, array in arrays.items() if name != "traits"}

    def predict(
        self, pronunciation: Pronunciation, contexts: Sequence[tuple[Sequence[Traits], Sequence[Traits]]]
    ) -> Prediction:
        """The mean over the contexts, each the REACH sounds before the word and those after it."""
        sounds = self._embed([sound.traits for sound in sounds_of(pronunciation)])
        language, windows = self._embed([self._language(pronunciation)]), []
        for before, after in contexts:
            row = [*self._embed(before), *sounds, *self._embed(after)]
            windows.append([np.concatenate(row[at : at + 2 * REACH + 1] + language) for at in range(len(sounds))])
        hidden = np.maximum(0, self._dense("first", np.array(windows)))
        hidden = hidden + np.maximum(0, self._dense("second", hidden))
        vectors = unit_rows(self._dense("vectors", hidden).reshape(len(contexts), len(sounds), PARTS, -1))
        log_lengths, likeness = self._dense("expected", hidden).mean(0).T
        return Prediction(unit_rows(vectors.mean(0)), np.exp(log_lengths), likeness)

    def _language(self, pronunciation: Pronunciation) -> Traits:
        traits = language_traits(pronunciation.language)
        return traits if traits & self._numbers.keys() else UNKNOWN

    def _embed(self, tokens: Sequence[Traits]) -> list[np.ndarray]:
        """In a fixed order, so that the sums are the same to the bit in every run."""
        rows = (sorted(self._numbers[name] for name in traits if name in self._numbers) for traits in tokens)
        return [self._weights["table.weight"][numbers].sum(0) for numbers in rows]

    def _dense(self, name: str, values: np.ndarray) -> np.ndarray:
        return values @ self._weights[f"{name}.weight"].T + self._weights[f"{name}.bias"]
