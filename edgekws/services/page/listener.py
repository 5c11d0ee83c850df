"""The audio thread: it recognises, measures the level, and records a take when asked."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future

import numpy as np

from ...audio.conversion import RATE
from ...audio.levels import level_db
from ...base.detection import Detection
from ...base.errors import EdgeKwsError, InputError
from ...recognition.live import LiveRecognizer
from ...recognition.stalls import StallFiller
from ...vocabulary.take_recorder import TakeRecorder
from ..systemd import Notifier

LEVEL_SAMPLES = RATE // 20
PATIENCE_SECONDS = 10  # for someone to start speaking
STOP_SECONDS = 1.0  # a read from a stalled pipe cannot be interrupted

OpenAudio = Callable[[], contextlib.AbstractContextManager[Iterable[np.ndarray]]]


class _Recording:
    def __init__(self) -> None:
        self.take = Future[np.ndarray]()
        self.take.set_running_or_notify_cancel()  # so that only the audio thread ever settles it
        self._recorder, self._samples = TakeRecorder(), 0

    def push(self, chunk: np.ndarray) -> None:
        self._samples += len(chunk)
        if (take := self._recorder.push(chunk)) is not None:
            self.take.set_result(take)
        elif self._samples > PATIENCE_SECONDS * RATE and not self._recorder.is_recording:
            self.take.set_exception(InputError("nothing was heard; speak up, near the device's microphone"))


class Listener:
    """The callbacks run in the audio thread. `ended` fails with the reason why it has stopped."""

    def __init__(
        self,
        recognizer: LiveRecognizer,
        on_detection: Callable[[Detection], None],
        on_level: Callable[[float], None],
        on_heard: Callable[[Detection], None],  # as `on_detection`, but on the recognizer's clock
    ) -> None:
        self._recognizer, self._on_detection, self._on_level = recognizer, on_detection, on_level
        self.opened, self.ended = Future[None](), Future[None]()
        for future in (self.opened, self.ended):
            future.set_running_or_notify_cancel()
        self._recording: _Recording | None = None
        self._filler = StallFiller(self._feed)
        self._on_heard = on_heard
        self._stopping = threading.Event()
        self._heard = self._deaf_until = 0  # samples
        self._deaf_until_time = 0.0  # for a source that sends no samples while it is silent
        self._unmeasured = np.zeros(0, np.float32)

    @contextlib.contextmanager
    def running(self, open_audio: OpenAudio) -> Iterator[None]:
        thread = threading.Thread(target=self._run, args=(open_audio,), name="audio", daemon=True)
        thread.start()
        try:
            yield
        finally:
            self._stopping.set()
            thread.join(STOP_SECONDS)

    @property
    def is_recording(self) -> bool:
        return self._recording is not None

    @contextlib.contextmanager
    def recording(self) -> Iterator[Future[np.ndarray]]:
        """Meanwhile nothing is recognised, or recording a command would set off its actions."""
        self._recording = recording = _Recording()
        try:
            yield recording.take
        finally:
            self._recording = None

    def ignore(self, seconds: float) -> None:
        self._deaf_until_time = time.monotonic() + seconds
        self._deaf_until = self._heard + round(seconds * RATE)

    def _run(self, open_audio: OpenAudio) -> None:
        try:
            with open_audio() as chunks:
                self.opened.set_result(None)
                notifier = Notifier()
                notifier.ready()
                for chunk in chunks:
                    if self._stopping.is_set():
                        return self.ended.set_result(None)
                    if len(chunk):
                        notifier.alive()
                    self._hear(chunk)
            for detection in self._filler.on_input_clock(self._recognizer.flush()):
                self._on_detection(detection)
            raise EdgeKwsError("the audio input has ended")
        except BaseException as error:
            (self.ended if self.opened.done() else self.opened).set_exception(error)

    def _feed(self, chunk: np.ndarray) -> list[Detection]:
        for detection in (detections := self._recognizer.feed(chunk)):
            self._on_heard(detection)
        return detections

    def _hear(self, chunk: np.ndarray) -> None:
        recording = self._recording
        if not len(chunk) and self._deaf_until and time.monotonic() > self._deaf_until_time:
            self._deaf_until = 0
        audible = chunk.copy()
        audible[: len(chunk) if recording else max(0, self._deaf_until - self._heard)] = 0
        self._heard += len(chunk)
        if recording and not recording.take.done():
            recording.push(chunk)
        for detection in self._filler.feed(audible):
            self._on_detection(detection)
        self._unmeasured = np.concatenate([self._unmeasured, chunk])
        while len(self._unmeasured) >= LEVEL_SAMPLES:
            self._on_level(level_db(self._unmeasured[:LEVEL_SAMPLES]))
            self._unmeasured = self._unmeasured[LEVEL_SAMPLES:]
