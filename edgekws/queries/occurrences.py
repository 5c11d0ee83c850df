"""Where a spoken example occurs in recordings of any length."""

import logging
import numbers
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ..acoustic import takes
from ..audio import conversion
from ..audio.conversion import RATE
from ..audio.files import read_blocks
from ..audio.loading import Audio, load_audio
from ..base.errors import InputError
from ..features.log_mel import FRAME_SECONDS
from ..matching.calibration import calibration, log_odds, probability
from ..matching.example import Example, Place, encoded
from ..matching.ranking import POOL
from ..matching.utterance import default_encoder
from ..vocabulary.thresholds import check_threshold
from .loading import label_of

DEFAULT_TOP, MAX_TOP = 100, 10_000
DEFAULT_THRESHOLD = 0.01  # a search is for ranking, so doubtful places are listed too
BLOCK_SAMPLES = 1 << 16

logger = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Occurrence:
    """`recording` is a position among those searched, from 0. Times are seconds; the score runs from 0 to 1."""

    recording: int
    start: float
    end: float
    score: float


def check_top(top: object) -> int:
    if isinstance(top, bool) or not isinstance(top, numbers.Integral) or not 1 <= int(top) <= MAX_TOP:
        raise InputError(f"top is a whole number from 1 to {MAX_TOP}, not {top!r}")
    return int(top)


def load_example(query: Audio, sample_rate: int) -> Example:
    encoder, label = default_encoder(), label_of(query, "the query")
    clip = load_audio(query, sample_rate, label, takes.MAX_TAKE_SECONDS)
    try:
        take = takes.inspect(clip, encoder)
    except InputError as error:
        raise InputError(f"{label}: {error}") from error
    for warning in take.warnings:
        logger.warning("%s %s", label, warning)
    return Example(take)


def _array_blocks(samples: np.ndarray, sample_rate: int, label: str) -> Iterator[np.ndarray]:
    if not isinstance(samples, np.ndarray) or not samples.ndim or not len(samples):
        raise InputError(f"{label}: it must be a path, or an array that holds samples")
    converter = conversion.Converter(sample_rate)
    try:
        for start in range(0, len(samples), BLOCK_SAMPLES):
            yield converter.push(conversion.to_float(samples[start : start + BLOCK_SAMPLES]))
    except InputError as error:
        raise InputError(f"{label}: {error}") from error
    yield converter.finish()


def _blocks(recording: Audio, sample_rate: int, label: str) -> Iterator[np.ndarray]:
    if isinstance(recording, str | os.PathLike):
        return read_blocks(recording)
    return _array_blocks(recording, sample_rate, label)


class _Recordings:
    """Reads each in its turn, and notes how long it was."""

    def __init__(self, recordings: Iterable[Audio], sample_rate: int) -> None:
        self._recordings, self._sample_rate = recordings, sample_rate
        self._seconds: list[float] = []

    def __iter__(self) -> Iterator[Iterator[np.ndarray]]:
        for number, recording in enumerate(self._recordings):
            yield encoded(self._pcm(recording, f"recording {number}"), default_encoder())

    def _pcm(self, recording: Audio, label: str) -> Iterator[np.ndarray]:
        length = 0
        for block in _blocks(recording, self._sample_rate, label):
            length += len(block)
            yield conversion.to_pcm(block)
        self._seconds.append(length / RATE)

    def occurrence(self, place: Place, score: float) -> Occurrence:
        start, end = (round(min(f * FRAME_SECONDS, self._seconds[place.stream]), 3) for f in (place.start, place.end))
        return Occurrence(recording=place.stream, start=start, end=end, score=score)


def best_places(
    example: Example,
    streams: Iterable[Iterable[np.ndarray]],
    top: int = DEFAULT_TOP,
    threshold: float = DEFAULT_THRESHOLD,
) -> list[tuple[Place, float]]:
    places = example.places(streams, max(POOL, 2 * top))  # more than asked for, as weighing changes the order
    scores = [probability(log_odds(row, calibration()["search"])) for row in example.evidence(places)]
    ranked = sorted(zip(places, scores, strict=True), key=lambda scored: -scored[1])
    return [(place, score) for place, score in ranked[:top] if score >= threshold]


def find(
    query: Audio,
    recordings: Audio | Iterable[Audio],
    *,
    top: int = DEFAULT_TOP,
    threshold: float = DEFAULT_THRESHOLD,
    sample_rate: int = RATE,
) -> list[Occurrence]:
    """Where the word or phrase of `query` is said in one or more paths or arrays: the `top` places, best first.

    The query need not be trimmed, and may be another person's. Files are read in constant memory.

        for place in find("invoice.wav", "meeting.flac", threshold=0.5):
            print(place.start)
    """
    top, threshold, sample_rate = check_top(top), check_threshold(threshold), conversion.check_rate(sample_rate)
    if isinstance(recordings, str | bytes | os.PathLike | np.ndarray) or not isinstance(recordings, Iterable):
        recordings = [recordings]
    example, streams = load_example(query, sample_rate), _Recordings(recordings, sample_rate)
    return [streams.occurrence(place, score) for place, score in best_places(example, streams, top, threshold)]
