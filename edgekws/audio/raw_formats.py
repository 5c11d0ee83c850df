"""The formats of samples that come with no header, and a guess at which one some bytes have."""

import logging

import numpy as np

from .conversion import MAX_FLOAT

# The type of a sample, by the names that ffmpeg and PulseAudio use.
FORMATS = {
    "s16le": np.dtype("<i2"),
    "s16be": np.dtype(">i2"),
    "s24le": np.dtype("V3"),
    "s24-32le": np.dtype("<i4"),  # 24 bits in the low three of four bytes, which is ALSA's S24_LE
    "s32le": np.dtype("<i4"),
    "f32le": np.dtype("<f4"),
    "f64le": np.dtype("<f8"),
    "u8": np.dtype("u1"),
    "s8": np.dtype("i1"),
    "alaw": np.dtype("u1"),
    "mulaw": np.dtype("u1"),
}
DEFAULT_FORMAT = "s16le"
PADDED_FORMAT = "s24-32le"
PART_BYTES = 24 * 128  # for each channel, so whole frames in every format
MAX_SAMPLE_BYTES = 8
JUDGED_PARTS = 200  # with sound in them, after which the format is trusted
RANDOM_STEP = 0.55  # random bytes have 0.67, and even heavily clipped speech has half of that
NOISE_STEP = 0.03  # the mean step from sample to sample, of full scale, above which audio may be misread bytes
SMOOTHER = 0.3  # the share of that step which another format must stay under

logger = logging.getLogger(__name__)


def _expanded(codes: np.ndarray, name: str) -> np.ndarray:
    """ITU-T G.711 to 16 bits. A code is a sign, three bits of exponent and four of mantissa, some of them inverted."""
    bits = codes.astype(np.int16) ^ (0x55 if name == "alaw" else 0x7F)
    exponent, mantissa = bits >> 4 & 7, 2 * (bits & 15) + 1
    if name == "alaw":
        size = np.where(exponent, (mantissa + 32) << (exponent + 2), mantissa << 3)
    else:
        size = ((mantissa + 32) << (exponent + 2)) - 132
    return np.where(codes & 128, size, -size)


def decode(content: bytes, name: str) -> np.ndarray:
    """Whole samples to int16 or float32. libsndfile could do this, but would add 3 MB to a process on a pipe."""
    samples = np.frombuffer(content, FORMATS[name])
    if name == DEFAULT_FORMAT:
        return samples
    if samples.dtype.kind == "f":
        with np.errstate(all="ignore"):  # misread bytes may be beyond float32
            return samples.astype(np.float32)
    if name in ("s24le", PADDED_FORMAT):
        low_bytes = np.frombuffer(content, np.uint8).reshape(-1, samples.itemsize)[:, :3]
        samples = np.pad(low_bytes, ((0, 0), (1, 0))).view("<i4").ravel()
    elif name in ("alaw", "mulaw"):
        samples = _expanded(samples, name)
    elif name == "u8":
        samples = (samples ^ 128).view(np.int8)
    return samples.astype(np.float32) / 2 ** (8 * samples.itemsize - 1)


def _mean_step(content: bytes, name: str, channels: int) -> float:
    """Sound changes little from one sample to the next, and misread bytes jump over the whole range."""
    frame_bytes = FORMATS[name].itemsize * channels
    samples = decode(content[: len(content) // frame_bytes * frame_bytes], name).reshape(-1, channels)
    scaled = samples / 32768 if samples.dtype == np.int16 else samples
    if not np.abs(scaled).max() <= MAX_FLOAT:  # whole numbers that are read as floats are huge, or NaN
        return np.inf
    return float(np.abs(np.diff(scaled, axis=0)).mean())


def misfit(content: bytes, declared: str, channels: int) -> str | None:
    """What these bytes seem to be, if not samples of the declared format. They begin with a whole frame."""
    if (step := _mean_step(content, declared, channels)) >= NOISE_STEP:
        steps = {name: _mean_step(content, name, channels) for name in FORMATS}
        if not steps["f32le"]:  # silence, as zeros of either sign
            return None
        if content[3::4].strip(b"\0\xff"):  # the fourth byte would only hold the sign
            steps[PADDED_FORMAT] = np.inf
        if fitting := [name for name in FORMATS if steps[name] < SMOOTHER * min(step, RANDOM_STEP)]:
            # These are also smooth when read as wider whole numbers, but not the other way round.
            strict = [name for name in ("f32le", "f64le", PADDED_FORMAT) if name in fitting]
            return f"{strict[0] if strict else min(fitting, key=steps.__getitem__)}; state the format with --format"
    if step > RANDOM_STEP:
        return "compressed audio or noise; send WAV, or state the format with --format"
    halves = np.frombuffer(content, "<i2").reshape(-1, 2)
    if declared == DEFAULT_FORMAT and channels == 1 and not halves[:, 0].any():
        return "s32le, or two channels; state that with --format or --channels"
    return None


class FormatWatch:
    """Warns once if the bytes of a stream do not look like its format."""

    def __init__(self, name: str, declared: str, channels: int) -> None:
        self._name, self._declared, self._channels = name, declared, channels
        self._pending, self._parts_left, self._was_odd = b"", JUDGED_PARTS, False

    def push(self, content: bytes) -> None:
        size = PART_BYTES * self._channels
        self._pending += content if self._parts_left else b""
        while self._parts_left and len(self._pending) >= size:
            part, self._pending = self._pending[:size], self._pending[size:]
            if part[MAX_SAMPLE_BYTES:] == part[:-MAX_SAMPLE_BYTES]:  # silence
                continue
            seems = misfit(part, self._declared, self._channels)
            self._parts_left -= 1
            if seems and self._was_odd:  # twice running, as a single part may be a hiss
                logger.warning("%s is read as %s, but looks like %s", self._name, self._declared, seems)
                self._parts_left = 0
            self._was_odd = bool(seems)
