"""Know compressed formats by their first bytes, and decode them through ffmpeg."""

import contextlib
import re
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np

from ..base.errors import InputError
from . import pcm_stream


@dataclass(frozen=True)
class Container:
    signature: bytes  # a regular expression
    name: str
    reader: str  # ffmpeg's
    needs_ffmpeg: bool = False  # even as a file, as libsndfile does not read it
    has_other_codecs: bool = False  # than those that libsndfile reads


MP3 = Container(rb"\xff[\xfb\xfa\xf3\xf2\xe3\xe2]", "MP3", "mp3")
AAC = Container(rb"\xff[\xf1\xf9]", "AAC", "aac", True)
ID3 = Container(rb"ID3[\2-\4]", "MP3", "mp3")
ID3_HEADER, MAX_TAG_BYTES = 10, 16 << 20  # a stream's tag is held in memory
CONTAINERS = (
    MP3,
    AAC,
    ID3,
    Container(rb"fLaC", "FLAC", "flac"),
    Container(rb"OggS", "Ogg", "ogg", has_other_codecs=True),
    Container(rb"FORM", "AIFF", "aiff", has_other_codecs=True),
    Container(rb"caff", "CAF", "caf", has_other_codecs=True),
    Container(rb"RIFX", "big-endian WAV", "wav"),
    Container(rb"\.snd", "AU", "au"),
    Container(rb"....ftyp", "M4A or MP4", "mov", True),
    Container(rb"\x1a\x45\xdf\xa3", "WebM or Matroska", "matroska", True),
    Container(rb"#!AMR", "AMR", "amr", True),
    Container(rb"\x30\x26\xb2\x75", "WMA", "asf", True),
)
MPEG1_KBITS = (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 0)
MPEG2_KBITS = (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160, 0)


def by_signature(signature: bytes) -> Container | None:
    return next((each for each in CONTAINERS if re.match(each.signature, signature, re.DOTALL)), None)


def of_file(path: Path, signature: bytes) -> Container | None:
    """An ID3 tag may stand before AAC as well as before MP3."""
    if signature.startswith(b"ID3"):
        with path.open("rb") as file:
            while len(tag := file.read(ID3_HEADER)) == ID3_HEADER and tag.startswith(b"ID3"):
                file.seek(_tag_bytes(tag) - ID3_HEADER, 1)
        if by_signature(tag) is AAC:
            return AAC
    return by_signature(signature)


def _tag_bytes(header: bytes) -> int:
    """Of a whole ID3 tag. Its length has seven bits in each byte, and a flag adds a footer."""
    length = sum((byte & 0x7F) << 7 * (3 - at) for at, byte in enumerate(header[6:ID3_HEADER]))
    return length + ID3_HEADER * (2 if header[5] & 0x10 else 1)


def of_stream(source: pcm_stream.Bytes) -> Container | None:
    """Raw samples can begin like a frame of MP3 or AAC by chance, so a second frame must follow the first."""
    start = source.peek(pcm_stream.SIGNATURE_BYTES)
    if re.match(ID3.signature, start) and len(start) >= ID3_HEADER and (size := _tag_bytes(start)) <= MAX_TAG_BYTES:
        return AAC if by_signature(source.peek(size + 2)[size:]) is AAC else ID3
    if (container := by_signature(start)) not in (MP3, AAC):
        return container
    size = _frame_bytes(start) if len(start) == pcm_stream.SIGNATURE_BYTES else 0
    return container if size > 8 and source.peek(size + 2)[size:] == start[:2] else None


def _frame_bytes(header: bytes) -> int:
    if by_signature(header) is AAC:
        return int.from_bytes(header[3:6], "big") >> 5 & 0x1FFF
    version, bitrate, rate = header[1] >> 3 & 3, header[2] >> 4, header[2] >> 2 & 3
    if rate == 3:
        return 0
    hertz = (44100, 48000, 32000)[rate] // {3: 1, 2: 2, 0: 4}[version]
    unpadded = (144_000 * MPEG1_KBITS[bitrate] if version == 3 else 72_000 * MPEG2_KBITS[bitrate]) // hertz
    return unpadded + (header[2] >> 1 & 1)


def ffmpeg_blocks(origin: Path | pcm_stream.Bytes, container: Container) -> Iterator[tuple[int, np.ndarray]]:
    """The rate and the samples of each block of a file, or of a stream as it arrives."""
    import shutil
    import subprocess
    import tempfile

    is_file = isinstance(origin, Path)
    if not (program := shutil.which("ffmpeg")):
        remedy = "save the recording as WAV or FLAC" if is_file else "send WAV or raw samples"
        raise InputError(f"{container.name} is read through ffmpeg; install ffmpeg, or {remedy}")
    # With the reader named, a file cannot turn out to be a playlist that opens other files or addresses.
    command = [program, "-nostdin", "-v", "error", "-protocol_whitelist", "file,pipe", "-f", container.reader]
    if isinstance(origin, Path):
        command += ["-i", f"file:{origin.absolute()}"]
    else:  # by default ffmpeg studies seconds of a stream before it gives any
        command += ["-probesize", "2048", "-analyzeduration", "1", "-i", "pipe:0"]
    command += ["-map", "0:a:0", "-c:a", "pcm_f32le", "-flush_packets", "1", "-f", "wav", "pipe:1"]
    stdin = subprocess.DEVNULL if is_file else subprocess.PIPE
    with (
        tempfile.TemporaryFile() as log,
        subprocess.Popen(command, bufsize=0, stdin=stdin, stdout=subprocess.PIPE, stderr=log) as ffmpeg,
    ):
        assert ffmpeg.stdout
        if ffmpeg.stdin:
            threading.Thread(target=_copy, args=(origin, ffmpeg.stdin), name="ffmpeg", daemon=True).start()
        is_empty = True
        try:
            source = pcm_stream.Bytes(ffmpeg.stdout)
            for block in pcm_stream.wav_blocks(source) if source.peek(1) else ():
                is_empty = False
                yield block
            has_failed = ffmpeg.wait()
        finally:
            ffmpeg.kill()
        if has_failed or (is_empty and not is_file):
            log.seek(0)
            cause = log.readline(300).decode(errors="replace").rpartition("] ")[2].strip()
            faults = "file has no audio, or it is" if is_file else "stream must be given as a file, or it is"
            raise InputError(f"this {container.name} {faults} damaged or cut off (ffmpeg: {cause})")


def _copy(source: pcm_stream.Bytes, pipe: IO[bytes]) -> None:
    with contextlib.suppress(OSError, ValueError), pipe:  # either end may be closed under this thread
        while content := source.some(pcm_stream.READ_BYTES):
            while content:
                content = content[pipe.write(content) :]
