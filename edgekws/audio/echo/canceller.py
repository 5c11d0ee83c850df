"""Cancel the echo in one microphone's signal. The work on each block is done in C: see device/echo."""

import functools
import math
from pathlib import Path

import numpy as np

from ..._echo import BLOCK, PARTITIONS, Filter
from ..samples import peak_of
from .delay import HOP, REACH, STEP, DelayFinder

MEMORY = PARTITIONS * BLOCK  # the longest echo that the filter models
LEAD = 96  # samples of the room's response that may come before its strongest
LOOK_AHEAD = 32  # samples of playback beyond a block, for reading between samples and for drift
LONGEST_DELAY = (REACH + 1) * HOP
CATCH_UP = 48 * BLOCK  # of the past, from which a new filter learns at once
KEPT = 2 * LONGEST_DELAY + CATCH_UP + MEMORY + 8 * BLOCK
SILENT = 1e-6  # a playback with no larger sample, which is far below one step of 16 bits
POWER_KEPT = 0.97  # from block to block, in judging how much is removed
WORKS_DB = 3.0
SURE_DB = 6.0  # while this much is removed, the delay is right and is not looked for
REOPEN_SAMPLES = 8 * STEP  # the least time between two fresh starts of a filter that does not work
WEIGHTS = Path(__file__).with_name("weights.npy")  # from models/echo

HEARD, LEFT, RIGHT, MIXED = range(4)


@functools.cache
def shipped_weights() -> bytes:
    return np.load(WEIGHTS).astype(np.float32).tobytes()


class Canceller:
    """For 16 kHz audio, however it is cut up. Until an echo is found, the audio passes unchanged.

    The output is a block behind the input, and further if the playback comes later than its echo.
    """

    def __init__(self, weights: bytes) -> None:
        self._weights, self._signals = weights, np.zeros((4, 3 * KEPT), np.float32)
        self._first = -KEPT  # positions count the stream's samples; this is that of the first column
        self._stored = self._end = self._done = 0  # how far the input has come, its whole blocks, and the filter
        self._sounded_at = self._reopened_at = -2 * KEPT
        self._is_stereo = self._has_worked = False
        self._finder = DelayFinder()
        self._filter: Filter | None = None
        self._position = math.nan  # at which the filter can go on without reading the playback anew
        self._heard_power = self._left_power = 0.0
        self._delay = math.nan  # samples from the playback to its strongest echo, once found

    def push(self, heard: np.ndarray, playback: np.ndarray) -> np.ndarray:
        """Takes (samples,) and (samples, 2). Returns rows of a sample and what `Cleaned.played` holds of it."""
        if len(heard) > KEPT:
            parts = (slice(at, at + KEPT) for at in range(0, len(heard), KEPT))
            return np.concatenate([self.push(heard[part], playback[part]) for part in parts])
        self._store(heard, playback)
        rows, count = np.empty((3, self._stored - self._done), np.float32), 0
        while self._end + BLOCK <= self._stored:
            self._end += BLOCK
            self._look_at_playback()
            while self._done + BLOCK + self._hold() <= self._end:
                self._next_block(rows[:, count : count + BLOCK])
                count += BLOCK if self._done > BLOCK else 0
        return rows[:, :count].T

    def _row(self, row: int, start: int, stop: int) -> np.ndarray:
        return self._signals[row, start - self._first : stop - self._first]

    def _store(self, heard: np.ndarray, playback: np.ndarray) -> None:
        if (at := self._stored - self._first) + len(heard) > 3 * KEPT:
            self._signals[:, :KEPT] = self._signals[:, at - KEPT : at]
            self._first, at = self._stored - KEPT, KEPT
        room = self._signals[:, at : at + len(heard)]
        room[HEARD], room[LEFT:MIXED] = heard, playback.T
        room[MIXED] = 0.6 * room[LEFT] + 0.4 * room[RIGHT]  # unequal, so that channels of opposite sign do not cancel
        self._stored += len(heard)

    def _hold(self) -> int:
        return max(0, math.ceil(LEAD + LOOK_AHEAD - self._delay)) if self._filter else 0

    def _removed_db(self) -> float:
        """By the filters alone, over the last half second in which something played."""
        return 10 * math.log10((self._heard_power + 1e-12) / (self._left_power + 1e-12))

    def _look_at_playback(self) -> None:
        block = self._end - BLOCK, self._end
        if peak_of(self._row(MIXED, *block)) > SILENT:
            self._sounded_at = self._end
            self._is_stereo |= self._row(LEFT, *block).tobytes() != self._row(RIGHT, *block).tobytes()
        if self._end % STEP or self._end - self._sounded_at >= LONGEST_DELAY + STEP:
            return
        heard, played = (self._row(row, self._end - STEP - HOP, self._end) for row in (HEARD, MIXED))
        self._finder.push(heard, played)
        if self._removed_db() < SURE_DB and (delay := self._finder.look(self._delay)) is not None:
            self._follow(delay)

    def _follow(self, delay: float) -> None:
        """The finder is sure that there is an echo, at this delay."""
        has_jumped, self._delay = delay != self._delay, delay
        if not self._filter or (has_jumped and not self._has_worked):
            self._filter, self._reopened_at = Filter(self._weights, self._gain()), self._end
            for start in range(self._done - CATCH_UP, self._done, BLOCK):
                self._removed(start)
        elif has_jumped:
            self._position = math.nan
        elif self._removed_db() < WORKS_DB and self._end - self._reopened_at >= REOPEN_SAMPLES:
            self._filter.reopen(self._gain())
            self._reopened_at = self._end

    def _gain(self) -> float:
        """The most that the echo's power can be of the playback's."""
        delay = round(self._delay)
        stop = self._end + min(0, delay)
        heard = np.diff(self._row(HEARD, stop - CATCH_UP, stop))
        played = np.diff(self._row(MIXED, stop - delay - CATCH_UP, stop - delay))
        return float(np.mean(heard**2) / (np.mean(played**2) + SILENT**2))

    def _next_block(self, rows: np.ndarray) -> None:
        """Fill in the block before the next, which completes its echo."""
        start, self._done = self._done, self._done + BLOCK
        heard, lead = self._row(HEARD, start - BLOCK, start), -math.ceil(self._delay) if self._delay < 0 else 0
        rows[0], rows[1], rows[2] = heard, self._row(MIXED, start - BLOCK + lead, start + lead), self._delay
        if self._filter and start - self._delay < self._sounded_at + MEMORY + 3 * BLOCK:
            # A muted microphone stays silent, and teaches nothing about the room.
            removed = self._removed(start) if peak_of(self._row(HEARD, start, self._done)) else heard
            if peak_of(heard):
                rows[0] -= removed

    def _removed(self, start: int) -> np.ndarray:
        """Run the filter on the block at `start`. Returns the echo in the block before."""
        assert self._filter
        first, removed = start - LONGEST_DELAY - MEMORY - 2 * BLOCK, np.empty(BLOCK, np.float32)
        shift, before, after = self._filter.apply(
            self._row(HEARD, start, start + BLOCK),
            self._row(LEFT, first, self._end),
            self._row(RIGHT, first, self._end if self._is_stereo else first),
            start - first + LEAD - self._delay,
            start != self._position,
            removed,
        )
        self._position, self._delay = start + BLOCK, min(max(self._delay + shift, -LONGEST_DELAY), LONGEST_DELAY)
        self._heard_power = POWER_KEPT * self._heard_power + before
        self._left_power = POWER_KEPT * self._left_power + after
        self._has_worked = self._has_worked or self._removed_db() > WORKS_DB
        return removed
