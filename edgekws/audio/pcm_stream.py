"""WAV and raw PCM from a pipe, decoded as the bytes arrive. libsndfile would wait for more, and trusts lengths."""

import re
import struct
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import IO

import numpy as np

from ..base.errors import InputError
from .channels import MAX_CHANNELS
from .conversion import RATE, check_rate
from .raw_formats import DEFAULT_FORMAT, FORMATS, PADDED_FORMAT, decode

READ_BYTES = 1 << 16
SIGNATURE_BYTES = 12
UNKNOWN_LENGTH = 0x7FFF0000  # a writer that cannot seek declares 0, or about 2 or 4 GB
UNKNOWN_LONG_LENGTH = 1 << 62
EXTENSIBLE = 0xFFFE
TRAILING_CHUNKS = {b"LIST", b"id3 ", b"ID3 ", b"cue ", b"smpl", b"JUNK", b"PEAK", b"iXML", b"bext", b"_PMX"}
# A WAV's format tag and bytes a sample, and the raw format that they mean.
ENCODINGS = {
    (1, 1): "u8",
    (1, 2): "s16le",
    (1, 3): "s24le",
    (1, 4): "s32le",
    (3, 4): "f32le",
    (3, 8): "f64le",
    (6, 1): "alaw",
    (7, 1): "mulaw",
}


@dataclass(frozen=True)
class Layout:
    rate: int = RATE
    channels: int = 1
    format: str = DEFAULT_FORMAT  # one of FORMATS, or else the name of a compression

    @property
    def frame_bytes(self) -> int:
        return self.channels * FORMATS[self.format].itemsize

    def decode(self, content: bytes) -> np.ndarray:
        """Whole frames to (samples, channels)."""
        return decode(content, self.format).reshape(-1, self.channels)


@dataclass(frozen=True)
class Header:
    layout: Layout
    length: int | None  # bytes of audio, if the writer knew them
    trailing: int  # bytes that are declared to follow the audio


class Bytes:
    """An unbuffered file in which one can look ahead."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._ahead = file, b""

    def peek(self, count: int) -> bytes:
        while len(self._ahead) < count and (more := self._file.read(count - len(self._ahead))):
            self._ahead += more
        return self._ahead[:count]

    def some(self, limit: int) -> bytes:
        """What has arrived, waiting only if nothing has."""
        content = self._ahead or self._file.read(limit)
        self._ahead = content[limit:]
        return content[:limit]

    def take(self, count: int) -> bytes:
        return self.some(count) if self.peek(count) else b""

    def skip(self, count: int) -> None:
        while count and (content := self.some(min(count, READ_BYTES))):
            count -= len(content)


def is_wav(signature: bytes) -> bool:
    return signature[:4] in (b"RIFF", b"RF64") and signature[8:12] == b"WAVE"


def read_header(source: Bytes) -> Header:
    """Read up to a WAV's first sample."""
    left = int.from_bytes(source.take(SIGNATURE_BYTES)[4:8], "little") - 4
    layout, long_length = None, 0
    while len(chunk := source.take(8)) == 8:
        name, size = struct.unpack("<4sI", chunk)
        if name == b"data":
            if layout is None:
                raise InputError("its WAV header states no format")
            length = size if 0 < size < UNKNOWN_LENGTH else long_length
            return Header(layout, length or None, left - 8 - length - length % 2)
        if name == b"fmt " and len(fields := source.peek(min(size, 26))) >= 16:
            layout = _parse_format(fields)
        if name == b"ds64" and len(fields := source.peek(min(size, 16))) == 16:  # RF64's lengths, of 64 bits
            whole, long_length = (count if count < UNKNOWN_LONG_LENGTH else 0 for count in struct.unpack("<QQ", fields))
            left = whole - 4
        source.skip(size + size % 2)
        left -= 8 + size + size % 2
    raise InputError("it is cut off within its WAV header")


def _parse_format(fields: bytes) -> Layout:
    tag, channels, rate, _, frame_bytes, bits = struct.unpack_from("<HHIIHH", fields)
    if tag == EXTENSIBLE and len(fields) == 26:
        tag = int.from_bytes(fields[24:], "little")
    if not 1 <= channels <= MAX_CHANNELS:
        raise InputError(f"its WAV header states {channels} channels; 1 to {MAX_CHANNELS} are read")
    is_padded = (tag, bits, frame_bytes) == (1, 24, 4 * channels)  # as `arecord -f S24_LE` writes it
    name = PADDED_FORMAT if is_padded else ENCODINGS.get((tag, (bits + 7) // 8), f"format {tag}")
    return Layout(check_rate(rate), channels, name)


def raw_blocks(
    source: Bytes, layout: Layout, length: int | None = None, watch: Callable[[bytes], None] | None = None
) -> Iterator[tuple[int, np.ndarray]]:
    """The rate and the samples of each block, to the end of the stream or for `length` bytes."""
    if layout.format not in FORMATS:
        raise InputError(f"a compressed WAV ({layout.format}) cannot be streamed; give it as a finished file")
    pending = b""
    while length != 0 and (content := source.some(min(READ_BYTES, length or READ_BYTES))):
        length = length and length - len(content)
        pending += content
        if watch:
            watch(content)
        if whole := len(pending) - len(pending) % layout.frame_bytes:
            yield layout.rate, layout.decode(pending[:whole])
            pending = pending[whole:]


def wav_blocks(source: Bytes) -> Iterator[tuple[int, np.ndarray]]:
    """One WAV, or several in a row. Audio may go on beyond the length that the header states."""
    while True:
        header = read_header(source)
        yield from raw_blocks(source, header.layout, header.length)
        if header.length and header.length % 2 and source.peek(1) == b"\0":
            source.skip(1)
        _skip_chunks(source, header.trailing)
        if not is_wav(source.peek(SIGNATURE_BYTES)):
            yield from raw_blocks(source, header.layout)
            return


def _skip_chunks(source: Bytes, declared: int) -> None:
    """Any chunk that lies within the file's declared length, and the usual ones even beyond it."""
    while len(chunk := source.peek(8)) == 8 and chunk[:4] not in (b"RIFF", b"RF64"):
        name, size = struct.unpack("<4sI", chunk)
        if name not in TRAILING_CHUNKS and not (re.fullmatch(rb"[ -~]{4}", name) and 8 + size <= declared):
            return
        source.skip(8 + size + size % 2)
        declared -= 8 + size + size % 2
