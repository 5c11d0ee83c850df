"""Cancel the echo in every channel, and only then choose one and declip it, as either would change the echo's path."""

import logging
from collections.abc import Callable

import numpy as np
import soxr

from ..conversion import RATE, Converter
from ..overload import OverloadWatch
from ..samples import peak_of
from .canceller import BLOCK, SILENT, Canceller, shipped_weights
from .cleaned import DELAY, SAMPLE, nothing_played

PATIENCE = 3 * RATE  # samples, before a warning that the playback is of no use
AUDIBLE = 1e-3  # a fainter playback need not have an echo
SILENT_PLAYBACK = "the playback has been silent from the start; if something is playing, check where it is taken from"
NO_ECHO = (
    "the microphone holds no echo of the playback, so none is removed; "
    "check that it is what the loudspeaker is given, at most half a second apart"
)

logger = logging.getLogger(__name__)


class Stage:
    """Its results are 16 kHz mono samples, and their rows of `Cleaned.played`."""

    def __init__(self, rate: int, channels: int) -> None:
        self.channels, self._rate = channels, rate
        self._overload, self._watch = OverloadWatch(rate, of_clipping=True), _PlaybackWatch()
        self._resampler = self._new_resampler()
        self._cancellers = [Canceller(shipped_weights()) for _ in range(channels)]
        self._chooser = Converter(RATE, listens=True, warns=False)
        self._ready = [np.zeros((0, 3), np.float32) for _ in range(channels)]  # from the cancellers
        self._played = nothing_played(0)  # for the samples that the chooser holds
        self._owed = 0  # samples that the cancellers have taken, and the chooser has not
        self._padding = 0  # the first of those, with which the last `finish` emptied the cancellers

    def push(
        self, heard: np.ndarray, playback: np.ndarray | Callable[[int], np.ndarray] | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """A playback that is an array is at the rate of `heard`, and one that is a function at 16 kHz."""
        self._overload.push(heard[:, 0], peak_of(heard[:, 0]))
        given = playback if isinstance(playback, np.ndarray) else np.zeros((len(heard), 2), np.float32)
        if self._resampler:
            both = self._resampler.resample_chunk(np.hstack([heard, given]))
            heard, given = both[:, :-2], both[:, -2:]
        self._cancel(heard, playback(len(heard)) if callable(playback) else given)
        samples, played = self._matched(self._choose(min(map(len, self._ready))))
        if playback is not None:
            self._watch.push(played)
        return samples, played

    def finish(self) -> tuple[np.ndarray, np.ndarray]:
        silence = np.zeros((BLOCK, self.channels + 2), np.float32)
        if self._resampler:
            both, self._resampler = self._resampler.resample_chunk(silence[:0], last=True), self._new_resampler()
            self._cancel(both[:, :-2], both[:, -2:])
        owed = self._owed
        while min(map(len, self._ready)) < owed:
            self._cancel(silence[:, :-2], silence[:, -2:])
        last = self._choose(owed)
        self._padding = self._owed
        return self._matched(np.concatenate([last, self._chooser.finish()]))

    def _new_resampler(self) -> soxr.ResampleStream | None:
        return None if self._rate == RATE else soxr.ResampleStream(self._rate, RATE, self.channels + 2, dtype="float32")

    def _cancel(self, heard: np.ndarray, playback: np.ndarray) -> None:
        self._owed += len(heard)
        for channel, canceller in enumerate(self._cancellers):
            self._ready[channel] = np.concatenate([self._ready[channel], canceller.push(heard[:, channel], playback)])

    def _choose(self, count: int) -> np.ndarray:
        first = min(count, self._padding)
        rows = [ready[first:count] for ready in self._ready]
        self._ready = [ready[count:] for ready in self._ready]
        self._owed, self._padding = self._owed - count, self._padding - first
        played = rows[0][:, 1:]
        for other in rows[1:]:  # that of the first channel in which an echo is known
            played = np.where(np.isnan(played[:, DELAY:]), other[:, 1:], played)
        self._played = np.concatenate([self._played, played])
        return self._chooser.push(np.column_stack([each[:, 0] for each in rows]))

    def _matched(self, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        played, self._played = self._played[: len(samples)], self._played[len(samples) :]
        return samples, played


class _PlaybackWatch:
    """Warns once of a playback that is silent, or that has no echo."""

    def __init__(self) -> None:
        self._length = self._audible = 0  # samples
        self._has_sounded = self._is_done = False

    def push(self, played: np.ndarray) -> None:
        if self._is_done:
            return
        levels = np.abs(played[:, SAMPLE])
        self._length, self._audible = self._length + len(levels), self._audible + int(np.sum(levels > AUDIBLE))
        self._has_sounded = self._has_sounded or bool(np.any(levels > SILENT))
        self._is_done = not np.isnan(played[:, DELAY]).all()
        if not self._is_done and (self._audible if self._has_sounded else self._length) >= PATIENCE:
            logger.warning(NO_ECHO if self._has_sounded else SILENT_PLAYBACK)
            self._is_done = True
