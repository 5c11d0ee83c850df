"""A fixed, quick measure of an encoder and its text model, on words cut from the speech of held-aside voices.

It has no search and no verifier. Its errors move with the product's, but their sizes mean nothing for a user.

strangers      a word fits a like word better than another voice's take of itself
typed          it fits a like word's text better than its own
loud_noise     in noise, it fits another word of the same voice better than that voice's other take of itself
talker         the same, over a second talker
word_changed   the voice's likest other word passes the threshold that most right words pass
"""

import difflib
import zlib
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import numba
import numpy as np
import torch

from edgekws.acoustic.text_model import PAUSE, REACH, UNKNOWN, TextModel, parts_of
from edgekws.audio.conversion import to_pcm
from edgekws.decoder.dtw import unit_rows
from edgekws.features.log_mel import LogMel
from edgekws.text.sounds import Pronunciation

from . import lexicons
from .network import DELAY_FRAMES, Encoder
from .store import FRAME, Store
from .text_network import TextNetwork

ERRORS = ("strangers", "typed", "loud_noise", "talker", "word_changed")
SHORTEST, LONGEST = 14, 45  # frames of a word
STRANGERS_A_CORPUS, PAIRS_A_CORPUS, PAIRS_A_VOICE = 360, 180, 12
RIVALS = 12
GAP_FRAMES, MARGIN_FRAMES = 20, 2
QUIET_DB, LOUD_NOISE_DB, TALKER_DB = 35, 3, 9  # below the word
HEARD_PERCENT = 93
STEP_COSTS = (0.1, 0.0, 0.04, 0.3)  # for moving on by so many states in a frame
BLOCK_FRAMES, HISTORY_FRAMES = 4000, 150  # encoded at a time, and before them to fill the network's memory


@dataclass(frozen=True)
class Word:
    name: str  # its phones and tones
    pronunciation: Pronunciation
    corpus: str
    language: str
    speaker: str
    start: int
    end: int
    seed: int  # its own, so that a word more or less in another machine's alignment changes little else


Disturbance = Callable[[int, np.random.Generator], np.ndarray]  # of so many samples
Trial = tuple[Word, list[Word]]  # what is said, and what it is compared with, the right one first


def _grouped(words: Iterable[Word], key: Callable[[Word], Hashable]) -> list[list[Word]]:
    groups = defaultdict(list)
    for word in words:
        groups[key(word)].append(word)
    return list(groups.values())


def _words(store: Store) -> list[Word]:
    """In an order that looks random."""
    words = []
    for sentence in lexicons.sentences(store):
        by = sentence.utterance
        for number, word in enumerate(sentence.words if by.held_out and by.corpus != "espeak" else ()):
            if SHORTEST <= word.end - word.start <= LONGEST:
                name, said = (
                    word.phones + "".join(filter(str.isdigit, word.ipa)),
                    Pronunciation(word.ipa, sentence.voice),
                )
                seed = zlib.crc32(f"{by.speaker} {by.text} {by.end - by.start} {number}".encode())
                words.append(Word(name, said, by.corpus, by.language, by.speaker, word.start, word.end, seed))
    return sorted(words, key=lambda word: word.seed)


def _trials(pairs: list[list[Word]]) -> list[Trial]:
    """Each word of a pair against the other, and against the likest words of the other pairs."""
    trials = []
    for pair in pairs:
        others = [other for other in pairs if other[0].name != pair[0].name]
        others = list({other[0].name: other for other in others}.values())
        others.sort(key=lambda other: -difflib.SequenceMatcher(None, pair[0].name, other[0].name).ratio())
        trials += [(pair[side], [one[1 - side] for one in (pair, *others[:RIVALS])]) for side in (0, 1) if others]
    return trials


def _stranger_trials(corpus: list[Word]) -> list[Trial]:
    ranked = []
    for same in _grouped(corpus, lambda word: (word.language, word.name)):
        voices = [takes[0] for takes in _grouped(same, lambda word: word.speaker)]
        ranked += [(at, voices[at : at + 2]) for at in range(0, len(voices) - 1, 2)]
    pairs = [pair for _, pair in sorted(ranked, key=lambda one: one[0])[: STRANGERS_A_CORPUS // 2]]
    languages = dict.fromkeys(pair[0].language for pair in pairs)
    return [trial for language in languages for trial in _trials([p for p in pairs if p[0].language == language])]


def _own_trials(corpus: list[Word]) -> list[Trial]:
    voices = [
        [takes[:2] for takes in _grouped(voice, lambda word: word.name) if len(takes) > 1][:PAIRS_A_VOICE]
        for voice in _grouped(corpus, lambda word: word.speaker)
    ]
    return [trial for pairs in sorted(voices, key=len, reverse=True) for trial in _trials(pairs)][: 2 * PAIRS_A_CORPUS]


@numba.njit
def _fits(products: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """The mean of (frames, states) products along the best path through each chain. The chains follow each other."""
    fits, first = np.zeros(len(ends)), 0
    for number, end in enumerate(ends):
        totals = np.full(end - first, -1e3)
        totals[:MARGIN_FRAMES] = 0
        for row in products[:, first:end]:
            for at in range(len(totals) - 1, -1, -1):
                best = -np.inf
                for step in range(min(at + 1, len(STEP_COSTS))):
                    best = max(best, totals[at - step] - STEP_COSTS[step])
                totals[at] = best + row[at]
        fits[number], first = totals[-MARGIN_FRAMES:].max() / len(products), end
    return fits


def compare(trials: list[Trial], heard: dict[Word, np.ndarray], chains: dict[Word, np.ndarray]) -> np.ndarray:
    """(trials, 2): how well each fits the right chain, and the best of the others."""
    rows = []
    for said, candidates in trials:
        states = [chains[word] for word in candidates]
        fits = _fits(heard[said] @ np.concatenate(states).T, np.cumsum([len(chain) for chain in states]))
        rows.append((fits[0], fits[1:].max()))
    return np.array(rows)


def _excerpt(bank: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
    return bank[rng.integers(len(bank) - size) :][:size].astype(np.float32)


class Recital:
    """Words one after another, each over its own stretch of a disturbance."""

    def __init__(self, store: Store, words: Sequence[Word], sound: Disturbance, below_db: int) -> None:
        clips, self._spans, at = [], {}, 0
        for word in words:
            spoken, size = store.samples(word.start - 1, word.end + 1), word.end - word.start
            clip = np.pad(spoken, ((GAP_FRAMES - DELAY_FRAMES - 1) * FRAME, (DELAY_FRAMES + MARGIN_FRAMES) * FRAME))
            other = sound(len(clip), np.random.default_rng(word.seed))
            clip += other * np.float32(spoken.std() / (other.std() + 1e-6) * 10 ** (-below_db / 20))
            clips.append(to_pcm(clip))
            self._spans[word] = slice(at + GAP_FRAMES - MARGIN_FRAMES, at + GAP_FRAMES + size + MARGIN_FRAMES)
            at += len(clip) // FRAME
        front_end = LogMel()
        self._features = torch.from_numpy(np.concatenate([front_end.push(clip) for clip in clips]))

    @torch.no_grad()
    def encode(self, encoder: Encoder) -> dict[Word, np.ndarray]:
        blocks = []
        for first in range(0, len(self._features) // 2, BLOCK_FRAMES):
            early = max(0, first - HISTORY_FRAMES)
            blocks.append(encoder(self._features[None, 2 * early : 2 * (first + BLOCK_FRAMES)])[0][0, first - early :])
        frames = torch.cat(blocks).numpy()
        return {word: frames[span] for word, span in self._spans.items()}


class HeldAside:
    def __init__(self, store: Store) -> None:
        corpora = _grouped(_words(store), lambda word: word.corpus)
        self.strangers = [trial for corpus in corpora for trial in _stranger_trials(corpus)]
        self.own = [trial for corpus in corpora for trial in _own_trials(corpus)]
        self._silence, noises = store.array("silent_target"), store.array("noise")
        talk = np.concatenate([store.samples(u.start, u.end) for u in store.utterances if u.held_out and u.text][::4])

        def noise(size: int, rng: np.random.Generator) -> np.ndarray:
            return np.sum([_excerpt(bank, size, rng) for bank in ([noises] if rng.random() < 0.6 else [talk] * 8)], 0)

        own = [said for said, _ in self.own]
        every = dict.fromkeys(word for said, others in self.strangers + self.own for word in (said, *others))
        self.quiet = Recital(store, list(every), noise, QUIET_DB)
        self._loud_noise = Recital(store, own, noise, LOUD_NOISE_DB)
        self._talker = Recital(store, own, partial(_excerpt, talk), TALKER_DB)

    def _typed(self, text: TextNetwork) -> dict[Word, np.ndarray]:
        arrays = {name: tensor.numpy() for name, tensor in text.state_dict().items()}
        model, chains = TextModel(arrays | {"traits": np.array(text.traits)}), {}
        contexts = [([beyond] * REACH, [beyond] * REACH) for beyond in (PAUSE, UNKNOWN)]
        margin = np.tile(self._silence, (MARGIN_FRAMES, 1))
        for word, _ in self.strangers:
            predicted = model.predict(word.pronunciation, contexts)
            parts = parts_of(np.maximum(1, np.round(predicted.lengths)).astype(int))
            body = predicted.vectors.reshape(-1, len(self._silence))[parts]
            chains[word] = np.vstack([margin, body, margin], dtype=np.float32)
        return chains

    def errors(self, encoder: Encoder, text: TextNetwork) -> dict[str, float]:
        """In percent. Leaves the encoder in its mode for evaluation."""
        quiet = self.quiet.encode(encoder.eval())
        takes = {word: unit_rows(frames) for word, frames in quiet.items()}
        ranked = (
            compare(self.strangers, quiet, takes),
            compare(self.strangers, quiet, self._typed(text)),
            compare(self.own, self._loud_noise.encode(encoder), takes),
            compare(self.own, self._talker.encode(encoder), takes),
        )
        right, changed = compare(self.own, takes, takes).T
        wrong = [fits[:, 1] > fits[:, 0] for fits in ranked] + [changed > np.percentile(right, 100 - HEARD_PERCENT)]
        return {name: 100 * float(each.mean()) for name, each in zip(ERRORS, wrong, strict=True)}
