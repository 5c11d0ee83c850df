"""Simulated recordings: takes, scenes in which things are said, and hours of background."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from edgekws.acoustic.encoder import EncoderModel
from edgekws.audio.conversion import to_pcm

from .acoustics import Acoustics
from .channel import damage
from .lexicons import Sentence
from .store import FRAME, RATE, Store

QUIET, EMBEDDED = "quiet", "embedded"
# What is mixed in, and how many decibels below the speech. A room and a far speaker reverberate too.
NOISE_DB = {
    QUIET: (25, 50), "noise": (6, 16), "loud": (1, 6), "talker": (8, 16), "room": (14, 25), "far": (7, 14),
    "crowd": (4, 16), "channel": (25, 45), EMBEDDED: (25, 50),
}  # fmt: skip
CONDITIONS = tuple(NOISE_DB)


@dataclass(frozen=True)
class Talk:
    """A kind of background."""

    share: float
    clips: int  # in one condition
    most_words: int | None  # of a clip, unless it is a whole sentence
    pauses: tuple[int, int]  # frames


TALK = (Talk(0.5, 6, None, (2, 16)), Talk(0.3, 12, 7, (2, 40)), Talk(0.2, 12, 3, (15, 70)))


@dataclass(frozen=True)
class Scene:
    rows: np.ndarray  # from the encoder
    spans: np.ndarray  # (clips, 2): the frames of each clip that is played


@dataclass(frozen=True)
class Background:
    scene: Scene
    phones: list[str]  # of each clip, so that a command which really occurs is no false alarm


class Studio:
    def __init__(self, store: Store, model: EncoderModel, talk: list[Sentence], rng: np.random.Generator) -> None:
        self.rng, self._store, self._model = rng, store, model
        speech = [store.audio[sentence.words[0].start * FRAME : sentence.words[-1].end * FRAME] for sentence in talk]
        self._acoustics = Acoustics(store, np.concatenate(speech), rng)

    def reseed(self, seed: list[int]) -> None:
        self.rng.bit_generator.state = np.random.default_rng(seed).bit_generator.state

    def microphone(self) -> np.ndarray | None:
        return self._acoustics.microphone(np.linspace(1, RATE / 2, 257)) if self.rng.random() < 0.3 else None

    def take(self, clip: np.ndarray, condition: str, microphone: np.ndarray | None) -> np.ndarray:
        return self._record(self._disturb(np.pad(clip / clip.std(), RATE // 5), condition), microphone)

    def scene(self, clips: list[np.ndarray], condition: str, microphone: np.ndarray | None) -> Scene:
        rng, gaps = self.rng, []
        for _ in range(len(clips) + 1):
            gaps.append(np.zeros(int(rng.integers(45, 90)) * FRAME, np.float32))
            if condition == EMBEDDED:
                after, before = (int(max(0, rng.uniform(-0.08, 0.2)) * RATE) for _ in range(2))
                gaps[-1][after : len(gaps[-1]) - before] = self._acoustics.talker(len(gaps[-1]) - before - after)
        return self._play([clip / clip.std() for clip in clips], gaps, condition, microphone)

    def background(self, talk: list[Sentence], hours: float) -> Background:
        """Talk in every language and condition: whole sentences, short remarks between pauses, and noise alone."""
        rng, rows, spans, phones, at = self.rng, [], [], [], 0
        while at * FRAME / RATE / 3600 < hours:
            clips, kind = [], TALK[rng.choice(len(TALK), p=[each.share for each in TALK])]
            for index in rng.integers(len(talk), size=kind.clips):
                words = talk[index].words
                if kind.most_words:
                    words = words[rng.integers(len(words)) :][: rng.integers(kind.most_words) + 1]
                clips.append(self._store.samples(words[0].start, words[-1].end) * 20)
                phones.append("".join(word.phones for word in words))
            gaps = [np.zeros(size * FRAME, np.float32) for size in rng.integers(*kind.pauses, len(clips) + 1)]
            condition = str(rng.choice([QUIET] * 9 + ["noise", "talker", "room", "loud"]))
            if rng.random() < 0.1:
                clips, condition = [0 * clip for clip in clips], "loud"
            scene = self._play(clips, gaps, condition, self.microphone())
            rows.append(scene.rows)
            spans.append(at + scene.spans)
            at += len(scene.rows)
        return Background(Scene(np.concatenate(rows), np.concatenate(spans)), phones)

    def _play(
        self, clips: list[np.ndarray], gaps: list[np.ndarray], condition: str, microphone: np.ndarray | None
    ) -> Scene:
        parts = [gaps[0], *(part for pair in zip(clips, gaps[1:], strict=True) for part in pair)]
        spans = np.cumsum([len(part) for part in parts[:-1]]).reshape(-1, 2) // FRAME
        audio = np.concatenate(parts)
        pcm = to_pcm(self._record(self._disturb(audio[: len(audio) // FRAME * FRAME], condition), microphone))
        return Scene(self._model.encoder_rows(pcm)[:, : self._model.units.shape[1] + 1].copy(), spans)

    def _disturb(self, audio: np.ndarray, condition: str) -> np.ndarray:
        if condition in ("room", "far"):
            audio = self._acoustics.reverberate(audio)
        source = {"talker": self._acoustics.talker, "crowd": self._acoustics.babble}.get(
            condition, self._acoustics.noise
        )
        noise = np.concatenate([source(4 * RATE) for _ in range(len(audio) // (4 * RATE) + 1)])[: len(audio)]
        audio = audio + noise * np.float32(10 ** (-self.rng.uniform(*NOISE_DB[condition]) / 20))
        return damage(audio, self.rng, surely=True) if condition == "channel" else audio

    def _record(self, audio: np.ndarray, response: np.ndarray | None) -> np.ndarray:
        if response is not None:
            size = fft.next_fast_len(len(audio), real=True)
            gains = np.interp(np.linspace(0, 1, size // 2 + 1), np.linspace(0, 1, len(response)), np.sqrt(response))
            audio = fft.irfft(fft.rfft(audio, size) * gains.astype(np.float32), size)[: len(audio)]
        return np.clip(audio * np.float32(10 ** self.rng.uniform(-2.3, -1.1)), -1, 1)
