"""Pair a playback that comes live, on a clock of its own, with the microphone's audio."""

import threading

import numpy as np
import soxr

from ..conversion import RATE
from ..recent import Recent
from .playback import to_stereo

KEPT = 4 * RATE  # more than the microphone's queue holds
SLACK = RATE * 6 // 100  # by which the reader keeps behind, as both streams come in blocks
TOLERANCE = RATE // 4  # each step in the pairing must be learned anew, so the reader makes few


class Tap:
    """One thread writes, and another takes. Moments are on time.monotonic's clock."""

    def __init__(self) -> None:
        self._recent, self._lock = Recent(KEPT), threading.Lock()
        self._written_at: float | None = None
        self._next = -(1 << 62)  # so that the first reading is paired
        self._to_our_rate = StereoResampler()

    def write(self, rate: int, block: np.ndarray, moment: float) -> None:
        if len(samples := self._to_our_rate.push(rate, block)):
            with self._lock:
                self._recent.push(samples)
                self._written_at = moment

    def take(self, count: int, moment: float) -> np.ndarray:
        """A Source. Where nothing was written, there is silence."""
        taken = np.zeros((count, 2), np.float32)
        with self._lock:
            if self._written_at is None:
                return taken
            end, since = self._recent.end, round((moment - self._written_at) * RATE)
            if abs((due := end + since - SLACK - count) - self._next) > TOLERANCE:
                self._next = due
            if self._next + count > end and since < TOLERANCE:  # the writer is late, or its clock is the slower
                self._next = end - count - SLACK // 2
            start, self._next = self._next, self._next + count
            known = self._recent.between(start, self._next)
        stop = count - max(0, self._next - end)
        if len(known):
            taken[stop - len(known) : stop] = known
        return taken


class StereoResampler:
    """Blocks of one or two channels to (samples, 2) at 16 kHz."""

    def __init__(self) -> None:
        self._rate, self._stream = RATE, None

    def push(self, rate: int, block: np.ndarray) -> np.ndarray:
        if rate != self._rate:
            self._rate, self._stream = rate, soxr.ResampleStream(rate, RATE, 2, dtype="float32")
        stereo = np.ascontiguousarray(to_stereo(block))
        return self._stream.resample_chunk(stereo) if self._stream else stereo
