"""The options that choose where audio comes from, and how it is recognised."""

import argparse
import contextlib
import functools
import os
import stat
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..acoustic.backends import BACKENDS
from ..audio.channels import MAX_CHANNELS, check_channel
from ..audio.conversion import RATE, check_rate
from ..audio.echo.playback import Playback
from ..audio.files import Blocks, converted, file_blocks, pipe_blocks
from ..audio.microphone import Microphone
from ..audio.pcm_stream import Layout
from ..audio.raw_formats import DEFAULT_FORMAT, FORMATS
from ..audio.waiting import without_blocking
from ..base.errors import InputError
from ..recognition.recognizer import DEFAULT_THRESHOLD
from .output import note

RAW_SUFFIXES = (".raw", ".pcm")

OnBlock = Callable[[int, np.ndarray], None]


@dataclass(frozen=True)
class Input:
    """Iterates over mono float chunks. While no audio comes they are empty, so that the caller keeps control."""

    name: str
    chunks: Iterator[np.ndarray]
    discard: Callable[[], None] = lambda: None  # what a microphone has captured while nobody was reading
    rate: int = RATE

    def __iter__(self) -> Iterator[np.ndarray]:
        return self.chunks


def add_vocabulary_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("vocabulary", metavar="VOCAB", type=_folder, help="the vocabulary's folder")


def _folder(text: str) -> Path:
    if not text:  # an unset variable, which Path would take for the current folder
        raise argparse.ArgumentTypeError("it is empty")
    return Path(text)


def add_recognizer_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--threshold",
        type=float,
        default=DEFAULT_THRESHOLD,
        metavar="SCORE",
        help="the lowest score, 0 to 1, that is reported for commands with no threshold of their own "
        "(default: %(default)s)",
    )
    parser.add_argument("--backend", choices=BACKENDS, default="auto", help="what runs the model (default: auto)")


def add_device_argument(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--device",
        metavar="NAME",
        help="a microphone: part of its name, or its number, in `edgekws devices` (default: the system's)",
    )


def add_input_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("audio input")
    source = group.add_mutually_exclusive_group()
    add_device_argument(source)
    source.add_argument("--input", metavar="FILE", help="a recording, or - for standard input")
    group.add_argument(
        "--rate", type=int, metavar="HZ", help="of raw samples (default: 16000), or to ask of the microphone"
    )
    group.add_argument(
        "--channels", type=int, metavar="N", help="of raw samples (default: 1), or to ask of the microphone"
    )
    group.add_argument(
        "--format",
        choices=FORMATS,
        metavar="NAME",
        help=f"of raw samples: {', '.join(FORMATS)} (default: {DEFAULT_FORMAT})",
    )
    group.add_argument(
        "--channel", type=int, metavar="N", help="the channel to hear, from 1 (default: the one with the near voice)"
    )


def add_playback_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("what the loudspeaker plays, so that its echo is cancelled")
    add = functools.partial(group.add_mutually_exclusive_group().add_argument, dest="playback")
    add("--playback-channel", type=_channels, metavar="N[,N]", help="a channel of the input, from 1, or two for stereo")
    add("--playback-device", metavar="NAME", help="a second device; `monitor` is what PulseAudio or PipeWire plays")
    add("--playback-file", type=Path, metavar="FILE", help="a recording or a named pipe that begins with the input")


def _channels(text: str) -> list[int]:
    try:
        return [int(number) for number in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected a number such as 6, or two such as 5,6, not {text!r}") from None


def named_playback(arguments: argparse.Namespace) -> contextlib.AbstractContextManager[Playback]:
    if (named := getattr(arguments, "playback", None)) is None:
        return contextlib.nullcontext(Playback())
    from ..audio.echo.sources import open_playback

    return open_playback(named, is_live=arguments.input is None)


@contextlib.contextmanager
def open_input(arguments: argparse.Namespace) -> Iterator[Input]:
    with named_playback(arguments) as playback, open_with_playback(arguments, playback) as source:
        yield source


@contextlib.contextmanager
def open_with_playback(
    arguments: argparse.Namespace, playback: Playback, on_block: OnBlock | None = None
) -> Iterator[Input]:
    """`on_block` sees the audio as it comes: its rate, and (samples, channels)."""
    source, rate, channels = arguments.input, arguments.rate, arguments.channels
    channel = check_channel(arguments.channel)
    if rate is not None:
        check_rate(rate)
    if channels is not None and not 1 <= channels <= MAX_CHANNELS:
        raise InputError(f"--channels must be from 1 to {MAX_CHANNELS}, not {channels}")
    if source is None:
        if arguments.format:
            raise InputError("--format is for raw samples; name their file or pipe with --input")
        if _pipe_is_waiting():
            note("warning: standard input is not read, as the microphone is the default; add --input - to hear it")
        with Microphone(arguments.device, rate, channels, channel, playback) as microphone:
            microphone.on_block = on_block
            yield Input(microphone.name, iter(microphone), microphone.discard)
        return
    if source == "-" and (not sys.stdin or sys.stdin.isatty()):
        raise InputError("standard input is no pipe or file; pipe audio into it, or leave out --input")
    if source != "-" and not Path(source).exists():
        raise InputError(f"{source}: there is no such file")
    name = "standard input" if source == "-" else source
    raw = Layout(rate or RATE, channels or 1, arguments.format or DEFAULT_FORMAT)
    chunks = converted(_blocks(source, name, raw, on_block), name, channel, playback)
    if not stat.S_ISREG(os.stat(sys.stdin.fileno() if source == "-" else source).st_mode):
        chunks = without_blocking(chunks)
    with contextlib.closing(chunks):
        yield Input(name, chunks)


def _pipe_is_waiting() -> bool:
    """Whether standard input is a pipe with bytes in it, of which none is taken."""
    try:
        import fcntl
        import termios

        return stat.S_ISFIFO(os.fstat(0).st_mode) and any(fcntl.ioctl(0, termios.FIONREAD, bytes(4)))
    except (ImportError, OSError):
        return False


def _blocks(source: str, name: str, raw: Layout, on_block: OnBlock | None) -> Blocks:
    path = Path(source)
    with contextlib.ExitStack() as stack:
        if source == "-":
            # A reader of our own: Python aborts at exit if another thread is still waiting on sys.stdin.
            blocks = pipe_blocks(stack.enter_context(open(sys.stdin.fileno(), "rb", 0, closefd=False)), name, raw)
        elif path.is_fifo() or (
            path.is_file() and (path.suffix.lower() in RAW_SUFFIXES or raw.format != DEFAULT_FORMAT)
        ):
            blocks = pipe_blocks(stack.enter_context(path.open("rb", 0)), name, raw)
        else:
            blocks = file_blocks(source)
        for rate, block in stack.enter_context(contextlib.closing(blocks)):
            if on_block:
                on_block(rate, block)
            yield rate, block
