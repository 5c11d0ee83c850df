"""Settle a command when a live source sends nothing between words."""

import time
from collections.abc import Callable

import numpy as np

from ..audio.conversion import RATE
from ..audio.levels import level_db
from ..base.detection import Detection, retimed

STALL_SECONDS = 0.5
MID_WORD_SECONDS = 1.0  # more, if the audio broke off in a loud sound, whose rest is probably on its way
MAX_BLOCK_SECONDS = 2.0  # more, at most, for a writer that has been sending its audio in large blocks
BURST_SECONDS = 0.02  # chunks that follow each other sooner were sent together
MAX_SILENCE_SECONDS = 3600  # the longest that a wake word lasts; more silence would change nothing
END_SAMPLES = RATE // 25
REMEMBERED_STALLS = 100


class StallFiller:
    """Feeds a recognizer silence for the time in which no audio comes. An empty chunk asks it to look at the clock.

    A flush would settle a command too, but would forget a wake word and a phrase under way.
    Detections keep the times that they have in the audio that was really sent.
    """

    def __init__(
        self,
        feed: Callable[[np.ndarray], list[Detection]],
        clock: Callable[[], float] = time.monotonic,
        fed_seconds: float = 0.0,  # that the recognizer has heard already
    ) -> None:
        self._feed, self._clock = feed, clock
        self._recent = np.zeros(0, np.float32)
        self._last_audio = self._last_fed = clock()
        self._fed, self._gap, self._burst = fed_seconds, 0.0, 0.0
        self._stalls: list[list[float]] = []  # where each begins on the recognizer's clock, and its length
        self._forgotten = 0.0  # the length of the stalls before those
        self._is_stalled = False

    def feed(self, chunk: np.ndarray) -> list[Detection]:
        waited = self._clock() - self._last_audio
        if not len(chunk):
            is_due = len(self._recent) and (self._is_stalled or waited >= self._patience())
            return self.on_input_clock(self._feed(self._silence() if is_due else chunk))
        if waited > BURST_SECONDS:
            self._gap, self._burst = waited if len(self._recent) else 0.0, 0.0
        self._recent, self._is_stalled = np.concatenate([self._recent, chunk])[-RATE:], False
        self._burst += len(chunk) / RATE
        self._fed += len(chunk) / RATE
        detections = self._feed(chunk)
        self._last_audio = self._last_fed = self._clock()
        return self.on_input_clock(detections)

    def on_input_clock(self, detections: list[Detection]) -> list[Detection]:
        return [retimed(detection, self._input_time) for detection in detections]

    def _patience(self) -> float:
        is_mid_word = level_db(self._recent[-END_SAMPLES:]) > level_db(self._recent) - 3
        return STALL_SECONDS + max(MID_WORD_SECONDS * is_mid_word, min(self._gap, self._burst, MAX_BLOCK_SECONDS))

    def _silence(self) -> np.ndarray:
        if not self._is_stalled:
            self._stalls.append([self._fed, 0.0])
            if len(self._stalls) > REMEMBERED_STALLS:
                self._forgotten += self._stalls.pop(0)[1]
        now, stall = self._clock(), self._stalls[-1]
        samples = round(max(0, min(now - self._last_fed, 10, MAX_SILENCE_SECONDS - stall[1])) * RATE)
        self._last_fed, self._is_stalled = now, True
        stall[1] += samples / RATE
        self._fed += samples / RATE
        return np.zeros(samples, np.float32)

    def _input_time(self, moment: float) -> float:
        added = sum(min(max(0, moment - start), length) for start, length in self._stalls)
        return round(moment - added - self._forgotten, 3)
