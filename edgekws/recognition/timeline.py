"""A recognizer's clock, and the latest audio that it has heard."""

import numpy as np

from ..audio.conversion import RATE
from ..audio.recent import Recent
from ..features.log_mel import FRAME

KEPT_SAMPLES = 20 * RATE  # longer than any sentence and the wait after it


class Timeline:
    """It counts the 16 kHz samples that reach the search. The search's frames count anew after each flush."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.audio, self._first_frame_at = Recent(KEPT_SAMPLES), 0

    def restart_frames(self) -> None:
        self._first_frame_at = self.audio.end

    @property
    def origin(self) -> float:
        """The time of the search's first frame."""
        return self._first_frame_at / RATE

    @property
    def seconds(self) -> float:
        return self.audio.end / RATE

    @property
    def frame(self) -> int:
        """The one that the next sample falls into."""
        return (self.audio.end - self._first_frame_at) // FRAME

    def between(self, start: int, end: int) -> np.ndarray:
        """The samples of these frames."""
        return self.audio.between(self._first_frame_at + start * FRAME, self._first_frame_at + end * FRAME)
