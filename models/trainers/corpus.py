"""A corpus in memory, and what can be found out about its frames."""

import functools
import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import cast

import numpy as np
from scipy import ndimage
from tqdm import tqdm

from edgekws.acoustic import takes
from edgekws.acoustic.foreground import MIN_FRAMES
from edgekws.acoustic.model import Model
from edgekws.audio.conversion import RATE, to_pcm
from edgekws.audio.files import read_clip
from edgekws.base.errors import InputError
from edgekws.features.activity import loud_frames
from edgekws.features.cepstra import Framer
from edgekws.features.half_steps import HalfStepWindows
from edgekws.features.log_mel import FRAME, FRAME_SECONDS

from ..corpora import Recording
from .disturbance import disturb, noise
from .transcripts import Aligned, align_transcripts

MAX_HOURS = 10  # all of it is held in memory
MIN_SPEECH_SECONDS = 20
UNLABELLED_SECONDS = 10  # longer recordings without text are cut into parts
DISTURBED_SHARE = 0.5
NOISE_CLIPS = 60  # of a second each, from which silence is learned even if every recording is cut tight
BRIDGED_FRAMES = 6  # a shorter pause is a stop's closure
COMMAND_FRAMES = (18, 50)
MAX_NAMED = 5  # of the skipped recordings

Frames = list[np.ndarray]  # for each utterance, a row a frame

_log = logging.getLogger("edgekws")
BY_LEVEL = cast(Model, SimpleNamespace(speech=loud_frames))  # all that takes.inspect asks of a model


@dataclass(frozen=True)
class TrainingClip:
    pcm: np.ndarray  # whole frames, perhaps disturbed
    clean: np.ndarray
    speech: np.ndarray  # for each frame
    recording: Recording | None  # None for made noise


@dataclass(frozen=True)
class Piece:
    utterance: int
    span: slice  # frames
    word: str = ""

    def of(self, frames: Frames) -> np.ndarray:
        return frames[self.utterance][self.span]

    def __len__(self) -> int:
        return self.span.stop - self.span.start


def _prepared(recording: Recording) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Samples, and which of their frames are speech."""
    clip = read_clip(recording.path, takes.MAX_TAKE_SECONDS if recording.text else MAX_HOURS * 3600)
    for part in np.array_split(clip, 1 if recording.text else 1 + len(clip) // (UNLABELLED_SECONDS * RATE)):
        if recording.is_word:
            try:
                found = takes.inspect(part, BY_LEVEL)
            except InputError as error:
                raise InputError(f"{recording.path}: {error}") from error
            pcm, speech = found.pcm, np.zeros(len(found.pcm) // FRAME, bool)
            speech[found.spoken] = True
        else:
            pcm = takes.prepare(part)
            speech = ndimage.binary_closing(loud_frames(pcm), np.ones(BRIDGED_FRAMES))
        yield pcm[: len(speech) * FRAME], speech


def read_clips(recordings: Iterable[Recording]) -> list[TrainingClip]:
    """Those that are unusable are skipped with a warning."""
    clips, skipped, samples = [], [], 0
    for recording in tqdm(recordings, desc="reading", unit="file"):
        try:
            parts = list(_prepared(recording))
        except InputError as error:
            skipped.append(error)
            continue
        for pcm, speech in parts:
            clips.append(TrainingClip(pcm, pcm, speech, recording))
            samples += len(pcm) - 2 * takes.LEAD_FRAMES * FRAME
        if samples > MAX_HOURS * 3600 * RATE:
            raise InputError(f"the corpus is longer than the limit of {MAX_HOURS} hours; train on a part of it")
    for reason in skipped[:MAX_NAMED]:
        _log.warning("skipped %s", reason)
    if len(skipped) > MAX_NAMED:
        _log.warning("skipped %d more recordings", len(skipped) - MAX_NAMED)
    return clips


class Corpus:
    def __init__(self, clips: Iterable[TrainingClip], disturbed: float = DISTURBED_SHARE, seed: int = 0) -> None:
        rng = np.random.default_rng(seed)
        self.utterances = [replace(c, pcm=disturb(c.clean, rng)) if rng.random() < disturbed else c for c in clips]
        if (spoken := sum(map(len, self.stretches)) * FRAME_SECONDS) < MIN_SPEECH_SECONDS:
            raise InputError(
                f"the corpus holds {spoken:.0f} seconds of speech; training needs {MIN_SPEECH_SECONDS} or more"
            )
        for _ in range(NOISE_CLIPS):
            pcm = to_pcm(noise(RATE, rng) * 10 ** rng.uniform(-4, -1.5))
            self.utterances.append(TrainingClip(pcm, pcm, np.zeros(RATE // FRAME, bool), None))

    @functools.cached_property
    def windows(self) -> Frames:
        """What the first stage takes."""
        return [Framer().push(utterance.pcm) for utterance in self.utterances]

    def speech(self, frames: Frames) -> np.ndarray:
        return np.concatenate([piece.of(frames) for piece in self.stretches])

    def silence(self, frames: Frames) -> np.ndarray:
        return np.concatenate([rows[~u.speech] for rows, u in zip(frames, self.utterances, strict=True)])

    @functools.cached_property
    def stretches(self) -> list[Piece]:
        """All speech, from pause to pause. One that is a whole recording of a word has that word."""
        return [
            Piece(index, span, utterance.recording.text if utterance.recording.is_word else "")
            for index, utterance in enumerate(self.utterances)
            for (span,) in ndimage.find_objects(ndimage.label(utterance.speech)[0])
            if utterance.recording and span.stop - span.start >= MIN_FRAMES
        ]

    @functools.cached_property
    def commands(self) -> list[Piece]:
        """Speech in pieces as long as commands are."""
        rng, pieces = np.random.default_rng(0), [piece for piece in self.stretches if piece.word]
        for stretch in self.stretches:
            start = stretch.span.start
            while not stretch.word and stretch.span.stop - start >= COMMAND_FRAMES[0]:
                stop = min(stretch.span.stop, start + int(rng.integers(*COMMAND_FRAMES)))
                pieces.append(Piece(stretch.utterance, slice(start, stop)))
                start = stop
        if len({piece.word or index for index, piece in enumerate(pieces)}) < 4:
            raise InputError("the corpus has too little variety; it needs at least four different words")
        return pieces

    @property
    def has_sentences(self) -> bool:
        return any(u.recording and u.recording.text and not u.recording.is_word for u in self.utterances)

    @functools.cached_property
    def aligned(self) -> dict[int, Aligned]:
        """By utterance, for those whose text could be aligned."""
        texts = {i: (u.recording.language, u.recording.text) for i, u in enumerate(self.utterances) if u.recording}
        return align_transcripts(texts, self.windows, [utterance.speech for utterance in self.utterances])

    @functools.cached_property
    def words(self) -> list[list[Piece]]:
        """The examples of each word."""
        groups = defaultdict(list)
        for piece in self.stretches:
            if piece.word:
                groups[piece.word].append(piece)
        for index, aligned in self.aligned.items() if self.has_sentences else ():
            if not cast(Recording, self.utterances[index].recording).is_word:
                for word, span in aligned.words:
                    groups[word].append(Piece(index, span, word))
        if all(len(group) < 2 for group in groups.values()):
            raise InputError(
                "this recipe needs words that are said more than once, in a sub-folder for each word or with "
                "transcripts; the recipe `free-units` needs no labels"
            )
        return list(groups.values())

    def with_phones(self, frames: Frames, indices: Sequence[int] | None = None) -> tuple[np.ndarray, np.ndarray]:
        """The frames of these aligned utterances, or of all and of the noises, and each frame's phone state."""
        states = {index: self.aligned[index].states for index in (self.aligned if indices is None else indices)}
        if indices is None:
            states |= {i: np.zeros(len(u.speech), int) for i, u in enumerate(self.utterances) if not u.recording}
        return np.concatenate([frames[index] for index in states]), np.concatenate(list(states.values()))


class HalfStepCorpus(Corpus):
    """The same speech, pieces and labels, with two frames for each."""

    def __init__(self, whole: Corpus) -> None:
        self._whole = whole
        self.utterances = [replace(clip, speech=np.repeat(clip.speech, 2)) for clip in whole.utterances]
        self.windows = [HalfStepWindows().apply(windows) for windows in whole.windows]
        self.stretches = [replace(piece, span=_doubled(piece.span)) for piece in whole.stretches]

    @functools.cached_property
    def aligned(self) -> dict[int, Aligned]:
        return {
            index: Aligned(np.repeat(aligned.states, 2), [(word, _doubled(span)) for word, span in aligned.words])
            for index, aligned in self._whole.aligned.items()
        }


def _doubled(span: slice) -> slice:
    return slice(2 * span.start, 2 * span.stop)
