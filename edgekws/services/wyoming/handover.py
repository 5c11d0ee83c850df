"""Carry the audio that follows a wake word over to the transcription that the word sets off.

Home Assistant uses a connection for each, and does not send again what the first one took. Nothing names the
satellite, so the two are paired by address and time, and only if no other pairing is possible.
"""

import time
from dataclasses import dataclass, field

import numpy as np

PAIRING_SECONDS = 5.0  # from the wake word's report to the request for a transcript
MAX_SECONDS = 20  # of audio, in each of the two streams
MAX_BYTES = 4 << 20


@dataclass
class Tape:
    """The start of a stream. It is spoilt if the stream outgrows it or changes its format."""

    chunks: list[np.ndarray] = field(default_factory=list)
    layout: tuple[int, int] | None = None  # rate and channels
    is_spoilt: bool = False
    _frames: int = 0

    def append(self, samples: np.ndarray, rate: int) -> None:
        self.layout = self.layout or (rate, samples.shape[1])
        self._frames += len(samples)
        room = min(MAX_SECONDS * rate, MAX_BYTES // (samples.itemsize * samples.shape[1]))
        if self.is_spoilt or self.layout != (rate, samples.shape[1]) or self._frames > room:
            self.chunks, self.is_spoilt = [], True
        elif len(samples):
            self.chunks.append(samples)


@dataclass
class Handover:
    address: str
    tape: Tape = field(default_factory=Tape)
    woke_at: float = field(default_factory=lambda: time.monotonic())
    has_ended: bool = False  # a wake stream that goes on was not left for a transcription
    claims: int = 0

    @property
    def is_fresh(self) -> bool:
        return time.monotonic() - self.woke_at <= PAIRING_SECONDS

    def audio_before(self, rest: Tape) -> list[np.ndarray]:
        """None of it, unless it surely belongs there."""
        fits = self.tape.layout == rest.layout and not rest.is_spoilt
        return self.tape.chunks if fits and self.has_ended and self.claims == 1 else []


class Handovers:
    """For one thread."""

    def __init__(self) -> None:
        self._open: list[Handover] = []

    def begin(self, address: str) -> Handover:
        self._open = [*(each for each in self._open if each.is_fresh), Handover(address)]
        return self._open[-1]

    def claim(self, address: str) -> Handover | None:
        self._open = [each for each in self._open if each.is_fresh]
        candidates = [each for each in self._open if each.address == address]
        for each in candidates:
            each.claims += len(candidates)
        return candidates[0] if len(candidates) == 1 else None

    def close(self, handover: Handover) -> None:
        self._open = [each for each in self._open if each is not handover]
