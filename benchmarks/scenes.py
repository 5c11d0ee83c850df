"""Lay clips into a stream with noise, a talker or a room, and note what a recognizer reports for each."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from spoken_words import HOP, LEVEL

from edgekws import Detection, Recognizer
from edgekws.audio.conversion import RATE
from edgekws.audio.files import read_clip

LEAD_SECONDS = 1.0
PAUSE_SECONDS = 1.2  # after each clip; a report that comes later counts against the next clip
SPEED_OF_SOUND = 343.0  # metres a second
ECHO_SECONDS = 0.5


@dataclass(frozen=True)
class Condition:
    noise_db: float  # below the command
    talker_db: float | None = None
    in_room: bool = False


CONDITIONS = {
    "quiet": Condition(35),
    "noise": Condition(10),
    "talker": Condition(35, talker_db=12),
    "room": Condition(20, in_room=True),
}


def read(path: Path) -> np.ndarray:
    return read_clip(path, max_seconds=3600)


def levelled(clip: np.ndarray) -> np.ndarray:
    """Scaled so that the frames within 20 dB of the loudest have an RMS of LEVEL. Pauses then do not count."""
    power = clip[: len(clip) // HOP * HOP].reshape(-1, HOP).var(axis=1) + 1e-12
    return (clip - clip.mean()) * (LEVEL / np.sqrt(power[power >= power.max() / 100].mean()))


def room_response(rng: np.random.Generator) -> np.ndarray:
    """A box-shaped room by the image method, with walls that Sabine's formula gives 0.3 to 0.5 s of reverberation."""
    size = rng.uniform((3, 3, 2.4), (6, 6, 3))
    source = microphone = size / 2
    while not 1 <= np.linalg.norm(source - microphone) <= 3:
        source, microphone = rng.uniform(0.5, size - 0.5, (2, 3))
    absorption = 0.161 / (2 * (1 / size).sum() * rng.uniform(0.3, 0.5))
    offsets, bounces = [], []
    for length, speaking, hearing in zip(size, source, microphone, strict=True):
        reach = int(ECHO_SECONDS * SPEED_OF_SOUND / length) + 1
        images = np.arange(-reach, reach + 1)
        offsets.append(images * length + np.where(images % 2, length - speaking, speaking) - hearing)
        bounces.append(np.abs(images))
    distances = np.sqrt(sum(np.ix_(*(np.square(along) for along in offsets)))).ravel()
    # Random signs keep the many late echoes from adding up to a rumble that real rooms lack.
    gains = np.sqrt(1 - absorption) ** np.ravel(sum(np.ix_(*bounces))) / distances * rng.choice((-1, 1), len(distances))
    delays = np.round((distances - distances.min()) / SPEED_OF_SOUND * RATE).astype(int)
    return np.bincount(delays, gains)[: round(ECHO_SECONDS * RATE)]


def reverberated(audio: np.ndarray, response: np.ndarray) -> np.ndarray:
    size = 1 << (len(audio) + len(response)).bit_length()
    heard = np.fft.irfft(np.fft.rfft(audio, size) * np.fft.rfft(response, size))[: len(audio)]
    return heard * (audio.std() / heard.std())


class Surroundings:
    """Draws the sounds around the commands."""

    def __init__(self, noises: Sequence[Path], talk: Sequence[Path]) -> None:
        self._noises, self._talk = [read(path) for path in noises], talk

    def play(
        self, recognizer: Recognizer, clips: Sequence[Path], condition: Condition, rng: np.random.Generator
    ) -> list[list[Detection]]:
        """What was reported during each clip and the pause after it. The recognizer hears one unbroken stream."""
        parts = [np.pad(levelled(read(path)), (0, round(PAUSE_SECONDS * RATE))) for path in clips]
        parts[0] = np.pad(parts[0], (round(LEAD_SECONDS * RATE), 0))
        audio = np.concatenate(parts)
        if condition.in_room:
            audio = reverberated(audio, room_response(rng))
        audio = audio + self._noise(len(audio), rng) * 10 ** (-condition.noise_db / 20)
        if condition.talker_db is not None:
            audio += self._talker(len(audio), rng) * 10 ** (-condition.talker_db / 20)
        recognizer.reset()
        edges = itertools.pairwise([0, *itertools.accumulate(map(len, parts))])
        return [recognizer.feed(audio[start:stop].astype(np.float32)) for start, stop in edges]

    def _noise(self, length: int, rng: np.random.Generator) -> np.ndarray:
        noise = self._noises[rng.integers(len(self._noises))]
        excerpt = noise.take(rng.integers(len(noise)) + np.arange(length), mode="wrap")
        return excerpt * (LEVEL / excerpt.std())

    def _talker(self, length: int, rng: np.random.Generator) -> np.ndarray:
        sentences: list[np.ndarray] = []
        while sum(map(len, sentences)) < length:
            sentences.append(levelled(read(self._talk[int(rng.integers(len(self._talk)))])))
        return np.concatenate(sentences)[:length]
