"""Capture from a microphone through PortAudio, and carry on when it overflows, stalls or is unplugged."""

import collections
import contextlib
import logging
import re
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from types import ModuleType
from typing import Any, Self

import numpy as np

from ..base.errors import EdgeKwsError, InputError
from ..base.names import suggestion
from .channels import check_channel
from .echo.converter import EchoConverter
from .echo.playback import Playback

BLOCK_SECONDS = 0.04  # shorter blocks cost more wake-ups, and longer ones add delay
QUEUE_SECONDS = 2.0  # older audio is dropped: a late command is worse than a lost one
STALL_SECONDS = 3.0  # without a block, after which the device counts as lost; a sound server may take 2 to wake
WAIT_SECONDS = 0.25  # the longest that the caller goes without a chunk, if only an empty one
FIRST_RETRY_SECONDS, LAST_RETRY_SECONDS = 0.25, 4.0
WARNING_INTERVAL_SECONDS = 30.0
MUTED_SECONDS = 5.0  # of exact zeros at the start, which no live microphone gives
MOST_REAL_CHANNELS = 18  # a device that offers more is a sound server, which would only copy its two
USUAL_RATES = (48000, 44100, 16000)
NO_MICROPHONE = (
    "no microphone was found; plug one in, or if `arecord -l` lists it, "
    "use `arecord -f S16_LE -r 16000 | edgekws listen VOCAB --input -`"
)

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Device:
    number: int
    name: str
    rate: int
    channels: int
    default: bool


def load_portaudio() -> ModuleType:
    try:
        import sounddevice
    except Exception as error:  # importing starts PortAudio, which fails with an error type of its own
        raise EdgeKwsError(
            f"microphones need PortAudio; on Debian and Raspberry Pi OS, `sudo apt install libportaudio2` ({error})"
        ) from error
    return sounddevice


def input_devices() -> list[Device]:
    portaudio = load_portaudio()
    try:
        devices, default = portaudio.query_devices(), portaudio.default.device[0]
    except portaudio.PortAudioError as error:
        raise EdgeKwsError(f"cannot list the microphones: {error}") from error
    return [
        Device(number, found["name"], int(found["default_samplerate"]), found["max_input_channels"], number == default)
        for number, found in enumerate(devices)
        if found["max_input_channels"] > 0
    ]


def choose_device(devices: list[Device], wanted: str | int | None) -> Device:
    """By number, by whole name or by part of it, or the default."""
    if wanted is None:
        if not devices:
            raise EdgeKwsError(NO_MICROPHONE)
        return next((device for device in devices if device.default), devices[0])
    text = str(wanted).casefold()
    if text.isdecimal():
        matches = [device for device in devices if str(device.number) == text]
    else:
        matches = [device for device in devices if text == device.name.casefold()]
        matches = matches or [device for device in devices if text in device.name.casefold()]
    if not matches:
        advice = suggestion(text, [device.name for device in devices]) or "; `edgekws devices` lists them"
        raise InputError(f"there is no microphone {wanted!r}{advice}")
    if len(names := sorted({device.name for device in matches})) > 1:
        raise InputError(f"{wanted!r} fits several microphones; name one of {', '.join(map(repr, names))}")
    return matches[0]


class Microphone:
    """A context manager that iterates, without end, over chunks of 16 kHz mono floats.

    It opens the device at the device's own rate and channels, unless told otherwise. While the device is lost, the
    chunks are empty. PortAudio's thread only copies blocks into a bounded queue; all else runs in the caller's.
    """

    open_streams = 0  # in this process; restarting PortAudio would close them

    def __init__(
        self,
        device: str | int | None = None,
        rate: int | None = None,
        channels: int | None = None,
        channel: int | None = None,
        playback: Playback | None = None,
    ) -> None:
        self._playback = playback or Playback()
        self._wanted, self._rate, self._channels, self._channel = device, rate, channels, check_channel(channel)
        self.on_block: Callable[[int, np.ndarray], None] | None = None  # sees the rate, and all the channels
        self._queue = collections.deque[tuple[np.ndarray, float]](maxlen=round(QUEUE_SECONDS / BLOCK_SECONDS))
        self._arrived = threading.Event()
        self._stream: Any = None
        self.overflows = self.dropped_blocks = 0
        self._warned, self._next_warning = (0, 0), 0.0
        self._zeros: int | None = 0  # blocks of them since the start; None after any sound

    def __enter__(self) -> Self:
        self._open()
        if str(self._wanted).isdecimal():  # both PortAudio's number and ALSA's change when a device is plugged in again
            self._wanted = re.sub(r" \(hw:\d+,\d+\)$", "", self.name)
        return self

    def __exit__(self, *_: object) -> None:
        self._close()

    def __iter__(self) -> Iterator[np.ndarray]:
        for captured in self.captured():
            if not captured:
                yield np.zeros(0, np.float32)
                continue
            block, moment = captured
            self._warn_if_muted(block)
            if self.on_block:
                self.on_block(self.device_rate, block)
            if len(chunk := self._converter.push(block, ended_at=moment)):
                yield chunk

    def captured(self) -> Iterator[tuple[np.ndarray, float] | None]:
        """The device's own blocks, each with the moment at which it came, and None while none does."""
        waited, retry_after, is_lost = 0.0, FIRST_RETRY_SECONDS, False
        while True:
            self._arrived.clear()
            if self._queue:
                if is_lost:
                    logger.info("the microphone %r is back", self.name)
                waited, retry_after, is_lost = 0.0, FIRST_RETRY_SECONDS, False
                self._warn_of_losses()
                yield self._queue.popleft()
            elif not self._arrived.wait(WAIT_SECONDS):
                waited += WAIT_SECONDS
                if self._stream and waited >= STALL_SECONDS:
                    if not is_lost:
                        logger.warning("the microphone %r gives no audio; trying to open it again", self.name)
                    self._close()
                    waited, is_lost = 0.0, True
                elif not self._stream and waited >= retry_after:
                    self._reopen()
                    waited, retry_after = 0.0, min(2 * retry_after, LAST_RETRY_SECONDS)
                yield None

    def discard(self) -> None:
        """Forget the audio that waits, and that any was dropped, after a deliberate pause in reading."""
        self._queue.clear()
        self._warned = self.overflows, self.dropped_blocks

    def _capture(self, block: np.ndarray, frames: int, times: object, status: Any) -> None:
        self.overflows += bool(status.input_overflow)
        self.dropped_blocks += len(self._queue) == self._queue.maxlen
        self._queue.append((block.copy(), time.monotonic()))
        self._arrived.set()

    def _warn_if_muted(self, block: np.ndarray) -> None:
        if self._zeros is not None:
            self._zeros = None if block.any() else self._zeros + 1
            if self._zeros == round(MUTED_SECONDS / BLOCK_SECONDS):
                logger.warning("the microphone %r is silent; is it muted, or is access to it denied?", self.name)

    def _warn_of_losses(self) -> None:
        counts = self.overflows, self.dropped_blocks
        if counts != self._warned and time.monotonic() >= self._next_warning:
            if counts[0] > self._warned[0]:
                logger.warning("the microphone's buffer overflowed (%d so far); the machine is busy", counts[0])
            if dropped := counts[1] - self._warned[1]:
                logger.warning("dropped %.2f seconds of old audio, so as not to lag", dropped * BLOCK_SECONDS)
            self._warned, self._next_warning = counts, time.monotonic() + WARNING_INTERVAL_SECONDS

    def _open(self) -> None:
        portaudio, device = load_portaudio(), choose_device(input_devices(), self._wanted)
        own_channels = device.channels if device.channels <= MOST_REAL_CHANNELS else 2
        rates = [self._rate] if self._rate else [device.rate, *USUAL_RATES]
        counts = [self._channels] if self._channels else [own_channels, 2, 1]
        if highest := max((self._channel or 0, *self._playback.channels)):
            if highest > (most := self._channels or device.channels):
                raise InputError(f"there is no channel {highest}; {device.name!r} gives only {most}")
            counts = [max(count, highest) for count in counts]
        refusals = []
        for rate, channels in dict.fromkeys((rate, channels) for rate in rates for channels in counts):
            self._converter = EchoConverter(rate, self._channel, self._playback)
            try:
                self._stream = portaudio.InputStream(
                    device=device.number,
                    samplerate=rate,
                    channels=channels,
                    dtype="float32",
                    blocksize=round(rate * BLOCK_SECONDS),
                    callback=self._capture,
                )
                Microphone.open_streams += 1
                self._stream.start()
            except portaudio.PortAudioError as refusal:
                self._close()
                refusals.append(refusal)
            else:
                self.name, self.device_rate, self.device_channels = device.name, rate, channels
                return
        raise EdgeKwsError(f"cannot open the microphone {device.name!r}; is another program using it? ({refusals[0]})")

    def _reopen(self) -> None:
        portaudio = load_portaudio()
        if not Microphone.open_streams:  # PortAudio looks for devices only when it starts
            for step in (portaudio._terminate, portaudio._initialize):
                with contextlib.suppress(portaudio.PortAudioError):
                    step()
        with contextlib.suppress(EdgeKwsError):
            self._open()

    def _close(self) -> None:
        stream, self._stream = self._stream, None
        if stream:
            Microphone.open_streams -= 1
            stream.close(ignore_errors=True)
        self._queue.clear()
