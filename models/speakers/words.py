"""Words cut from the training corpora at their model-labelled boundaries."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ..encoder.store import FRAME, RATE, Store
from .measures import Span

MIN_FRAMES, MAX_FRAMES = 14, 60  # a shorter word in running speech is slurred, and a longer one is mislabelled
MARGIN_FRAMES = 1
MAX_GAP_SECONDS = 0.3

Item = TypeVar("Item")


@dataclass(frozen=True)
class Word:
    phones: str
    corpus: str
    language: str
    speaker: str
    held_out: bool
    utterance: int
    start: int  # frames of the store
    end: int


def list_words(store: Store, labels: Mapping[str, list], corpora: Sequence[str]) -> list[Word]:
    words = []
    for index, labelled in labels.items():
        u = store.utterances[int(index)]
        words += [
            Word(phones, u.corpus, u.language, u.speaker, u.held_out, int(index), start, end)
            for phones, start, end in labelled
            if u.corpus in corpora and MIN_FRAMES <= end - start <= MAX_FRAMES
        ]
    return words


def grouped(words: Iterable[Word], key: Callable[[Word], Hashable]) -> dict[Hashable, list[Word]]:
    groups = defaultdict(list)
    for word in words:
        groups[key(word)].append(word)
    return dict(groups)


def some(items: Sequence[Item], count: int, rng: np.random.Generator) -> list[Item]:
    return [items[index] for index in rng.choice(len(items), min(count, len(items)), replace=False)]


def string(store: Store, words: Sequence[Word], rng: np.random.Generator) -> tuple[np.ndarray, dict[Hashable, Span]]:
    """The words in a row, with pauses; and the seconds at which each lies."""
    parts, spans = [], dict[Hashable, Span]()
    for word in words:
        parts.append(np.zeros(int(rng.uniform(0, MAX_GAP_SECONDS) * RATE), np.float32))
        start = (sum(map(len, parts)) + MARGIN_FRAMES * FRAME) / RATE
        spans[word.phones] = start, start + (word.end - word.start) * FRAME / RATE
        parts.append(store.samples(max(0, word.start - MARGIN_FRAMES), word.end + MARGIN_FRAMES))
    return np.concatenate(parts), spans
