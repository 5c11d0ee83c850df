"""Tell whether the device itself said what the microphone seems to have heard."""

import functools
from collections.abc import Callable

import numpy as np

from ..acoustic import takes
from ..acoustic.model import Stream
from ..audio.echo.cleaned import DELAY, SAMPLE
from ..decoder import tables
from ..features.log_mel import FRAME
from .timeline import Timeline

BEFORE_FRAMES = 50  # more than the longest delay
AFTER_FRAMES = 5  # which have always come by the time of a decision, however the audio is cut up
AUDIBLE = 1e-4
LEAST_WORD_SCORE = tables.score_of(0.15)  # low, and of the words alone, as a prompt may run into and out of them
LEAST_OVERLAP = 0.4  # of the two spans together


class OwnVoice:
    """Searches the playback only where there is a candidate, so that it costs nothing meanwhile."""

    def __init__(self, timeline: Timeline, open_stream: Callable[[], Stream]) -> None:
        self._timeline, self._open_stream = timeline, open_stream

    def has_said(self, command: int, start: int, end: int) -> bool:
        """Whether the playback holds this command where its echo would fall on these frames."""
        first, origin = start - BEFORE_FRAMES, self._timeline.first_frame_at
        played = self._timeline.played(origin + first * FRAME, origin + (end + AFTER_FRAMES) * FRAME)
        if played is None or np.abs(played[:, SAMPLE]).max() < AUDIBLE:
            return False
        delay = played[-1, DELAY] / FRAME
        # Where no echo is known yet, any overlap counts. A visitor who waits for the prompt's word has none.
        shift, least = (first, 0.0) if np.isnan(delay) else (first + max(0, delay), LEAST_OVERLAP)
        for event in np.frombuffer(self._stream.feed_last(takes.prepare(played[:, SAMPLE].copy())), tables.EVENT):
            begin, stop = (event[edge] + shift - takes.LEAD_FRAMES for edge in ("start", "end"))
            overlap = (min(end, stop) - max(start, begin)) / (max(end, stop) - min(start, begin))
            words = event["words"]["score"][: event["word_count"]]
            if event["command"] == command and overlap > least and np.median(words) >= LEAST_WORD_SCORE:
                return True
        return False

    @functools.cached_property
    def _stream(self) -> Stream:
        stream = self._open_stream()
        stream.core.keep_rejected(0)
        return stream
