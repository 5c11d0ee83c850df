"""Read recordings, whatever their format, rate and channels. A file is known by its content, not its name."""

import contextlib
import logging
import os
import re
import stat
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import IO

import numpy as np

from ..base.errors import InputError
from . import containers, pcm_stream
from .conversion import RATE, Converter, check_rate, to_clip, to_float
from .echo.converter import EchoConverter
from .echo.playback import Playback
from .levels import level_db
from .raw_formats import DEFAULT_FORMAT, FORMATS, PADDED_FORMAT, FormatWatch

BLOCK_FRAMES = 1 << 14
QUIET_END_DB = 15  # below a cut-off file's level, for its end to count as a pause

PathLike = str | os.PathLike[str]
Blocks = Generator[tuple[int, np.ndarray], None, None]  # each block's rate, and its (samples, channels)

logger = logging.getLogger(__name__)


class _CutOff(InputError):
    """Raised after the last block of a file that is shorter than it should be."""


def read_clip(path: PathLike, max_seconds: float, channel: int | None = None) -> np.ndarray:
    """A whole file as 16 kHz mono float32. Errors name the file."""
    with naming(path):
        audio, rate, cut_off = _read(path, max_seconds)
        clip = to_clip(audio, rate, channel)
        # A recorder that was stopped early leaves the same header as a broken copy, but it stops in a pause.
        if cut_off and level_db(clip[-RATE // 10 :]) > level_db(clip) - QUIET_END_DB:
            raise cut_off
        return clip


def read_whole(path: PathLike, max_seconds: float) -> tuple[np.ndarray, int]:
    """All that a file holds, as (samples, channels), and its rate."""
    with naming(path):
        return _read(path, max_seconds)[:2]


def _read(path: PathLike, max_seconds: float) -> tuple[np.ndarray, int, _CutOff | None]:
    parts: list[np.ndarray] = []
    rate, length, cut_off = RATE, 0, None
    with contextlib.closing(_file_blocks(path)) as blocks:
        try:
            for block_rate, block in blocks:
                if parts and (block_rate, block.shape[1]) != (rate, parts[0].shape[1]):
                    raise InputError("it holds several recordings of different formats")
                rate, length = block_rate, length + len(block)
                if length > max_seconds * rate:
                    raise InputError(f"it is longer than the limit of {max_seconds:g} seconds")
                parts.append(to_float(block))
        except _CutOff as error:
            cut_off = error
    if not parts:
        raise cut_off or InputError("it holds no audio")
    return np.concatenate(parts), rate, cut_off


def read_blocks(path: PathLike, channel: int | None = None) -> Generator[np.ndarray, None, None]:
    """A file of any length as blocks of 16 kHz mono float32, in constant memory. Errors name the file."""
    yield from converted(file_blocks(path), str(path), channel)


def read_pipe(
    pipe: IO[bytes], name: str, rate: int, channels: int, raw_format: str = DEFAULT_FORMAT
) -> Iterator[np.ndarray]:
    """As `read_blocks`, from an unbuffered pipe."""
    return converted(pipe_blocks(pipe, name, pcm_stream.Layout(rate, channels, raw_format)), name)


def file_blocks(path: PathLike) -> Blocks:
    """What a cut-off recording does hold is worth hearing, so that is only a warning."""
    is_empty = True
    try:
        for block in _file_blocks(path):
            is_empty = False
            yield block
    except _CutOff as error:
        if is_empty:
            raise
        logger.warning("%s: %s", path, error)


def pipe_blocks(pipe: IO[bytes], name: str, raw: pcm_stream.Layout) -> Blocks:
    """A WAV, a compressed stream, or else samples in the layout `raw`."""
    source = pcm_stream.Bytes(pipe)
    if pcm_stream.is_wav(source.peek(pcm_stream.SIGNATURE_BYTES)):
        yield from pcm_stream.wav_blocks(source)
    elif container := containers.of_stream(source):
        yield from containers.ffmpeg_blocks(source, container)
    else:
        yield from pcm_stream.raw_blocks(source, raw, watch=FormatWatch(name, raw.format, raw.channels).push)


def converted(
    blocks: Blocks, name: str, channel: int | None = None, playback: Playback | None = None
) -> Generator[np.ndarray, None, None]:
    """Blocks to 16 kHz mono float32, less the echo of a playback. Errors begin with `name`."""
    converter: Converter | EchoConverter | None = None
    with naming(name), contextlib.closing(blocks):
        for rate, block in blocks:
            if converter and converter.rate != rate:
                yield converter.finish()
                converter = None
            converter = converter or (EchoConverter(rate, channel, playback) if playback else Converter(rate, channel))
            yield converter.push(to_float(block))
        if not converter:
            raise InputError("it holds no audio")
        yield converter.finish()


def looks_like_audio(path: Path) -> bool:
    """By its first bytes alone."""
    with path.open("rb") as file:
        signature = file.read(pcm_stream.SIGNATURE_BYTES)
    is_photo = signature[4:8] == b"ftyp" and signature[8:12] in (b"heic", b"heix", b"mif1", b"avif")
    return bool(pcm_stream.is_wav(signature) or containers.by_signature(signature)) and not is_photo


@contextlib.contextmanager
def naming(name: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{name}: {error.strerror or error}") from error
    except ValueError as error:  # InputError, or a path with a null in it
        raise InputError(f"{name}: {error}") from error


def _file_blocks(path: PathLike) -> Blocks:
    with open(path, "rb", buffering=0) as file:
        source, status = pcm_stream.Bytes(file), os.fstat(file.fileno())
        signature = source.peek(pcm_stream.SIGNATURE_BYTES)
        if not signature:
            raise InputError("it is empty")
        if not stat.S_ISREG(status.st_mode):
            if not pcm_stream.is_wav(signature):
                raise InputError("it is a pipe or a device, and does not begin with a WAV header")
            yield from pcm_stream.wav_blocks(source)
        elif (container := containers.of_file(Path(path), signature)) and _needs_ffmpeg(container, file):
            yield from containers.ffmpeg_blocks(Path(path), container)
        elif pcm_stream.is_wav(signature):
            header = pcm_stream.read_header(source)
            layout, length, present = header.layout, header.length, status.st_size - file.tell()
            if layout.format == PADDED_FORMAT or (length is None and layout.format in FORMATS):
                yield from pcm_stream.raw_blocks(source, layout, length)
            else:
                yield from _libsndfile_blocks(file)
            if length and present < length:
                raise _CutOff(f"it is cut off: it holds {present} of the {length} bytes of audio that it declares")
        else:
            yield from _libsndfile_blocks(file)


def _needs_ffmpeg(container: containers.Container, file: IO[bytes]) -> bool:
    """Such as for FLAC or Speex in Ogg, and ALAC in CAF."""
    import soundfile

    if container.has_other_codecs:
        file.seek(0)
        try:
            soundfile.SoundFile(os.dup(file.fileno())).close()
        except soundfile.LibsndfileError:
            return True
    return container.needs_ffmpeg


def _libsndfile_blocks(file: IO[bytes]) -> Blocks:
    import soundfile

    class Forwards(soundfile.SoundFile):
        """soundfile seeks after each read if it can, which garbles MP3 and fails in a FLAC of unknown length."""

        def seekable(self) -> bool:
            return False

    file.seek(0)
    try:
        with Forwards(os.dup(file.fileno())) as sound:  # libsndfile closes its descriptor even if it fails to open
            rate, length = check_rate(sound.samplerate), 0
            while len(block := sound.read(BLOCK_FRAMES, dtype="float32", always_2d=True)):
                length += len(block)
                yield rate, block
            # libsndfile reads Ogg and AIFF to wherever they stop, and tells of it only in its log.
            if re.search(r"lacks an end-of-stream bit|SSND : \d+ \(should be", sound.extra_info) or (
                sound.format == "MP3" and length < sound.frames - rate // 10 and _states_length(file)
            ):
                raise _CutOff(f"it is cut off after {length / rate:.1f} seconds")
    except soundfile.LibsndfileError as error:
        cause = error.error_string.removeprefix("Error : ").rstrip(".")
        raise InputError(f"it is not audio, or it is damaged or cut off ({cause})") from error


def _states_length(mp3: IO[bytes]) -> bool:
    """Without this header, an MP3's length is a guess from the first frame's bit rate."""
    mp3.seek(0)
    return bool(re.search(rb"(Xing|Info)\0\0\0", mp3.read(pcm_stream.READ_BYTES)))
