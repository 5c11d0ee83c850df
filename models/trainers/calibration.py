"""Fit the verifier to vocabularies that are drawn from the corpus, enrolled and listened for."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from tqdm import trange

from edgekws.acoustic import takes
from edgekws.acoustic.model import Model
from edgekws.base.errors import InputError
from edgekws.decoder import tables
from edgekws.decoder.graph import Arc, Graph
from edgekws.decoder.search import Rules, Search
from edgekws.decoder.verifier import Verifier
from edgekws.decoder.word_model import WordModel
from edgekws.features.log_mel import FRAME

from ..verifier import fit_verifier
from .corpus import Corpus, Piece
from .disturbance import disturb, said_again

VOCABULARIES = 40
COMMANDS = 10
TESTS = 2  # for each command
OTHERS = 20  # pieces of other speech that stand alone
RUN_ON, RUN_PIECES = 6, 12  # runs of other speech without a pause, and the pieces in each
PAUSE_FRAMES = 25
MARGIN_FRAMES = 2
# The evidence that is used, and which way it may move the score. The rest would only describe the corpus.
DIRECTIONS = {
    "frame_cost": -1, "state_cost": -1, "worst_stretch": -1, "lead": 1, "log_frames": 1, "speech": 1,
    "speech_before": -1, "speech_after": -1, "rise": 1, "fall": 1, "log_takes": 0,
}  # fmt: skip


class _Trials:
    def __init__(self, model: Model, corpus: Corpus) -> None:
        self._model, self._corpus, self._rng = model, corpus, np.random.default_rng(0)
        groups = defaultdict(list)
        for index, piece in enumerate(corpus.commands):
            groups[piece.word or index].append(piece)
        self._groups = list(groups.values())

    def _samples(self, piece: Piece) -> np.ndarray:
        margin = MARGIN_FRAMES if piece.word else 0
        start, stop = (piece.span.start - margin) * FRAME, (piece.span.stop + margin) * FRAME
        samples = self._corpus.utterances[piece.utterance].clean[max(0, start) : stop].astype(np.float32)
        return samples / (samples.std() + 1)

    def _speaker(self, piece: Piece) -> str | None:
        recording = self._corpus.utterances[piece.utterance].recording
        return recording.speaker if recording else None

    def _sayings(self, examples: list[Piece], count: int, one_speaker: bool) -> list[np.ndarray]:
        """Where there are too few examples, altered copies make up the number."""
        chosen = [examples[at] for at in self._rng.permutation(len(examples))]
        if one_speaker:
            speaker = self._speaker(chosen[0])
            chosen.sort(key=lambda piece: self._speaker(piece) != speaker)
        real = [self._samples(piece) for piece in chosen[:count]]
        return real + [said_again(real[-1], self._rng) for _ in range(count - len(real))]

    def _word(self, sayings: list[np.ndarray]) -> WordModel:
        spans = [slice(takes.LEAD_FRAMES, takes.LEAD_FRAMES + len(samples) // FRAME) for samples in sayings]
        clips = [disturb(np.pad(samples, takes.LEAD_FRAMES * FRAME), self._rng) for samples in sayings]
        return self._model.word_model(list(zip(clips, spans, strict=True)), [False] * len(clips))

    def _other(self, groups: np.ndarray) -> np.ndarray:
        """A word that is not enrolled. Some are played backwards, which adds variety to a corpus with few words."""
        examples = self._groups[self._rng.choice(groups)]
        samples = self._samples(examples[self._rng.integers(len(examples))])
        return samples[::-1] if self._rng.random() < 0.25 else samples

    def candidates(self) -> Iterator[tuple[np.ndarray, bool]]:
        """Each candidate's evidence, and whether it is right, for one simulated vocabulary."""
        rng = self._rng
        enrolled, others = np.split(rng.permutation(len(self._groups)), [min(COMMANDS, len(self._groups) * 2 // 3)])
        count, one_speaker, words, played = rng.choice([1, 2, 3, 3]), rng.random() < 0.7, {}, []
        for number, group in enumerate(enrolled):
            sayings = self._sayings(self._groups[group], count + TESTS, one_speaker)
            words[str(number)] = self._word(sayings[:count])
            played += [(samples, number) for samples in sayings[count:]]
        played += [(self._other(others), -1) for _ in range(OTHERS)]
        runs = (np.concatenate([self._other(others) for _ in range(RUN_PIECES)]) for _ in range(RUN_ON))
        played += [(samples, -1) for samples in runs]

        search = Search(word_graph(list(words)), words, self._model.search)
        stream = self._model.stream(search.chains, search.table(Rules(dict.fromkeys(words, 1.0))), "auto", False)
        stream.core.keep_rejected(0)
        for samples, command in played:
            pcm = disturb(np.pad(samples, (PAUSE_FRAMES * FRAME, (PAUSE_FRAMES + stream.tail_frames) * FRAME)), rng)
            for event in np.frombuffer(stream.feed(pcm) + stream.core.finish(), tables.EVENT):
                yield event["evidence"] / tables.ONE, event["command"] == command
            stream.reset()


def word_graph(words: list[str]) -> Graph:
    return Graph(tuple(Arc(0, node, word) for node, word in enumerate(words, 1)), dict(enumerate(words, 1)))


def calibrate(model: Model, corpus: Corpus) -> Verifier:
    trials = _Trials(model, corpus)
    found = [candidate for _ in trange(VOCABULARIES, desc="calibration") for candidate in trials.candidates()]
    if not any(is_right for _, is_right in found):
        raise InputError("the trained model recognises none of the corpus's words; check the recordings and the recipe")
    evidence, labels = map(np.array, zip(*found, strict=True))
    used = evidence * np.isin(tables.EVIDENCE, list(DIRECTIONS))
    return fit_verifier(used, labels, np.ones(len(labels)), directions=[DIRECTIONS.get(n, 0) for n in tables.EVIDENCE])
