"""The dialogue of `edgekws enroll` at the microphone."""

import sys

import numpy as np

from ..audio.conversion import RATE
from ..audio.levels import FLOOR_DB
from ..audio.microphone import WAIT_SECONDS
from ..base.errors import InputError
from ..vocabulary.enrolment import inspect_take, odd_takes
from ..vocabulary.parts import Parts
from ..vocabulary.take_recorder import TakeRecorder
from .inputs import Input
from .output import meter, note, show_status

PATIENCE_SECONDS = 20
ATTEMPTS = 5  # at one take


class _NoTake(InputError):
    pass


class Guide:
    def __init__(self, parts: Parts, name: str, source: Input) -> None:
        self._parts, self._name, self._source = parts, name, source
        self._recorder = TakeRecorder()

    def record(self, count: int, may_ask: bool) -> list[np.ndarray]:
        """If the speaker or the input stops early, the takes so far are kept."""
        note(f"Recording from {self._source.name}. It starts and stops by itself; Ctrl-C cancels.")
        takes: list[np.ndarray] = []
        try:
            while len(takes) < count:
                takes.append(self._good_take(len(takes), count))
            for index in odd_takes(self._parts, self._name, takes):
                note(f"Take {index + 1} is unlike the others.")
                takes[index] = self._good_take(index, count)
            while may_ask and (chosen := self._ask_for_retake(count)) is not None:
                takes[chosen] = self._good_take(chosen, count)
        except _NoTake as reason:
            if not takes:
                raise
            note(f"warning: {reason}; keeping what was recorded")
        return takes

    def _good_take(self, index: int, count: int) -> np.ndarray:
        """A flawed take gets one more try. The second is kept, as the room may allow no better."""
        flawed = None
        for attempt in range(ATTEMPTS):
            note(f'Take {index + 1} of {count}: say "{self._name}"' + (" again" if attempt else ""))
            try:
                clip = self._next_sound()
                warnings = inspect_take(self._parts, clip, "  That take cannot be used").warnings
            except _NoTake:
                if flawed is None:
                    raise
                break
            except InputError as refusal:
                note(str(refusal))
                continue
            if not warnings or flawed is not None:
                return clip
            note(f"  That take {warnings[0]}")
            flawed = clip
        if flawed is None:
            raise _NoTake(f"{self._source.name}: no usable take in {ATTEMPTS} attempts")
        return flawed

    def _next_sound(self) -> np.ndarray:
        recorder, waited, loudest = self._recorder, 0.0, FLOOR_DB
        for chunk in self._source:
            if (take := recorder.push(chunk)) is not None:
                return take
            show_status(f"  {meter(recorder.level_db)}  {'recording' if recorder.is_recording else 'waiting'}")
            waited, loudest = waited + (len(chunk) / RATE or WAIT_SECONDS), max(loudest, recorder.level_db)
            if waited > PATIENCE_SECONDS and not (recorder.is_recording and len(chunk)):
                advice = "speak closer to it" if loudest > FLOOR_DB else "it is silent; try `edgekws doctor`"
                raise _NoTake(f"{self._source.name}: heard nothing in {PATIENCE_SECONDS} seconds; {advice}")
        if (take := recorder.push(np.zeros(2 * RATE, np.float32))) is None:
            raise _NoTake(f"{self._source.name}: it ended before a take was heard")
        return take

    def _ask_for_retake(self, count: int) -> int | None:
        while True:
            note(f"Press Enter to save, or type a take's number (1 to {count}) to record it again.")
            answer = sys.stdin.readline().strip()
            if not answer:
                return None
            if answer.isdecimal() and 1 <= int(answer) <= count:
                self._source.discard()
                return int(answer) - 1
