"""What happens to sound between the microphone and the program: overload, codecs, noise gates and lost packets."""

import io
from collections.abc import Callable

import numpy as np
import soundfile
from scipy import ndimage

from .store import RATE

STEP = RATE // 100  # samples in which a gate or a packet is all or nothing
CODECS = (("WAV", "GSM610"), ("WAV", "IMA_ADPCM"), ("WAV", "ULAW"), ("WAV", "PCM_U8"), ("OGG", "OPUS"))
CODEC_SHARES = (0.42, 0.2, 0.1, 0.2, 0.08)  # Opus takes as long as thirty other examples


def _overload(audio: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    gain = np.float32(10 ** rng.uniform(-0.4, 0.8))
    clipped = np.tanh(audio * gain) if rng.random() < 0.3 else np.clip(audio * gain, -1, 1)
    return clipped * np.float32(audio.std() / (clipped.std() + 1e-9))


def _codec(audio: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    container, codec = CODECS[rng.choice(len(CODECS), p=CODEC_SHARES)]
    file, peak = io.BytesIO(), np.abs(audio).max() + 1e-9
    squeeze = {"compression_level": rng.uniform(0.95, 1)} if codec == "OPUS" else {}  # 6 to 18 kbit/s
    soundfile.write(file, audio * (0.7 / peak), RATE, codec, format=container, **squeeze)
    file.seek(0)
    with soundfile.SoundFile(file) as coded:
        return coded.read(len(audio), "float32", fill_value=0) * np.float32(peak / 0.7)


def _gate(audio: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    steps = audio.reshape(-1, STEP)
    is_open = steps.std(axis=1) > 10 ** (-rng.uniform(7, 25) / 20)
    if hold := max(0, int(rng.integers(-8, 8))):
        is_open = ndimage.maximum_filter1d(is_open, 2 * hold + 1, origin=hold)
    return (steps * is_open[:, None]).ravel()


def _lost_packets(audio: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    size = STEP * rng.choice([1, 2, 2, 2, 3, 4])
    arrived = np.repeat(rng.random(len(audio) // size + 2) > rng.uniform(0.03, 0.18), size)
    return audio * arrived[rng.integers(size) :][: len(audio)]


# In the order in which they would happen, each with its share of the examples.
FAULTS: tuple[tuple[Callable[[np.ndarray, np.random.Generator], np.ndarray], float], ...] = (
    (_overload, 0.05), (_gate, 0.09), (_codec, 0.04), (_lost_packets, 0.07),
)  # fmt: skip


def damage(audio: np.ndarray, rng: np.random.Generator, surely: bool = False) -> np.ndarray:
    """Takes whole frames of audio whose speech is at unit level. Does exactly one thing to it if `surely`."""
    shares = np.array([share for _, share in FAULTS])
    for number in [rng.choice(len(FAULTS), p=shares / shares.sum())] if surely else range(len(FAULTS)):
        if surely or rng.random() < shares[number]:
            audio = FAULTS[number][0](audio, rng)
    return audio
