"""Do two utterances say the same words?"""

from dataclasses import dataclass

import numpy as np

from ..decoder.dtw import warp
from .utterance import AnalysedUtterance

WARP_COST = 0.15
SOUND_STEPS, SYLLABLE_STEPS, WORD_STEPS = 5, 12, 32  # stretches of the path over which a mismatch is averaged


def worst_stretch(cosines: np.ndarray, steps: int) -> float:
    """The lowest mean of so many cosines in a row, or of all if there are fewer."""
    steps = min(steps, len(cosines))
    return float(np.convolve(cosines, np.full(steps, 1 / steps), "valid").min())


@dataclass(frozen=True)
class Alignment:
    """The steps of the best path through the speech of two utterances. Pauses are left out."""

    first: np.ndarray  # frames
    second: np.ndarray
    cosines: np.ndarray
    background: float  # the frames' mean cosine with their nearest unit; low in noise and for unusual voices

    def smoothed(self, steps: int) -> np.ndarray:
        padded = np.pad(self.cosines, (steps // 2, (steps - 1) // 2), mode="reflect")
        return np.convolve(padded, np.full(steps, 1 / steps), "valid")

    @property
    def evidence(self) -> list[float]:
        """Only the worst stretches count, so that one changed word shows however well the rest matches."""
        sizes = np.array([len(np.unique(frames)) for frames in (self.first, self.second)])
        return [
            worst_stretch(self.cosines, WORD_STEPS),
            worst_stretch(self.cosines, SYLLABLE_STEPS),
            self.background,
            float(np.log(len(self.cosines) / sizes.mean())),
            float(sizes.mean() ** -0.5),
        ]


def pair_frames(first: AnalysedUtterance, second: AnalysedUtterance, units: np.ndarray) -> Alignment:
    cosines = first.speech @ second.speech.T
    rows, columns = warp(1 - cosines, WARP_COST)
    background = np.mean([(utterance.speech @ units.T).max(axis=1).mean() for utterance in (first, second)])
    frames = np.flatnonzero(first.spoken)[rows], np.flatnonzero(second.spoken)[columns]
    return Alignment(*frames, cosines[rows, columns], float(background))
