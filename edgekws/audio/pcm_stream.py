"""WAV and raw PCM from a pipe, decoded as the bytes arrive. libsndfile would wait for more, and trusts lengths."""

import io
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

import numpy as np

from ..base.errors import InputError
from .conversion import MAX_CHANNELS, check_rate

READ_BYTES = 1 << 16
SIGNATURE_BYTES = 12
UNKNOWN_LENGTH = 0x7FFF0000  # a writer that cannot seek declares 0, or about 2 or 4 GB
EXTENSIBLE = 0xFFFE
TRAILING_CHUNKS = {b"LIST", b"id3 ", b"ID3 ", b"cue ", b"smpl", b"JUNK", b"PEAK", b"iXML", b"bext", b"_PMX"}
# A WAV's format tag and bytes a sample, and libsndfile's name for them.
ENCODINGS = {
    (1, 1): "PCM_U8",
    (1, 2): "PCM_16",
    (1, 3): "PCM_24",
    (1, 4): "PCM_32",
    (3, 4): "FLOAT",
    (3, 8): "DOUBLE",
    (6, 1): "ALAW",
    (7, 1): "ULAW",
}


@dataclass(frozen=True)
class Layout:
    rate: int
    channels: int
    tag: int = 1
    sample_bytes: int = 2

    @property
    def frame_bytes(self) -> int:
        return self.channels * self.sample_bytes

    def decode(self, content: bytes) -> np.ndarray:
        """Whole frames to (samples, channels)."""
        encoding = ENCODINGS[self.tag, self.sample_bytes]
        if encoding == "PCM_16":  # the usual case needs no libsndfile
            return np.frombuffer(content, "<i2").reshape(-1, self.channels)
        import soundfile

        options = {"samplerate": self.rate, "channels": self.channels, "subtype": encoding, "endian": "LITTLE"}
        return soundfile.read(io.BytesIO(content), dtype="float32", always_2d=True, format="RAW", **options)[0]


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


def read_header(source: Bytes) -> tuple[Layout, int | None]:
    """Read up to a WAV's first sample. Returns the layout, and the bytes of audio if the header knows them."""
    source.skip(SIGNATURE_BYTES)
    layout = None
    while len(chunk := source.take(8)) == 8:
        name, size = struct.unpack("<4sI", chunk)
        if name == b"data":
            if layout is None:
                raise InputError("its WAV header states no format")
            return layout, size if 0 < size < UNKNOWN_LENGTH else None
        if name == b"fmt " and len(fields := source.peek(min(size, 26))) >= 16:
            layout = _parse_format(fields)
        source.skip(size + size % 2)
    raise InputError("it is cut off within its WAV header")


def _parse_format(fields: bytes) -> Layout:
    tag, channels, rate, _, _, bits = struct.unpack_from("<HHIIHH", fields)
    if tag == EXTENSIBLE and len(fields) == 26:
        tag = int.from_bytes(fields[24:], "little")
    if not 1 <= channels <= MAX_CHANNELS:
        raise InputError(f"its WAV header states {channels} channels; 1 to {MAX_CHANNELS} are read")
    return Layout(check_rate(rate), channels, tag, (bits + 7) // 8)


def raw_blocks(source: Bytes, layout: Layout, length: int | None = None) -> Iterator[tuple[int, np.ndarray]]:
    """The rate and the samples of each block, to the end of the stream or for `length` bytes."""
    if (layout.tag, layout.sample_bytes) not in ENCODINGS:
        raise InputError(f"a compressed WAV (format {layout.tag}) cannot be streamed; give it as a finished file")
    pending = b""
    while length != 0 and (content := source.some(min(READ_BYTES, length or READ_BYTES))):
        length = length and length - len(content)
        pending += content
        if whole := len(pending) - len(pending) % layout.frame_bytes:
            yield layout.rate, layout.decode(pending[:whole])
            pending = pending[whole:]


def wav_blocks(source: Bytes) -> Iterator[tuple[int, np.ndarray]]:
    """One WAV, or several in a row. Audio may go on beyond the length that the header states."""
    while True:
        layout, length = read_header(source)
        yield from raw_blocks(source, layout, length)
        if length and length % 2 and source.peek(1) == b"\0":
            source.skip(1)
        while source.peek(4) in TRAILING_CHUNKS:
            size = int.from_bytes(source.take(8)[4:], "little")
            source.skip(size + size % 2)
        if not is_wav(source.peek(SIGNATURE_BYTES)):
            yield from raw_blocks(source, layout)
            return
