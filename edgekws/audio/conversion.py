"""Arrays of any rate and channel count to 16 kHz mono."""

import numbers
import os

import numpy as np
import soxr
from numpy.typing import ArrayLike

from ..base.errors import InputError
from .channels import MAX_CHANNELS, VoiceFollower, check_channel, one_channel, voice_channel
from .declipping import Declipper
from .overload import OverloadWatch
from .samples import FLOAT, peak_of
from .samples import to_pcm as to_pcm

RATE = 16000
LOWEST_RATE, HIGHEST_RATE = 4000, 768_000
MAX_FLOAT = 4.0  # lossy decoders overshoot 1
SHORT_STEP = np.float32(1 / 32768)


def check_rate(rate: object) -> int:
    if not isinstance(rate, numbers.Real) or not LOWEST_RATE <= float(rate) <= HIGHEST_RATE or float(rate) % 1:
        raise InputError(
            f"the sample rate must be a whole number from {LOWEST_RATE} to {HIGHEST_RATE} Hz, not {rate!r}"
        )
    return int(float(rate))


def to_float(audio: ArrayLike) -> np.ndarray:
    """Check a caller's audio and return it as float32, (samples,) or (samples, channels)."""
    if type(audio) is np.ndarray and audio.dtype is FLOAT and audio.ndim == 1 and peak_of(audio) <= MAX_FLOAT:
        return audio
    if isinstance(audio, bytes | bytearray):
        raise InputError("audio must be an array, not bytes; for raw PCM use numpy.frombuffer(data, numpy.int16)")
    if isinstance(audio, str | os.PathLike):
        raise InputError(f"audio must be an array here, not the path {str(audio)!r}; read it with soundfile.read")
    try:
        array = np.asarray(audio)
    except ValueError as error:
        raise InputError("audio must be one array of samples, not rows of unequal length") from error
    is_short = array.dtype.kind == "i" and array.itemsize == 2
    if array.dtype.kind != "f" and not is_short:
        raise InputError(f"audio must be an array of int16, or of floats within ±1, not of {array.dtype}")
    if array.ndim != 1 and not (array.ndim == 2 and 1 <= array.shape[1] <= MAX_CHANNELS):
        advice = "; transpose it" if array.ndim == 2 and 1 <= len(array) <= MAX_CHANNELS < array.shape[1] else ""
        raise InputError(f"audio must have the shape (samples,) or (samples, channels), not {array.shape}{advice}")
    if is_short:
        return array.astype(np.float32) * SHORT_STEP
    if not (peak := peak_of(array)) <= MAX_FLOAT:
        if np.isfinite(peak):
            raise InputError(
                f"float audio must lie within ±1, but it reaches {peak:.0f}; divide 16-bit values by 32768"
            )
        raise InputError("the audio holds NaN or infinite samples")
    return array.astype(np.float32, copy=False)


def to_clip(audio: ArrayLike, rate: int, channel: int | None = None) -> np.ndarray:
    """A whole recording as 16 kHz mono float32: the channel that is named, from 1, or else that of the near voice."""
    rate, samples = check_rate(rate), to_float(audio)
    samples = one_channel(samples, channel or (voice_channel(samples, rate) if samples.ndim == 2 else 1))
    return samples.copy() if rate == RATE else soxr.resample(samples, rate, RATE)


class Converter:
    """A stream to 16 kHz mono float32. The output does not depend on how the input is cut up.

    It follows the channel of the near voice unless one is named, from 1. It logs samples that wrap around,
    which resampling would hide. With `listens` it logs all overload, and restores clipped peaks.
    """

    def __init__(self, rate: int, channel: int | None = None, *, listens: bool = False, warns: bool = True) -> None:
        self.rate, self.channel = check_rate(rate), check_channel(channel)
        self._overload = OverloadWatch(self.rate, listens) if warns and (listens or self.rate != RATE) else None
        self._listens = listens
        self.reset()

    def reset(self) -> None:
        self._resampler = None if self.rate == RATE else soxr.ResampleStream(self.rate, RATE, 1, dtype="float32")
        self._mixer: VoiceFollower | None = None
        self._declipper = Declipper(self.rate) if self._listens else None

    def push(self, audio: np.ndarray) -> np.ndarray:
        """Takes what `to_float` gives."""
        if self.channel:
            audio = np.ascontiguousarray(one_channel(audio, self.channel))
        elif self._mixer or audio.ndim == 2:
            audio = self._to_mono(audio if audio.ndim == 2 else audio[:, None])
        peak = peak_of(audio) if self._overload or self._declipper else 0.0
        if self._overload:
            self._overload.push(audio, peak)
        if self._declipper:
            audio = self._declipper.push(audio, peak)
        return self._resampler.resample_chunk(audio) if self._resampler else audio

    @property
    def followed(self) -> int | None:
        """The index of the channel that it has chosen among several."""
        return self._mixer.chosen if self._mixer else None

    def finish(self) -> np.ndarray:
        rest = self._mixer.rest() if self._mixer else np.zeros(0, np.float32)
        if self._declipper:
            rest = np.concatenate([self._declipper.push(rest), self._declipper.finish()])
        if self._resampler:
            rest = self._resampler.resample_chunk(rest, last=True)
        self.reset()
        return rest

    def _to_mono(self, audio: np.ndarray) -> np.ndarray:
        channels, rest = audio.shape[1], np.zeros(0, np.float32)
        if self._mixer and self._mixer.channels != channels and len(audio):
            rest, self._mixer = self._mixer.rest(), None
        if channels == 1 or not len(audio):
            return np.concatenate([rest, audio[:, 0]])
        self._mixer = self._mixer or VoiceFollower(self.rate, channels)
        return np.concatenate([rest, self._mixer.push(audio)])
