"""Open the playback that a user names: channels of the input, a second device, or a second file."""

import contextlib
import logging
import os
import shutil
import subprocess
import threading
import time
from collections.abc import Generator, Iterator, Sequence
from pathlib import Path

import numpy as np

from ...base.errors import EdgeKwsError, InputError
from .. import pcm_stream
from ..channels import check_channel
from ..conversion import RATE, to_float
from ..files import Blocks, file_blocks, naming, pipe_blocks
from ..microphone import LAST_RETRY_SECONDS, Microphone
from .playback import Playback
from .tap import StereoResampler, Tap

Named = int | Sequence[int] | str | os.PathLike[str]  # one channel or two, a device, or a file
DEFAULT_MONITOR = "monitor"
MONITOR_LAYOUT = pcm_stream.Layout(48000, 2, "f32le")
SHORTFALL = RATE // 2  # by which a file may end before the input without a warning

logger = logging.getLogger(__name__)


@contextlib.contextmanager
def open_playback(named: Named, is_live: bool) -> Iterator[Playback]:
    """`is_live`: the input is a microphone, which cannot wait for a pipe."""
    if isinstance(named, str):
        is_monitor = named == DEFAULT_MONITOR or named.endswith(".monitor")
        with _monitor(named) if is_monitor else _device(named) as blocks:
            yield Playback(source=_tapped(blocks).take)
    elif isinstance(named, os.PathLike):
        if not (path := Path(named)).exists():
            raise InputError(f"{path}: there is no such file")
        if is_live and path.is_fifo():
            yield Playback(source=_tapped(_file(path)).take)
        else:
            yield Playback(source=_InStep(path).take)
    else:
        channels = list(named) if isinstance(named, Sequence) else [named]
        if len(channels) not in (1, 2):
            raise InputError(f"the playback is one channel or two, not {len(channels)}")
        yield Playback(channels=tuple(check_channel(channel or 0) or 0 for channel in channels))


def _file(path: Path) -> Blocks:
    with naming(path), contextlib.ExitStack() as stack:
        if path.is_fifo():
            blocks = pipe_blocks(stack.enter_context(path.open("rb", 0)), str(path), pcm_stream.Layout())
        else:
            blocks = file_blocks(path)
        for rate, block in blocks:
            yield rate, to_float(block)


class _InStep:
    """A file that begins with the input."""

    def __init__(self, path: Path) -> None:
        self._path, self._blocks, self._resampler = path, _file(path), StereoResampler()
        self._ahead, self._lacking = np.zeros((0, 2), np.float32), 0

    def take(self, count: int, moment: float) -> np.ndarray:
        while len(self._ahead) < count and (block := next(self._blocks, None)):
            self._ahead = np.concatenate([self._ahead, self._resampler.push(*block)])
        taken, self._ahead = self._ahead[:count], self._ahead[count:]
        if self._lacking <= SHORTFALL < self._lacking + count - len(taken):
            logger.warning("%s: the playback ends before the input, so no more echo is removed", self._path)
        self._lacking += count - len(taken)
        return np.pad(taken, ((0, count - len(taken)), (0, 0)))


def _tapped(blocks: Iterator[tuple[int, np.ndarray]]) -> Tap:
    def read() -> None:
        try:
            for rate, block in blocks:
                tap.write(rate, block, time.monotonic())
        except (EdgeKwsError, OSError) as error:
            logger.warning("the playback is lost, so no more echo is removed: %s", error)

    tap = Tap()
    threading.Thread(target=read, name="playback", daemon=True).start()
    return tap


@contextlib.contextmanager
def _device(name: str) -> Iterator[Blocks]:
    is_closed, has_ended = threading.Event(), threading.Event()

    def blocks() -> Blocks:
        try:
            for captured in device.captured():
                if is_closed.is_set():
                    return
                if captured:
                    yield device.device_rate, captured[0][:, :2]
        finally:
            has_ended.set()

    with Microphone(name) as device:
        try:
            yield blocks()
        finally:
            is_closed.set()
            has_ended.wait(LAST_RETRY_SECONDS)  # or that thread might open the device again


@contextlib.contextmanager
def _monitor(name: str) -> Iterator[Blocks]:
    """Through parec, as PortAudio lists no monitors. It is started again if the sound server is."""
    if not shutil.which("parec"):
        raise EdgeKwsError("a monitor needs parec; on Debian and Raspberry Pi OS, `sudo apt install pulseaudio-utils`")
    device = "@DEFAULT_MONITOR@" if name == DEFAULT_MONITOR else name
    command = ["parec", f"--device={device}", "--format=float32le", "--rate=48000", "--channels=2", "--latency-msec=20"]
    is_closed, running = threading.Event(), list[subprocess.Popen[bytes]]()

    def record() -> Generator[tuple[int, np.ndarray], None, str]:
        pipe = subprocess.PIPE  # and a session of its own, so that Ctrl-C reaches only us
        with subprocess.Popen(command, 0, stdout=pipe, stderr=pipe, start_new_session=True) as parec:
            running[:] = [parec]
            assert parec.stdout and parec.stderr
            if is_closed.is_set():
                parec.kill()
            yield from pcm_stream.raw_blocks(pcm_stream.Bytes(parec.stdout), MONITOR_LAYOUT)
            return parec.stderr.read().decode(errors="replace").strip()

    def blocks(first: Iterator[tuple[int, np.ndarray]]) -> Blocks:
        yield from first
        if not is_closed.is_set():
            logger.warning("the monitor %r gives no audio; trying to open it again", name)
        while not is_closed.wait(LAST_RETRY_SECONDS):
            yield from record()

    try:
        try:
            next(first := record())
        except StopIteration as end:
            advice = "`pactl list short sources` lists them"
            raise InputError(f"cannot open the monitor {name!r}; {advice} ({end.value})") from None
        yield blocks(first)
    finally:
        is_closed.set()
        for parec in running:
            parec.kill()
