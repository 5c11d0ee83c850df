"""A recognizer's clock, the latest audio that it has heard, and what the device played meanwhile."""

import numpy as np

from ..audio.conversion import RATE
from ..audio.echo.cleaned import nothing_played
from ..audio.recent import Recent
from ..features.log_mel import FRAME

KEPT_SAMPLES = 20 * RATE  # longer than any sentence and the wait after it


class Timeline:
    """It counts the 16 kHz samples that reach the search. The search's frames count anew after each flush."""

    def __init__(self, start: int = 0) -> None:
        self.reset(start)

    def reset(self, start: int = 0) -> None:
        self.audio, self.first_frame_at = Recent(KEPT_SAMPLES, start), start
        self._played: Recent | None = None

    def push(self, pcm: np.ndarray, played: np.ndarray | None) -> None:
        if played is not None and not self._played:
            self._played = Recent(KEPT_SAMPLES, self.audio.end)
        if self._played:  # first, so that another thread finds it for all the audio that it sees
            self._played.push(nothing_played(len(pcm)) if played is None else played)
        self.audio.push(pcm)

    def restart_frames(self) -> None:
        self.first_frame_at = self.audio.end

    @property
    def origin(self) -> float:
        """The time of the search's first frame."""
        return self.first_frame_at / RATE

    @property
    def seconds(self) -> float:
        return self.audio.end / RATE

    @property
    def frame(self) -> int:
        """The one that the next sample falls into."""
        return (self.audio.end - self.first_frame_at) // FRAME

    def between(self, start: int, end: int) -> np.ndarray:
        """The samples of these frames."""
        return self.audio.between(self.first_frame_at + start * FRAME, self.first_frame_at + end * FRAME)

    def played(self, start: int, stop: int) -> np.ndarray | None:
        """A row of `Cleaned.played` for each of these samples, or None if there has been no playback."""
        if not self._played:
            return None
        known = self._played.between(start, stop).reshape(-1, 2)
        after = min(stop - start, max(0, stop - self._played.end))
        return np.concatenate([nothing_played(stop - start - len(known) - after), known, nothing_played(after)])
