"""The options that choose where audio comes from, and how it is recognised."""

import argparse
import contextlib
import os
import stat
import sys
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..acoustic.backends import BACKENDS
from ..audio.conversion import MAX_CHANNELS, RATE, check_rate
from ..audio.files import read_blocks, read_pipe
from ..audio.microphone import Microphone
from ..base.errors import InputError
from ..recognition.recognizer import DEFAULT_THRESHOLD
from .output import note

RAW_SUFFIXES = (".raw", ".pcm")


@dataclass(frozen=True)
class Input:
    """Iterates over mono float chunks. While a microphone is lost they are empty, so that the caller keeps control."""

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
    source.add_argument("--input", metavar="FILE", help="a recording, or - for WAV or raw PCM on standard input")
    group.add_argument(
        "--rate", type=int, metavar="HZ", help="of raw 16-bit PCM (default: 16000), or to ask of the microphone"
    )
    group.add_argument(
        "--channels", type=int, metavar="N", help="of raw 16-bit PCM (default: 1), or to ask of the microphone"
    )


@contextlib.contextmanager
def open_input(arguments: argparse.Namespace) -> Iterator[Input]:
    source, rate, channels = arguments.input, arguments.rate, arguments.channels
    if rate is not None:
        check_rate(rate)
    if channels is not None and not 1 <= channels <= MAX_CHANNELS:
        raise InputError(f"--channels must be from 1 to {MAX_CHANNELS}, not {channels}")
    if source is None:
        if _pipe_is_waiting():
            note("warning: standard input is not read, as the microphone is the default; add --input - to hear it")
        with Microphone(arguments.device, rate, channels) as microphone:
            yield Input(microphone.name, iter(microphone), microphone.discard)
        return
    if source == "-" and (not sys.stdin or sys.stdin.isatty()):
        raise InputError("standard input is no pipe or file; pipe audio into it, or leave out --input")
    if source != "-" and not Path(source).exists():
        raise InputError(f"{source}: there is no such file")
    name = "standard input" if source == "-" else source
    with contextlib.closing(_read(source, name, rate or RATE, channels or 1)) as chunks:
        yield Input(name, chunks)


def _pipe_is_waiting() -> bool:
    """Whether standard input is a pipe with bytes in it, of which none is taken."""
    try:
        import fcntl
        import termios

        return stat.S_ISFIFO(os.fstat(0).st_mode) and any(fcntl.ioctl(0, termios.FIONREAD, bytes(4)))
    except (ImportError, OSError):
        return False


def _read(source: str, name: str, rate: int, channels: int) -> Generator[np.ndarray, None, None]:
    path = Path(source)
    if source == "-":
        # A reader of our own: Python aborts at exit if another thread is still waiting on sys.stdin.
        with open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as pipe:
            yield from read_pipe(pipe, name, rate, channels)
    elif path.is_fifo() or (path.suffix.lower() in RAW_SUFFIXES and path.is_file()):
        with path.open("rb", buffering=0) as pipe:
            yield from read_pipe(pipe, name, rate, channels)
    else:
        yield from read_blocks(source)
