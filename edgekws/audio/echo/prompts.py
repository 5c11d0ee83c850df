"""Play prompts, and hand them to the canceller as they go out."""

import atexit
import collections
import logging
import os
import threading
import time
from typing import Any

import numpy as np
import soxr

from ...base.errors import EdgeKwsError, InputError
from ..conversion import check_rate, to_float
from ..files import read_whole
from ..loading import Audio
from ..microphone import BLOCK_SECONDS, STALL_SECONDS, Microphone, load_portaudio
from .playback import to_stereo
from .tap import Tap

MAX_SECONDS = 600
BUFFER_SECONDS = 0.12  # more rides out a busy machine, and makes `stop` slower
IDLE_SECONDS = 60  # for which the device stays open, as its delay must be found again each time that it is opened

logger = logging.getLogger(__name__)


class Prompt:
    """A sound that `Recognizer.play` has started. Any thread may use it."""

    def __init__(self, samples: np.ndarray) -> None:
        self._samples, self._is_stopped = samples, False
        self._is_over = threading.Event()

    @property
    def is_playing(self) -> bool:
        """Or waiting for its turn."""
        return not self._is_over.is_set()

    def stop(self) -> None:
        """End it early. What the device has buffered, about a tenth of a second, still sounds."""
        self._is_stopped = True

    def wait(self, timeout: float | None = None) -> bool:
        """Until it is over, or for this many seconds. Returns whether it is over."""
        return self._is_over.wait(timeout)

    def _next_block(self, size: int) -> np.ndarray:
        block, self._samples = self._samples[:size], self._samples[size:]
        if self._is_stopped:  # faded, lest it click
            return block * np.linspace(1, 0, len(block), dtype=np.float32)[:, None]
        return block


class Loudspeaker:
    """Plays prompts one after another, in a thread of its own."""

    def __init__(self) -> None:
        self.tap, self._lock = Tap(), threading.Lock()
        self._output: _Output | None = None

    def play(self, sound: Audio, rate: int, device: str | int | None) -> Prompt:
        if isinstance(sound, str | os.PathLike):
            sound, rate = read_whole(sound, MAX_SECONDS)
        samples, rate = to_stereo(to_float(sound)), check_rate(rate)
        with self._lock:
            if self._output and self._output.device != device:
                self._output.close()
            if self._output and (prompt := self._output.add(samples, rate)):
                return prompt
            self._output = _Output(device, self.tap)
            return self._output.start(samples, rate)

    def close(self) -> None:
        if self._output:
            self._output.close()


class _Output:
    """An open device. Between prompts it is given silence."""

    def __init__(self, device: str | int | None, tap: Tap) -> None:
        self.device, self._tap = device, tap
        self._stream = _open_stream(device)
        self._rate = round(self._stream.samplerate)
        self._waiting = collections.deque[Prompt]()
        self._buffered = collections.deque[tuple[float, Prompt]]()  # all written, and when each will have sounded
        self._lock, self._is_closed = threading.Lock(), False
        self._thread = threading.Thread(target=self._run, name="prompts", daemon=True)

    def start(self, samples: np.ndarray, rate: int) -> Prompt:
        prompt = self.add(samples, rate)
        assert prompt
        Microphone.open_streams += 1
        atexit.register(self.close)  # before PortAudio is shut down
        self._thread.start()
        return prompt

    def add(self, samples: np.ndarray, rate: int) -> Prompt | None:
        """None if the device has been closed."""
        prompt = Prompt(np.clip(soxr.resample(samples, rate, self._rate), -1, 1))
        with self._lock:
            if self._is_closed:
                return None
            self._waiting.append(prompt)
        return prompt

    def close(self) -> None:
        self._is_closed = True
        self._thread.join(STALL_SECONDS)

    def _run(self) -> None:
        size, busy_at = round(BLOCK_SECONDS * self._rate), time.monotonic()
        try:
            while not self._is_closed:
                block = self._next_block(size)
                self._stream.write(block)
                self._tap.write(self._rate, block, now := time.monotonic())
                while self._buffered and self._buffered[0][0] <= now:
                    self._buffered.popleft()[1]._is_over.set()
                with self._lock:
                    busy_at = now if self._waiting else busy_at
                    self._is_closed |= now - busy_at > IDLE_SECONDS
        except load_portaudio().PortAudioError as error:
            logger.warning("the loudspeaker is lost; the next prompt opens it again (%s)", error)
        finally:
            with self._lock:
                self._is_closed = True
            self._stream.close(ignore_errors=True)
            Microphone.open_streams -= 1
            atexit.unregister(self.close)
            for prompt in (*self._waiting, *(prompt for _, prompt in self._buffered)):
                prompt._is_over.set()

    def _next_block(self, size: int) -> np.ndarray:
        block = np.zeros((size, 2), np.float32)
        if self._waiting:
            prompt = self._waiting[0]
            is_last = prompt._is_stopped or len(prompt._samples) <= size
            part = prompt._next_block(size)
            block[: len(part)] = part
            if is_last:
                self._buffered.append(
                    (time.monotonic() + self._stream.latency + BLOCK_SECONDS, self._waiting.popleft())
                )
        return block if self._stream.channels == 2 else block.mean(axis=1, keepdims=True)


def _open_stream(device: str | int | None) -> Any:
    portaudio = load_portaudio()
    try:
        channels = min(2, portaudio.query_devices(device, "output")["max_output_channels"])
        stream = portaudio.OutputStream(device=device, channels=channels, dtype="float32", latency=BUFFER_SECONDS)
        stream.start()
    except (ValueError, portaudio.PortAudioError) as error:
        if device is None:
            raise EdgeKwsError(f"cannot open the loudspeaker; is one plugged in? ({error})") from error
        raise InputError(f"cannot open the loudspeaker {device!r} ({error})") from error
    return stream
