"""Audio that carries along what the loudspeaker was given meanwhile."""

from typing import Any

import numpy as np

SAMPLE, DELAY = range(2)
NOTHING_PLAYED = np.array([0, np.nan], np.float32)


class Cleaned(np.ndarray):
    """Mono samples at 16 kHz that need no more conversion. To all who pass it on, copy it or slice it, it is an array.

    `played`, if there is a playback, has a row for each sample: the playback's SAMPLE, and the DELAY of its echo in
    samples, or NaN if no echo is known. A playback that comes after its echo has been moved forward to meet it.
    """

    played: np.ndarray | None

    def __array_finalize__(self, source: np.ndarray | None) -> None:
        self.played = source.played if isinstance(source, Cleaned) and source.shape == self.shape else None

    def __getitem__(self, part: Any) -> Any:
        result = super().__getitem__(part)
        if isinstance(part, slice) and self.played is not None:
            result.played = self.played[part]
        return result


def cleaned(samples: np.ndarray, played: np.ndarray | None) -> Cleaned:
    marked = samples.view(Cleaned)
    marked.played = played
    return marked


def nothing_played(count: int) -> np.ndarray:
    return np.tile(NOTHING_PLAYED, (count, 1))
