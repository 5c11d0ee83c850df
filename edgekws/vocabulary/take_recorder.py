"""Cut one take out of live audio: it starts when someone speaks, and stops when they have finished."""

import collections

import numpy as np

from ..acoustic.takes import MAX_COMMAND_SECONDS
from ..audio.levels import FLOOR_DB, level_db
from ..audio.microphone import WAIT_SECONDS
from ..features.log_mel import FRAME, FRAME_SECONDS

QUIETEST_FLOOR_DB = -70.0  # a gated or virtual microphone gives zeros, above which a breath would stand out
FLOOR_FRAMES = 150  # that the noise floor is judged from
START_DB, GO_ON_DB = 12.0, 8.0  # above the noise floor
RANGE_DB = 35.0  # below the loudest frame; anything fainter is an echo or a breath
MIN_SOUND_FRAMES = 6  # a click or a key is shorter
MARGIN_FRAMES = 20  # kept before the sound, as a soft first consonant lies below the start level
PAUSE_FRAMES = 55  # ends the take; longer than a pause between words
STALL_SECONDS = 1.5
HUM_FRAMES = 5
MAX_FRAMES = round((MAX_COMMAND_SECONDS + 2) / FRAME_SECONDS)


class TakeRecorder:
    """Push 16 kHz mono floats, cut anyhow. The take comes untrimmed, with some of the room either side."""

    def __init__(self) -> None:
        self.level_db = FLOOR_DB  # of the latest frame, for a meter
        self._waited = 0.0
        self._pending = np.zeros(0, np.float32)
        self._room_levels = collections.deque[float](maxlen=FLOOR_FRAMES)
        self._frames: list[np.ndarray] = []
        self._levels: list[float] = []  # since the sound began

    @property
    def is_recording(self) -> bool:
        return bool(self._levels)

    def push(self, chunk: np.ndarray) -> np.ndarray | None:
        """Returns the take when it is complete, and then waits for the next.

        A source that sends nothing between words gives empty chunks, and enough of them end the take as a pause does.
        """
        self._waited = 0 if len(chunk) else self._waited + WAIT_SECONDS
        if self.is_recording and self._waited > STALL_SECONDS:
            chunk = np.zeros((PAUSE_FRAMES + 1) * FRAME, np.float32)
        self._pending = np.concatenate([self._pending, chunk])
        while len(self._pending) >= FRAME:
            frame, self._pending = self._pending[:FRAME], self._pending[FRAME:]
            if (take := self._step(frame)) is not None:
                return take
        return None

    def _step(self, frame: np.ndarray) -> np.ndarray | None:
        # Hum of 50 or 60 Hz repeats after a tenth of a second, so the difference to that frame is free of it.
        earlier = self._frames[-HUM_FRAMES] if len(self._frames) >= HUM_FRAMES else None
        self.level_db = level_db(frame) if earlier is None else min(level_db(frame), level_db(frame - earlier))
        self._frames.append(frame)
        if not self._levels and not (self._room_levels and self.level_db > self._floor() + START_DB):
            self._room_levels.append(self.level_db)
            del self._frames[:-MARGIN_FRAMES]
            return None
        self._levels.append(self.level_db)
        levels = np.array(self._levels)
        is_sound = levels > max(self._floor() + GO_ON_DB, levels.max() - RANGE_DB)
        # A fan that starts, or a microphone that takes a moment to wake, is the new floor and no speech.
        is_steady = np.ptp(levels[-PAUSE_FRAMES:]) < GO_ON_DB
        has_paused = len(levels) > PAUSE_FRAMES and (is_steady or not is_sound[-PAUSE_FRAMES:].any())
        if not has_paused and len(levels) < MAX_FRAMES:
            return None
        if has_paused:
            self._room_levels = collections.deque(self._levels[-PAUSE_FRAMES:], FLOOR_FRAMES)
        take = np.concatenate(self._frames)
        self._frames, self._levels = self._frames[-MARGIN_FRAMES:], []
        return take if np.sum(levels > self._floor() + GO_ON_DB) >= MIN_SOUND_FRAMES else None

    def _floor(self) -> float:
        return max(QUIETEST_FLOOR_DB, float(np.median(self._room_levels)))
