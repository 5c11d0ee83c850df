"""What the benchmarks of phrases, wake words and typed commands share."""

import json
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from edgekws import Detection, Recognizer, Vocabulary
from edgekws.audio.conversion import RATE
from edgekws.audio.files import read_clip
from edgekws.audio.folders import recordings_by_name
from edgekws.vocabulary.settings import FILE_NAME

DIGITS = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
LEVEL, NOISE_DB = 0.03, -35
HOP = RATE // 100

WordSet = dict[str, dict[str, list[np.ndarray]]]  # clips by word and speaker


def read_words(folder: Path) -> WordSet:
    """From WORD/SPEAKER_TAKE.EXTENSION. Digits are named in English."""
    words: WordSet = {}
    for name, paths in recordings_by_name(folder).items():
        word = DIGITS[int(name)] if len(name) == 1 and name.isdigit() else name.replace("-", " ")
        for path in paths:
            words.setdefault(word, {}).setdefault(path.stem.rsplit("_", 1)[0], []).append(read_clip(path, 60))
    return words


def recognizer_for(takes: Mapping[str, Sequence[np.ndarray]], settings: Mapping[str, object]) -> Recognizer:
    with tempfile.TemporaryDirectory() as folder:
        vocabulary = Vocabulary(folder)
        for name, clips in takes.items():
            vocabulary.enroll(name, clips)
        Path(folder, FILE_NAME).write_text(json.dumps(settings))
        return Recognizer(vocabulary)


def hear(recognizer: Recognizer, audio: np.ndarray) -> list[Detection]:
    recognizer.reset()
    return recognizer.feed(audio) + recognizer.flush()


def trimmed(clip: np.ndarray) -> np.ndarray:
    """The loudest run of sound, at one level. It is found without the product, from energy alone."""
    power = clip[: len(clip) // HOP * HOP].reshape(-1, HOP).var(axis=1) + 1e-12
    loud = np.flatnonzero(power >= max(power.max() / 1000, min(4 * np.percentile(power, 10), power.max() / 300)))
    run = max(np.split(loud, np.flatnonzero(np.diff(loud) > 25) + 1), key=lambda frames: power[frames].sum())
    spoken = clip[run[0] * HOP : (run[-1] + 1) * HOP]
    return spoken * (LEVEL / spoken.std())


def joined(clips: Sequence[np.ndarray], pause_seconds: float, rng: np.random.Generator) -> np.ndarray:
    """Words said one after another in a quiet room."""
    parts = [np.pad(trimmed(clip), (0, round(pause_seconds * RATE))) for clip in clips]
    audio = np.pad(np.concatenate(parts), RATE // 2)
    return (audio + rng.normal(0, LEVEL * 10 ** (NOISE_DB / 20), len(audio))).astype(np.float32)


def pick(items: Sequence, count: int, rng: np.random.Generator) -> list:
    return [items[index] for index in rng.permutation(len(items))[:count]]


def percent(marks: Sequence[bool]) -> float:
    return round(100 * float(np.mean(marks)), 1)
