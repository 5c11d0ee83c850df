"""Trials of typed phrases with slots: a grammar is made up around sentences that somebody read."""

import difflib
from collections import ChainMap, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from edgekws.decoder.graph import Arc, Graph, Role
from edgekws.text.neighbours import neighbours_in
from edgekws.text.phones import phones_of
from edgekws.text.rivals import UNKNOWN_WORD, Rivals, with_rivals
from edgekws.text.sounds import Pronunciation

from .lexicons import AlignedWord, Sentence
from .scenes import Scene, Studio
from .small_words import Said, SmallWordDraws
from .store import FRAME, Store
from .trials import EXTRA, OTHER, RIGHT, TWIN, SaidWord, Source, Trial, Truth, scenes_of
from .turns import ONE_WORD_FRAMES, Turn, draw_turn

CORPORA = {"common-voice-en": 0.42, "common-voice": 0.33, "common-voice-zh": 0.13, "speechocean": 0.08, "an4": 0.04}
SENTENCES, OTHERS = 8, 1
FEWEST_WORDS, MOST_WORDS = 2, 14
EDGE_FRAMES = 2  # of a clip, around its words
LONGEST_PAUSE = 20  # frames, inside a stretch
HESITANT_SHARE, SHORTEST_HESITATION = 0.2, 5
SLOT_PHONES = 3  # a shorter word is no entry of a list
TWIN_SHARE = 0.15  # of the lists
SLOT_SHARE, OPTIONAL_SHARE, UNSAID_SHARE = 0.45, 0.25, 0.15
LONGEST_LIST = 12
GRAMMARS = 3  # which hear the same scenes
SPOILT_SHARE, RIVAL_SHARE = 0.3, 0.15  # of the phrases that would be right, and of the words
SPOTTING_SHARE, WAKE_SHARE = 0.2, 0.12  # of the grammars
WAKE, WAKE_WORDS = "wake", 2


@dataclass(frozen=True)
class Place:
    """Where a phrase takes one of some words."""

    words: tuple[str, ...]
    said: str | None
    is_slot: bool = False
    is_optional: bool = False


@dataclass
class Grammar:
    """With what its clips are to it."""

    phrases: list[tuple[str, list[Place]]] = field(default_factory=list)  # by their commands
    truths: list[Truth] = field(default_factory=list)
    small_words: Said = field(default_factory=lambda: defaultdict(list))

    def add(self, kind: str, clip: int, said: list[SaidWord], places: list[Place], command: str | None = None) -> None:
        command = command or str(len(self.phrases))
        slots = {str(at): place.said for at, place in enumerate(places) if place.is_slot and place.said}
        self.phrases.append((command, places))
        self.truths.append(Truth(kind, clip, said, command, slots))

    def graph(self) -> Graph:
        arcs, last = [], 0
        endings: dict[int, str] = {}
        for command, places in self.phrases:
            sources = [0]
            for at, place in ((at, place) for at, place in enumerate(places) if place.words):
                last += 1
                slot = str(at) if place.is_slot else None
                arcs += [Arc(node, last, w, 0, slot, w * place.is_slot) for node in sources for w in place.words]
                sources = [*sources, last] if place.is_optional else [last]
            endings |= dict.fromkeys(sources, command)
        return Graph(tuple(arcs), endings)


def _as_words(sentence: Sentence) -> list[AlignedWord]:
    """Mandarin is aligned by syllables, and most of its words have two."""
    words = sentence.words
    if not sentence.voice.startswith(("cmn", "yue")):
        return words
    pairs = zip(words[::2], words[1::2], strict=False)
    joined = [AlignedWord(a.phones + b.phones, f"{a.ipa} {b.ipa}", a.start, b.end) for a, b in pairs]
    return joined + words[2 * len(joined) :]


def _is_long(words: list[SaidWord]) -> bool:
    """Enough for a wake word."""
    return words[-1][2] - words[0][1] >= 1.5 * ONE_WORD_FRAMES


class SentenceTrials:
    def __init__(self, store: Store, studio: Studio, held_out: list[Sentence], small_words: SmallWordDraws) -> None:
        self._store, self._studio, self._rng, self._small_words = store, studio, studio.rng, small_words
        self._made_up: dict[str, str] = {}  # words that are named by their IPA
        self._sentences: dict[str, list[Sentence]] = defaultdict(list)
        self._ipa: dict[str, dict[str, str]] = defaultdict(dict)  # of each voice's words
        for sentence in (replace(sentence, words=_as_words(sentence)) for sentence in held_out):
            self._ipa[sentence.voice] |= {word.phones: word.ipa for word in sentence.words}
            if len(sentence.words) >= FEWEST_WORDS:
                self._sentences[sentence.utterance.corpus].append(sentence)

    def sentences(self) -> Iterator[Trial]:
        """Several grammars, each of which makes something else of the same clips."""
        rng = self._rng
        corpus = str(rng.choice(list(CORPORA), p=list(CORPORA.values())))
        drawn = [self._sentences[corpus][at] for at in rng.permutation(len(self._sentences[corpus]))]
        voice, texts = drawn[0].voice, {sentence.utterance.text: sentence for sentence in drawn}
        said = [self._stretch(each.words) for each in texts.values() if each.voice == voice][: SENTENCES + OTHERS]
        if len(said) <= OTHERS or len(self._entries(voice)) < 4 * LONGEST_LIST:
            return
        clips, spans = zip(*map(self._clip, said), strict=True)
        scenes = scenes_of(list(clips), self._studio, self._studio.microphone())
        for _ in range(GRAMMARS):
            yield self._trial(corpus, voice, list(spans), scenes)

    def _entries(self, voice: str) -> list[str]:
        return [word for word in self._ipa[voice] if len(word) >= SLOT_PHONES]

    def _clip(self, words: list[AlignedWord]) -> tuple[np.ndarray, list[SaidWord]]:
        """At times the speaker stops between two words."""
        rng, first = self._rng, words[0].start - EDGE_FRAMES
        audio, stop, pause = self._store.samples(first, words[-1].end + EDGE_FRAMES), len(words), 0
        if len(words) > 1 and rng.random() < HESITANT_SHARE:
            stop = int(rng.integers(1, len(words)))
            own = words[stop].start - words[stop - 1].end
            pause = max(0, int(rng.integers(SHORTEST_HESITATION, LONGEST_PAUSE)) - own)
            audio = np.insert(audio, (words[stop].start - own // 2 - first) * FRAME, np.zeros(pause * FRAME))
        shifts = [pause * (at >= stop) - first for at in range(len(words))]
        return audio, [(w.phones, w.start + shift, w.end + shift) for w, shift in zip(words, shifts, strict=True)]

    def _trial(self, corpus: str, voice: str, spans: list[list[SaidWord]], scenes: dict[str, Scene]) -> Trial:
        rng, ipa, entries = self._rng, ChainMap(self._ipa[voice], self._made_up), self._entries(voice)
        is_whole, has_wake = rng.random() > SPOTTING_SHARE, rng.random() < WAKE_SHARE
        grammar = Grammar(truths=[Truth(OTHER, clip, spans[clip]) for clip in range(OTHERS)])
        everything = "".join(word for said in spans for word, _, _ in said)
        for clip, said in list(enumerate(spans))[OTHERS:]:
            if has_wake and len(said) >= WAKE_WORDS + FEWEST_WORDS and _is_long(wake := said[:WAKE_WORDS]):
                grammar.add(RIGHT, clip, wake, [Place((word,), word) for word, _, _ in wake], WAKE)
                said = said[WAKE_WORDS:]
            turn = draw_turn(said, everything, rng)
            for name, rows in turn.small_words.items():
                texts = (" ".join(ipa[said[at][0]] for at in row) for row in rows)
                grammar.small_words[name] += [Pronunciation(text, voice) for text in texts]
            turn = replace(turn, kind=RIGHT) if turn.kind == EXTRA and not is_whole else turn
            self._add_phrases(grammar, clip, said, turn, voice)
        plain = grammar.graph()
        rivals = Rivals({word: self._rivals(word, entries) for word in dict.fromkeys(arc.word for arc in plain.arcs)})
        graph = with_rivals(plain, set(plain.commands) - {WAKE}, rivals, {*ipa, UNKNOWN_WORD})
        ways = {arc.word: Pronunciation(ipa[arc.word], voice) for arc in graph.arcs if arc.role != Role.UNKNOWN}
        neighbours = neighbours_in(graph, ways)
        sources = {word: Source([], way, neighbours.get(word)) for word, way in ways.items()}
        use, wake_word = (
            "typed sentences" if is_whole else "spotted sentences",
            WAKE if WAKE in plain.commands else None,
        )
        trial = Trial(use, corpus, graph, sources, grammar.truths, scenes, wake_word)
        return self._small_words.added_to(trial, voice, grammar.small_words, is_whole)

    def _add_phrases(self, grammar: Grammar, clip: int, said: list[SaidWord], turn: Turn, voice: str) -> None:
        entries = self._entries(voice)
        for own in ([said[at] for at in places] for places in turn.phrases):
            places = self._phrase([word for word, _, _ in own], entries, voice)
            if turn.kind == RIGHT and len(turn.phrases) == 1 and self._rng.random() < SPOILT_SHARE:
                grammar.add(TWIN, clip, said, self._spoil(places, entries))
            else:
                grammar.add(turn.kind, clip, own if turn.kind == RIGHT else said, places)

    def _rivals(self, word: str, entries: list[str]) -> list[tuple[str, Role]]:
        has_some = len(word) >= SLOT_PHONES and self._rng.random() < RIVAL_SHARE
        return [(other, Role.RIVAL) for other in self._others(word, entries, 2)] if has_some else []

    def _stretch(self, words: list[AlignedWord]) -> list[AlignedWord]:
        """A part of a sentence in which no pause is too long for a phrase, best of all between two such pauses."""
        breaks = [at for at in range(1, len(words)) if words[at].start - words[at - 1].end > LONGEST_PAUSE]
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

    def _twin(self, word: str, voice: str) -> str:
        """A made-up word with a sound more or less at its end, as "thirteen" is to "thirty"."""
        ipa = self._ipa[voice][word]
        shorter = next((ipa[:end] for end in range(len(ipa), 0, -1) if phones_of(ipa[:end]) == word[:-1]), None)
        twin = shorter if shorter and self._rng.random() < 0.5 else ipa + str(self._rng.choice(list("nsti")))
        self._made_up[twin] = twin
        return twin

    def _phrase(self, words: list[str], entries: list[str], voice: str) -> list[Place]:
        rng, places = self._rng, []
        for at, word in enumerate(words):
            is_slot = len(word) >= SLOT_PHONES and rng.random() < SLOT_SHARE
            others = self._others(word, entries, int(rng.integers(1, LONGEST_LIST))) if is_slot else []
            others += [self._twin(word, voice)] if is_slot and rng.random() < TWIN_SHARE else []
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
            others = [word for word in places[at].words[1:] if word in entries]
            others = others or self._others(places[at].words[0], entries, 1)
            spoilt[at] = replace(places[at], words=tuple(others))
        else:
            at = len(places) if rng.random() < 0.7 else rng.integers(len(places))
            spoilt.insert(at, Place((entries[rng.integers(len(entries))],), None))
        return spoilt
