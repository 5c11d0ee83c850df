"""Trials of typed phrases with slots: a grammar is made up around sentences that somebody read."""

import difflib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

from edgekws.decoder.graph import Arc, Graph
from edgekws.text.neighbours import neighbours_in
from edgekws.text.sounds import Pronunciation

from .lexicons import AlignedWord, Sentence
from .scenes import Studio
from .store import Store
from .trials import OTHER, RIGHT, TWIN, Source, Trial, Truth, scenes_of

CORPORA = {"common-voice-en": 0.42, "common-voice": 0.33, "common-voice-zh": 0.13, "speechocean": 0.08, "an4": 0.04}
SENTENCES, OTHERS = 7, 1
FEWEST_WORDS, MOST_WORDS = 2, 14
SLOT_PHONES = 3  # a shorter word is no entry of a list
SLOT_SHARE, OPTIONAL_SHARE, UNSAID_SHARE = 0.45, 0.25, 0.15
LONGEST_LIST = 12
SECOND_GRAMMAR_SHARE, SPOILT_SHARE = 0.6, 0.7  # of the users, and of that grammar's phrases


@dataclass(frozen=True)
class Place:
    """Where a phrase takes one of some words."""

    words: tuple[str, ...]
    said: str | None
    is_slot: bool = False
    is_optional: bool = False


def _graph(phrases: list[list[Place]]) -> Graph:
    arcs, last = [], 0
    endings: dict[int, str] = {}
    for number, places in enumerate(phrases):
        sources = [0]
        for at, place in ((at, place) for at, place in enumerate(places) if place.words):
            last += 1
            slot = str(at) if place.is_slot else None
            arcs += [Arc(node, last, word, 0, slot, word * place.is_slot) for node in sources for word in place.words]
            sources = [*sources, last] if place.is_optional else [last]
        endings |= dict.fromkeys(sources, str(number))
    return Graph(tuple(arcs), endings)


def _as_words(sentence: Sentence) -> list[AlignedWord]:
    """Mandarin is aligned by syllables, and most of its words have two."""
    words = sentence.words
    if not sentence.voice.startswith(("cmn", "yue")):
        return words
    pairs = zip(words[::2], words[1::2], strict=False)
    joined = [AlignedWord(a.phones + b.phones, f"{a.ipa} {b.ipa}", a.start, b.end) for a, b in pairs]
    return joined + words[2 * len(joined) :]


class SentenceTrials:
    def __init__(self, store: Store, studio: Studio, held_out: list[Sentence]) -> None:
        self._store, self._studio, self._rng = store, studio, studio.rng
        self._sentences: dict[str, list[Sentence]] = defaultdict(list)
        self._ipa: dict[str, dict[str, str]] = defaultdict(dict)  # of each voice's words
        for sentence in (replace(sentence, words=_as_words(sentence)) for sentence in held_out):
            self._ipa[sentence.voice] |= {word.phones: word.ipa for word in sentence.words}
            if len(sentence.words) >= FEWEST_WORDS:
                self._sentences[sentence.utterance.corpus].append(sentence)

    def sentences(self) -> Iterator[Trial]:
        """A grammar that has the sentences, and at times one that has most of them only nearly."""
        rng = self._rng
        corpus = str(rng.choice(list(CORPORA), p=list(CORPORA.values())))
        drawn = [self._sentences[corpus][at] for at in rng.permutation(len(self._sentences[corpus]))]
        voice, texts = drawn[0].voice, {sentence.utterance.text: sentence for sentence in drawn}
        said = [self._stretch(each.words) for each in texts.values() if each.voice == voice][: SENTENCES + OTHERS]
        entries = [word for word in self._ipa[voice] if len(word) >= SLOT_PHONES]
        if len(said) <= OTHERS or len(entries) < 4 * LONGEST_LIST:
            return
        clips = [self._store.samples(words[0].start - 2, words[-1].end + 2) for words in said]
        scenes = scenes_of(clips, self._studio, self._studio.microphone())
        spans = [
            [(w.phones, w.start - words[0].start + 2, w.end - words[0].start + 2) for w in words] for words in said
        ]
        phrases = [self._phrase([word.phones for word in words], entries) for words in said[OTHERS:]]
        spoilt = [self._spoil(places, entries) if rng.random() < SPOILT_SHARE else places for places in phrases]
        for grammar in [phrases, spoilt] if rng.random() < SECOND_GRAMMAR_SHARE else [phrases]:
            truths = [Truth(OTHER, words) for words in spans[:OTHERS]]
            for number, places in enumerate(grammar):
                slots = {str(at): place.said for at, place in enumerate(places) if place.is_slot and place.said}
                kind = RIGHT if places is phrases[number] else TWIN
                truths.append(Truth(kind, spans[OTHERS + number], str(number), slots))
            graph = _graph(grammar)
            ways = {arc.word: Pronunciation(self._ipa[voice][arc.word], voice) for arc in graph.arcs}
            neighbours = neighbours_in(graph, ways)
            sources = {word: Source([], way, neighbours.get(word)) for word, way in ways.items()}
            yield Trial("typed sentences", corpus, graph, sources, truths, scenes)

    def _stretch(self, words: list[AlignedWord]) -> list[AlignedWord]:
        """A part of a sentence in which no pause is too long for a phrase, best of all between two such pauses."""
        breaks = [at for at in range(1, len(words)) if words[at].start - words[at - 1].end > 20]
        start, end = max(zip([0, *breaks], [*breaks, len(words)], strict=True), key=lambda span: span[1] - span[0])
        most = int(self._rng.integers(FEWEST_WORDS + 1, MOST_WORDS + 1))
        return words[start:end][:most] if self._rng.random() < 0.5 else words[start:end][-most:]

    def _others(self, word: str, entries: list[str], count: int) -> list[str]:
        """A third of them resemble the word, but differ in two phones or more."""
        drawn = [entries[at] for at in self._rng.choice(len(entries), min(len(entries), 120), replace=False)]
        matcher, distances = difflib.SequenceMatcher(None, "", word), {}
        for other in drawn:
            matcher.set_seq1(other)
            shared = sum(block.size for block in matcher.get_matching_blocks())
            if (distance := max(len(word), len(other)) - shared) >= 2:
                distances[other] = distance / max(len(word), len(other))
        near = sorted(distances, key=distances.__getitem__)[: (count + self._rng.integers(3)) // 3]
        return list(dict.fromkeys([*near, *distances]))[:count]

    def _phrase(self, words: list[str], entries: list[str]) -> list[Place]:
        rng, places = self._rng, []
        for at, word in enumerate(words):
            is_slot = len(word) >= SLOT_PHONES and rng.random() < SLOT_SHARE
            others = self._others(word, entries, int(rng.integers(1, LONGEST_LIST))) if is_slot else []
            is_needed = at < FEWEST_WORDS or rng.random() > OPTIONAL_SHARE
            is_in_entry = is_needed and rng.random() < SLOT_SHARE  # as the small words of "a lot of milk" are
            places.append(Place((word, *others), word, is_slot or is_in_entry, not is_needed))
            if rng.random() < (0.5 if at == len(words) - 1 else UNSAID_SHARE):
                unsaid = [other for other in self._others(word, entries, int(rng.integers(1, 8))) if other not in words]
                places.append(Place(tuple(unsaid), None, True, True))
        return places

    def _spoil(self, places: list[Place], entries: list[str]) -> list[Place]:
        """Take a word that was said out of its place or out of the phrase, or ask for a word more."""
        rng, spoilt = self._rng, list(places)
        long = [at for at, place in enumerate(places) if len(place.said or "") >= SLOT_PHONES]
        needed = [at for at, place in enumerate(places) if not place.is_optional]
        inner, kind = [at for at in long if needed[0] < at < needed[-1]], rng.random()
        if inner and kind < 0.2:
            del spoilt[rng.choice(inner)]
        elif long and kind < 0.8:
            at = rng.choice([at for at in long if places[at].is_slot] * 2 + long)
            others = places[at].words[1:] or self._others(places[at].words[0], entries, 1)
            spoilt[at] = replace(places[at], words=tuple(others))
        else:
            at = len(places) if rng.random() < 0.7 else rng.integers(len(places))
            spoilt.insert(at, Place((entries[rng.integers(len(entries))],), None))
        return spoilt
