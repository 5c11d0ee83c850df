"""Simulated users: a vocabulary enrolled from a lexicon, and scenes in which its commands and other words are said."""

import contextlib
from dataclasses import dataclass

import numpy as np
from scipy import fft

from edgekws.acoustic import takes
from edgekws.acoustic.encoder import EncoderModel
from edgekws.audio.conversion import to_pcm
from edgekws.base.errors import InputError

from .acoustics import Acoustics
from .lexicons import Lexicon
from .store import FRAME, RATE, Store

CONDITIONS = ("quiet", "noise", "talker", "room", "embedded")
OTHER, TWIN = "<other>", "<twin>"
TESTS, OTHERS = 12, 7
SIZES = {2: 0.13, 5: 0.13, 10: 0.58, 25: 0.13, 100: 0.02, 200: 0.01}  # commands, and the share of trials
# Lexicon, who tests (the enrolled speaker, another, or further ones after many enrolled), and the share of trials.
USES = (
    ("commands", "same", 2), ("command-pairs", "same", 3), ("letters", "same", 1), ("letter-pairs", "same", 1),
    ("learners", "same", 2), ("piper", "same", 5), ("espeak", "same", 3), ("replayed", "same", 2),
    ("commands", "pooled", 2), ("command-pairs", "pooled", 2), ("letter-pairs", "pooled", 1), ("learners", "pooled", 2),
    ("commands", "cross", 1), ("command-pairs", "cross", 1), ("learners", "cross", 1), ("piper", "cross", 1),
)  # fmt: skip


@dataclass(frozen=True)
class Scene:
    rows: np.ndarray  # from the encoder
    spans: list[tuple[str, int, int]]  # what is said, and its frames


@dataclass(frozen=True)
class Trial:
    lexicon: str
    scenario: str
    takes: dict[str, list[tuple[np.ndarray, slice]]]
    scenes: dict[str, Scene]


class Simulator:
    def __init__(self, store: Store, model: EncoderModel, lexicons: dict[str, Lexicon], seed: int) -> None:
        self._store, self._model, self._lexicons, self._rng = store, model, lexicons, np.random.default_rng(seed)
        held_out = [u for u in store.utterances if u.held_out and u.corpus.startswith(("common-voice", "libri"))]
        speech = np.concatenate([store.audio[(u.start + 10) * FRAME : (u.end - 8) * FRAME] for u in held_out])
        self._acoustics = Acoustics(store, speech, self._rng)

    def _noise(self, size: int, below_db: float, talker: bool = False) -> np.ndarray:
        source = self._acoustics.talker if talker else self._acoustics.noise
        pieces = [source(4 * RATE) for _ in range(size // (4 * RATE) + 1)]
        return np.concatenate(pieces)[:size] * np.float32(10 ** (-below_db / 20))

    def _record(self, audio: np.ndarray, response: np.ndarray | None) -> np.ndarray:
        if response is not None:
            size = fft.next_fast_len(len(audio), real=True)
            gains = np.interp(np.linspace(0, 1, size // 2 + 1), np.linspace(0, 1, len(response)), np.sqrt(response))
            audio = fft.irfft(fft.rfft(audio, size) * gains.astype(np.float32), size)[: len(audio)]
        return np.clip(audio * np.float32(10 ** self._rng.uniform(-2.3, -1.1)), -1, 1)

    def _microphone(self) -> np.ndarray | None:
        return self._acoustics.microphone(np.linspace(1, RATE / 2, 257)) if self._rng.random() < 0.3 else None

    def _disturb(self, audio: np.ndarray, condition: str) -> np.ndarray:
        rng = self._rng
        if condition == "room":
            audio = self._acoustics.reverberate(audio)
        low, high = {"noise": (2, 14), "talker": (7, 16), "room": (10, 25)}.get(condition, (25, 50))
        return audio + self._noise(len(audio), rng.uniform(low, high), condition == "talker")

    def _rows(self, audio: np.ndarray) -> np.ndarray:
        return self._model.encoder_rows(to_pcm(audio))[:, : self._model.units.shape[1] + 1].copy()

    def _scene(self, items: list[tuple[str, np.ndarray]], condition: str, microphone: np.ndarray | None) -> Scene:
        rng, parts, spans, at = self._rng, [], [], 0
        for name, audio in [*items, ("", np.ones(1))]:
            gap = np.zeros(int(rng.uniform(0.45, 1.35) * RATE), np.float32)
            if condition == "embedded":
                after, before = (int(max(0, rng.uniform(-0.08, 0.2)) * RATE) for _ in range(2))
                gap[after : len(gap) - before] = self._acoustics.talker(len(gap) - before - after)
            parts.append(gap)
            if name:
                parts.append(audio / audio.std())
                spans.append((name, (at + len(gap)) // FRAME, (at + len(gap) + len(audio)) // FRAME))
            at += len(gap) + len(audio)
        return Scene(self._rows(self._record(self._disturb(np.concatenate(parts), condition), microphone)), spans)

    def _cast(self, speakers: dict[str, list[np.ndarray]], scenario: str, count: int) -> tuple[list, list, str] | None:
        """A word's takes, its tests and who says them, if it has enough recordings."""
        rng = self._rng
        order = [str(speaker) for speaker in rng.permutation(sorted(speakers))]
        if scenario == "pooled":
            clips = [speakers[speaker][rng.integers(len(speakers[speaker]))] for speaker in order[: count + 2]]
            return (clips[:count], clips[count:], order[-1]) if len(clips) > count else None
        for owner in order:
            clips = [speakers[owner][index] for index in rng.permutation(len(speakers[owner]))]
            tests = clips[count:] if scenario == "same" else [speakers[other][0] for other in order if other != owner]
            if len(clips) >= count and tests:
                return clips[:count], tests[:2], owner
        return None

    def trial(self) -> Trial:
        rng, shares = self._rng, np.array([use[2] for use in USES])
        name, scenario, _ = USES[rng.choice(len(USES), p=shares / shares.sum())]
        lexicon, count = self._lexicons[name], int(rng.choice([1, 1, 2, 3, 3, 3, 3, 5, 8]))
        size = min(int(rng.choice(list(SIZES), p=list(SIZES.values()))), len(lexicon.recordings) * 2 // 3)
        words = [str(word) for word in rng.permutation(sorted(lexicon.recordings))]
        cast: dict[str, tuple[list, list, str]] = {}
        twins = set(lexicon.twins.values())
        for word in words:
            if (
                len(cast) < size
                and word not in twins
                and (part := self._cast(lexicon.recordings[word], scenario, count))
            ):
                cast[word] = part
        if len(cast) < min(size, 5):
            return self.trial()

        tests = [(word, clip) for word, (_, clips, _) in cast.items() for clip in clips]
        owners = {owner for _, _, owner in cast.values()}
        others = [
            (OTHER, clips[0])
            for word in words
            if word not in twins and not any(command in word for command in cast)
            for clips in [clips for speaker, clips in lexicon.recordings[word].items() if speaker in owners][:1]
        ]
        near = [lexicon.recordings[lexicon.twins[word]] for word in cast if word in lexicon.twins]
        others = [(TWIN, next(iter(twin.values()))[0]) for twin in near[:3] if scenario == "same"] + others
        items = [tests[index] for index in rng.permutation(len(tests))[:TESTS]] + others[:OTHERS]
        items = [items[index] for index in rng.permutation(len(items))]

        microphone, setting = self._microphone(), str(rng.choice(["quiet"] * 8 + ["room"]))
        enrolled: dict[str, list[tuple[np.ndarray, slice]]] = {}
        for word, (clips, _, _) in cast.items():
            for clip in clips:
                recorded = self._record(self._disturb(np.pad(clip / clip.std(), RATE // 5), setting), microphone)
                with contextlib.suppress(InputError):
                    found = takes.inspect(recorded, self._model)
                    enrolled.setdefault(word, []).append((found.pcm, found.spoken))
        microphone = microphone if rng.random() < 0.8 else self._microphone()
        return Trial(name, scenario, enrolled, {c: self._scene(items, c, microphone) for c in CONDITIONS})

    def background(self, hours: float) -> Scene:
        """Talk in every language and condition, some of it noise alone. Its spans are whole utterances' phones."""
        rng, store, words = self._rng, self._store, self._store.read_json("words")
        order = iter(rng.permutation([i for i in words if store.utterances[int(i)].corpus.startswith("common")]))
        rows, spans, at = [], [], 0
        while at * FRAME / RATE / 3600 < hours:
            parts, offset = [], at
            for index in (next(order) for _ in range(6)):
                utterance = store.utterances[int(index)]
                lead, tail = rng.integers(9, size=2).tolist()
                parts.append(store.samples(utterance.start + lead, utterance.end - tail) * 20)
                spans.append(("".join(word[0] for word in words[index]), offset, offset + len(parts[-1]) // FRAME))
                offset += len(parts[-1]) // FRAME
            audio = self._disturb(np.concatenate(parts), str(rng.choice(["quiet"] * 9 + ["noise", "talker", "room"])))
            if rng.random() < 0.05:
                audio = self._noise(len(audio), 0)
            rows.append(self._rows(self._record(audio, self._microphone())))
            at += len(rows[-1])
        return Scene(np.concatenate(rows), spans)
