"""Speech that a vocabulary should hear: its own takes, and sentences of its grammar as a synthesiser says them."""

import contextlib
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.errors import EdgeKwsError, InputError
from ..text.languages import Language, language_of
from ..vocabulary.parts import Parts
from ..vocabulary.snapshot import Snapshot
from ..vocabulary.store import Entry, Index
from ..vocabulary.typed import synthesise
from ..vocabulary.words import build_word
from .bench import Bench
from .sentences import Path, Sentences, text_of

# Someone is waiting while a correction is tried.
LATEST_TAKES, LATEST_CONFIRMED, SPREAD_SENTENCES, MAX_TEXTS = 4, 10, 4, 12


@dataclass(frozen=True)
class Sample:
    label: str
    command: str
    slots: dict[str, str]
    clip: np.ndarray
    entry: str | None = None  # whose word model is built from it
    take: str | None = None
    turn: int = 0  # the samples of one turn are left out of their word models together


def samples_of(
    parts: Parts, index: Index, snapshot: Snapshot, words: Sequence[str], said: Sequence[str] = ()
) -> list[Sample]:
    """Above all of the `words` that a correction puts at risk, and of the sentence that was `said`."""
    sentences = Sentences(snapshot.settings.graph(list(snapshot.words)))
    samples = list(_takes(parts, index, sentences, words))
    with contextlib.suppress(EdgeKwsError):  # without espeak-ng, the takes must do
        for path, text, language in itertools.islice(_texts(snapshot, sentences, words, said), MAX_TEXTS):
            meaning = sentences.command(path), sentences.graph.slots(path)
            samples += [Sample(repr(text), *meaning, clip) for clip in synthesise(text, language)]
    return samples


def scores_of(parts: Parts, snapshot: Snapshot, samples: Sequence[Sample], threshold: float) -> list[float]:
    """With which each is rightly reported, or else 0. A take is heard by a word model that was built without it."""
    scores = [0.0] * len(samples)
    for turn in {sample.turn for sample in samples}:
        words, due = {}, {at: each for at, each in enumerate(samples) if each.turn == turn}
        for name, take in ((each.entry, each.take) for each in due.values() if each.entry):
            if rest := tuple(other for other in snapshot.entries[name].takes if other.id != take):
                words[name] = build_word(parts, name, Entry(rest), {}, snapshot.spellings.get(name))
        bench = Bench(snapshot.with_words(words), threshold, "auto")
        for at, sample in due.items():
            for found in bench.hear_clip(sample.clip).reported:
                if (found.command, found.slots) == (sample.command, sample.slots):
                    scores[at] = found.score
    return scores


def _takes(parts: Parts, index: Index, sentences: Sentences, words: Sequence[str]) -> Iterator[Sample]:
    entries = [(name, index.entries[name]) for name in dict.fromkeys(words) if name in index.commands]
    for name, entry in [*entries, *list(index.confirmed.items())[-LATEST_CONFIRMED:]]:
        for turn, (number, take) in enumerate(list(enumerate(entry.takes, 1))[-LATEST_TAKES:], 1):
            path = _path(sentences, [word for word, _, _ in take.words] or [name])
            if path and not take.readings:
                with contextlib.suppress(InputError):  # a damaged take is no reason to refuse a correction
                    meaning = sentences.command(path), sentences.graph.slots(path)
                    sample = Sample(f"take {number} of {name!r}", *meaning, parts.store.clip(take))
                    yield sample if take.words else replace(sample, entry=name, take=take.id, turn=turn)


def _texts(
    snapshot: Snapshot, sentences: Sentences, words: Sequence[str], said: Sequence[str]
) -> Iterator[tuple[Path, str, Language]]:
    """The sentence first, then each word by itself, and then some of the grammar."""
    arcs = [arc for arc in sentences.graph.arcs if arc.word in snapshot.settings.places]
    spread = [sentences.through(arc) for arc in arcs[:: max(1, len(arcs) // SPREAD_SENTENCES)]]
    paths = [_path(sentences, said), *(_path(sentences, [word]) for word in words), *spread]
    for path in dict.fromkeys(filter(None, [*paths, *sentences.shortest().values()])):
        entry = snapshot.entries.get(path[0].word) if len(path) == 1 else None
        if not entry and snapshot.settings.language:
            yield path, text_of(path), snapshot.settings.language
        for take in entry.takes if entry and not entry.counter_example else ():
            if take.readings:
                yield path, str(take.text), language_of(take.readings[0][1])


def _path(sentences: Sentences, words: Sequence[str]) -> Path | None:
    """That of a whole sentence."""
    paths: dict[int, Path] = {0: ()}
    for word in words:
        arcs = (arc for arc in sentences.graph.arcs if arc.word == word and arc.source in paths)
        paths = {arc.target: (*paths[arc.source], arc) for arc in arcs}
    return next((path for node, path in paths.items() if node in sentences.graph.endings), None)
