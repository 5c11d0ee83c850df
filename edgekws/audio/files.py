"""Read recordings, whatever their format, rate and channels. A file is known by its content, not its name."""

import contextlib
import logging
import os
import re
import stat
from collections.abc import Generator, Iterable, Iterator
from pathlib import Path
from typing import IO

import numpy as np

from ..base.errors import InputError
from . import pcm_stream
from .conversion import RATE, Converter, check_rate, to_clip, to_float
from .levels import level_db

BLOCK_FRAMES = 1 << 14
QUIET_END_DB = 15  # below a cut-off file's level, for its end to count as a pause
# What libsndfile does not read: where the signature lies, the signature, the format's name, and ffmpeg's reader.
FFMPEG_FORMATS = (
    (4, b"ftyp", "M4A or MP4", "mov"),
    (0, b"\x1a\x45\xdf\xa3", "WebM or Matroska", "matroska"),
    (0, b"\xff\xf1", "AAC", "aac"),
    (0, b"\xff\xf9", "AAC", "aac"),
    (0, b"#!AMR", "AMR", "amr"),
    (0, b"\x30\x26\xb2\x75", "WMA", "asf"),
)
# Long enough that raw PCM does not begin with one by chance.
SIGNATURES = (b"fLaC", b"OggS", b"FORM", b"caff", b"RIFX", b".snd", b"ID3\2", b"ID3\3", b"ID3\4", b"\x1a\x45\xdf\xa3")

PathLike = str | os.PathLike[str]
Blocks = Generator[tuple[int, np.ndarray], None, None]  # each block's rate, and its (samples, channels)

logger = logging.getLogger(__name__)


class _CutOff(InputError):
    """Raised after the last block of a file that is shorter than it should be."""


def read_clip(path: PathLike, max_seconds: float) -> np.ndarray:
    """A whole file as 16 kHz mono float32. Errors name the file."""
    parts: list[np.ndarray] = []
    rate, length, cut_off = RATE, 0, None
    with _naming(path), contextlib.closing(_file_blocks(path)) as blocks:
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
        clip = to_clip(np.concatenate(parts), rate)
        # A recorder that was stopped early leaves the same header as a broken copy, but it stops in a pause.
        if cut_off and level_db(clip[-RATE // 10 :]) > level_db(clip) - QUIET_END_DB:
            raise cut_off
        return clip


def read_blocks(path: PathLike) -> Generator[np.ndarray, None, None]:
    """A file of any length as blocks of 16 kHz mono float32, in constant memory. Errors name the file."""
    with _naming(path), contextlib.closing(_file_blocks(path)) as blocks:
        yield from _converted(_forgiving(blocks, path))


def read_pipe(pipe: IO[bytes], name: str, rate: int, channels: int) -> Iterator[np.ndarray]:
    """As `read_blocks`, from an unbuffered pipe: a WAV, or else 16-bit PCM of this rate and channel count."""
    with _naming(name):
        source = pcm_stream.Bytes(pipe)
        signature = source.peek(pcm_stream.SIGNATURE_BYTES)
        if signature.startswith(SIGNATURES) or signature[4:8] == b"ftyp":
            raise InputError("a pipe must carry WAV or raw PCM; convert other formats with `ffmpeg -i FILE -f wav -`")
        if pcm_stream.is_wav(signature):
            yield from _converted(pcm_stream.wav_blocks(source))
        else:
            yield from _converted(pcm_stream.raw_blocks(source, pcm_stream.Layout(rate, channels)))


def looks_like_audio(path: Path) -> bool:
    """By its first bytes alone."""
    with path.open("rb") as file:
        signature = file.read(pcm_stream.SIGNATURE_BYTES)
    is_mp3 = signature[:2] in (b"\xff\xfb", b"\xff\xfa", b"\xff\xf3", b"\xff\xf2", b"\xff\xe3", b"\xff\xe2")
    is_photo = signature[4:8] == b"ftyp" and signature[8:12] in (b"heic", b"heix", b"mif1", b"avif")
    is_known = pcm_stream.is_wav(signature) or signature.startswith(SIGNATURES) or _ffmpeg_format(signature)
    return bool(is_mp3 or is_known) and not is_photo


@contextlib.contextmanager
def _naming(name: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{name}: {error.strerror or error}") from error
    except ValueError as error:  # InputError, or a path with a null in it
        raise InputError(f"{name}: {error}") from error


def _forgiving(blocks: Blocks, path: PathLike) -> Blocks:
    """What a cut-off recording does hold is worth hearing."""
    is_empty = True
    try:
        for block in blocks:
            is_empty = False
            yield block
    except _CutOff as error:
        if is_empty:
            raise
        logger.warning("%s: %s", path, error)


def _converted(blocks: Iterable[tuple[int, np.ndarray]]) -> Iterator[np.ndarray]:
    converter = None
    for rate, block in blocks:
        if converter and converter.rate != rate:
            yield converter.finish()
            converter = None
        converter = converter or Converter(rate)
        yield converter.push(to_float(block))
    if not converter:
        raise InputError("it holds no audio")
    yield converter.finish()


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
        elif foreign := _ffmpeg_format(signature):
            yield from _ffmpeg_blocks(Path(path), *foreign)
        elif signature.startswith(b"RIFF") and pcm_stream.is_wav(signature):
            layout, length = pcm_stream.read_header(source)
            present = status.st_size - file.tell()
            if length is None and (layout.tag, layout.sample_bytes) in pcm_stream.ENCODINGS:
                yield from pcm_stream.raw_blocks(source, layout)
            else:
                yield from _libsndfile_blocks(file)
            if length and present < length:
                raise _CutOff(f"it is cut off: it holds {present} of the {length} bytes of audio that it declares")
        else:
            yield from _libsndfile_blocks(file)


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


def _ffmpeg_format(signature: bytes) -> tuple[str, str] | None:
    return next(((name, reader) for at, magic, name, reader in FFMPEG_FORMATS if signature.startswith(magic, at)), None)


def _ffmpeg_blocks(path: Path, format_name: str, reader: str) -> Blocks:
    import shutil
    import subprocess
    import tempfile

    if not (program := shutil.which("ffmpeg")):
        raise InputError(f"{format_name} is read through ffmpeg; install ffmpeg, or save the recording as WAV or FLAC")
    # With the reader named, a file cannot turn out to be a playlist that opens other files or addresses.
    command = [program, "-nostdin", "-v", "error", "-protocol_whitelist", "file", "-f", reader]
    command += ["-i", f"file:{path.absolute()}", "-map", "0:a:0", "-c:a", "pcm_f32le", "-f", "wav", "pipe:1"]
    with (
        tempfile.TemporaryFile() as log,
        subprocess.Popen(command, bufsize=0, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=log) as ffmpeg,
    ):
        assert ffmpeg.stdout
        try:
            source = pcm_stream.Bytes(ffmpeg.stdout)
            if source.peek(1):
                yield from pcm_stream.wav_blocks(source)
            has_failed = ffmpeg.wait()
        finally:
            ffmpeg.kill()
        if has_failed:
            log.seek(0)
            cause = log.readline(300).decode(errors="replace").rpartition("] ")[2].strip()
            raise InputError(f"this {format_name} file has no audio, or it is damaged or cut off (ffmpeg: {cause})")
