"""Trials of commands, spoken or typed, alone and in a row, and of phrases made of spoken words."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from edgekws.acoustic import takes
from edgekws.acoustic.encoder import EncoderModel
from edgekws.base.errors import InputError
from edgekws.decoder.graph import Arc, Graph
from edgekws.text.phones import ARTICULATION, phones_of
from edgekws.text.sounds import Pronunciation

from ..trainers.calibration import word_graph
from .lexicon import Lexicon, run_together
from .scenes import QUIET, Studio
from .small_words import SmallWordDraws
from .store import FRAME
from .trials import OTHER, RIGHT, TWIN, SaidWord, Source, Trial, Truth, scenes_of

TESTS, OTHERS = 12, 5
ROWS, SPOILT_ROWS = 9, 3
SENTENCE_SHARES = {True: 0.6, False: 0.08}  # of typed and of spoken commands, which are tried as whole sentences too
WAKE_SHARE, REPEAT_SHARE, PAUSE_SHARE, LONGEST_PAUSE = 0.55, 0.3, 0.5, 25  # in a row; frames
SIZES = {1: 0.1, 3: 0.16, 6: 0.14, 10: 0.42, 25: 0.1, 50: 0.06, 120: 0.02}  # commands, and the share of trials
TAKES = (1, 1, 2, 3, 3, 3, 3, 5)
# Who tests: the person who enrolled, others, further people after several enrolled, or anyone a text.
OWN, STRANGERS, POOLED, TYPED = "own voice", "strangers", "pooled", "typed"
TWINS = {OWN: 6, STRANGERS: 1, POOLED: 1, TYPED: 2}  # only in the voice that enrolled is a twin plainly another word
USES = {
    OWN: {"commands": 2, "command-rows": 3, "letters": 1, "letter-rows": 2, "learners": 1, "piper": 5, "piper-rows": 3,
          "espeak": 1, "replayed": 2},
    STRANGERS: {"commands": 2, "command-rows": 2, "letter-rows": 1, "learners": 1, "english": 1, "mandarin": 2,
                "piper": 5, "piper-rows": 1},
    POOLED: {"commands": 1, "command-rows": 2, "letter-rows": 1, "learners": 2, "english": 1, "mandarin": 1},
    TYPED: {"world": 8, "english": 2, "mandarin": 3},
}  # fmt: skip


@dataclass(frozen=True)
class Part:
    """A word's share in a trial."""

    takes: list[np.ndarray]
    tests: list[np.ndarray]
    tester: str


def _cast(speakers: dict[str, list[np.ndarray]], use: str, count: int, rng: np.random.Generator) -> Part | None:
    """None if the word has too few recordings."""
    order = [str(speaker) for speaker in rng.permutation(sorted(speakers))]
    if use in (POOLED, TYPED):
        count *= use == POOLED
        clips = [speakers[speaker][rng.integers(len(speakers[speaker]))] for speaker in order[: count + 2]]
        return Part(clips[:count], clips[count:], order[count]) if len(clips) > count else None
    for owner in sorted(order, key=lambda speaker: -min(count + 1, len(speakers[speaker]))):
        clips = [speakers[owner][index] for index in rng.permutation(len(speakers[owner]))]
        if use == OWN and len(clips) > 1:
            return Part(clips[1:][:count], clips[:1] + clips[1 + count :][:1], owner)
        if use == STRANGERS and (others := [other for other in order if other != owner][:2]):
            return Part(clips[:count], [speakers[other][0] for other in others], others[0])
    return None


def _spans(words: list[str], parts: list[np.ndarray]) -> list[SaidWord]:
    edges = (np.cumsum([0, *map(len, parts)]) // FRAME).tolist()
    return list(zip(words, edges, edges[1:], strict=False))


def misspelt(word: Pronunciation, other: Pronunciation, rng: np.random.Generator) -> Pronunciation:
    """The word with another one added, or in place of one of its own, or with two of its sounds changed."""
    words, spare, kind = word.ipa.split(), other.ipa.split()[-1], rng.random()
    if kind < 0.25:
        words.insert(len(words) * (rng.random() < 0.75), spare)
    elif kind < 0.6 and len(words) > 1:
        words[rng.integers(len(words))] = spare
    else:
        letters = list(word.ipa)
        places = [at for at, letter in enumerate(letters) if phones_of(letter)]
        for at in places[rng.integers(max(1, len(places) - 1)) :][:2]:
            is_vowel = phones_of(letters[at]) in ARTICULATION["vowel"]
            letters[at] = rng.choice(list("aeiou" if is_vowel else "ptkbdfsʃmnlr"))
        words = "".join(letters).split()
    return replace(word, ipa=" ".join(words))


class CommandTrials:
    def __init__(
        self, studio: Studio, model: EncoderModel, lexicons: dict[str, Lexicon], small_words: SmallWordDraws
    ) -> None:
        self._small_words = small_words
        self._studio, self._model, self._lexicons, self._rng = studio, model, lexicons, studio.rng
        self._commands = {name: lexicon.commands() for name, lexicon in lexicons.items()}

    def commands(self) -> Iterator[Trial]:
        """Some vocabularies, which hear the same scenes."""
        for trial in self._lone_commands():
            yield trial
            way = next(iter(trial.sources.values())).pronunciation
            if self._rng.random() < SENTENCE_SHARES[way is not None]:
                as_sentences = replace(trial, use=f"{trial.use} as sentences")
                yield self._small_words.added_to(as_sentences, way.language if way else "", {}, True)

    def _use(self) -> tuple[str, str]:
        """And its lexicon."""
        options = [(use, name, share) for use, shares in USES.items() for name, share in shares.items()]
        shares = np.array([share for _, _, share in options])
        return options[self._rng.choice(len(options), p=shares / shares.sum())][:2]

    def _lone_commands(self) -> Iterator[Trial]:
        rng, (use, name) = self._rng, self._use()
        lexicon, size = self._lexicons[name], int(rng.choice(list(SIZES), p=list(SIZES.values())))
        cast, rest = self._draw(name, use, size)
        tests = [(RIGHT, word, clip) for word, part in cast.items() for clip in part.tests]
        items = [tests[index] for index in rng.permutation(len(tests))[:TESTS]] + self._twins(lexicon, cast, use)
        others = [word for word in rest[:40] if not any(command in word for command in cast)][: OTHERS + TWINS[TYPED]]
        testers = {part.tester for part in cast.values()}
        for word in others[: OTHERS + TWINS[TYPED] * (use == TYPED)]:
            speakers = lexicon.recordings[word]
            items.append((OTHER, word, speakers[min(testers & speakers.keys() or speakers)][0]))
        items = [items[index] for index in rng.permutation(len(items))]

        microphone = self._studio.microphone()
        spoken = self._enrol(cast, microphone)
        microphone = microphone if rng.random() < 0.8 else self._studio.microphone()
        scenes = scenes_of([clip for _, _, clip in items], self._studio, microphone)
        truths = [Truth(kind, at, _spans([word], [clip]), word) for at, (kind, word, clip) in enumerate(items)]
        if spoken:
            yield Trial(use, name, word_graph(list(spoken)), spoken, truths, scenes)
        if use == OWN or not cast:
            return
        with_take = use != TYPED and rng.random() < 0.3
        typed = {
            word: Source(spoken[word].takes[:1] if with_take and word in spoken else [], lexicon.pronunciations[word])
            for word in cast
        }
        for word in others[OTHERS:] if use == TYPED else ():
            twin = misspelt(lexicon.pronunciations[word], lexicon.pronunciations[rng.choice(others)], rng)
            if len(set(phones_of(twin.ipa)) ^ set(word)) > 1 and phones_of(twin.ipa) not in word:
                typed[phones_of(twin.ipa)] = Source([], twin)
                truths = [replace(truth, kind=TWIN) if truth.command == word else truth for truth in truths]
        yield Trial("typed and a take" if with_take else TYPED, name, word_graph(list(typed)), typed, truths, scenes)

    def phrases(self) -> Iterator[Trial]:
        """A phrase of up to a few entries of one list, as for a number, said as single words run together."""
        rng = self._rng
        name, use = str(rng.choice(["commands", "letters", "piper", "piper"])), str(rng.choice([OWN, OWN, STRANGERS]))
        (cast, rest), most = self._draw(name, use, 10), int(rng.integers(2, 6))
        microphone = self._studio.microphone()
        if len(spoken := self._enrol(cast, microphone)) < 2:
            return
        clips, truths = [], []
        for number in range(8):
            said = [str(word) for word in rng.choice(list(spoken), rng.integers(2, most + 1))]
            parts = [cast[word].tests[rng.integers(len(cast[word].tests))] for word in said]
            if is_spoilt := number < 2 and len(said) > 2:
                said[1] = rest[number]
                parts[1] = next(iter(self._lexicons[name].recordings[said[1]].values()))[0]
            kind = TWIN if is_spoilt else RIGHT
            truths.append(Truth(kind, number, _spans(said, parts), "row", {"entries": "".join(said)}))
            clips.append(run_together(parts, rng))
        arcs = tuple(Arc(node, node + 1, word, 0, "entries", word) for node in range(most) for word in spoken)
        graph = Graph(arcs, dict.fromkeys(range(2, most + 1), "row"))
        yield Trial("spoken phrases", name, graph, spoken, truths, scenes_of(clips, self._studio, microphone))

    def rows(self) -> Iterator[Trial]:
        """Commands said right after each other, or after a wake word. At times one of them is another word."""
        rng, (use, name) = self._rng, self._use()
        lexicon, microphone, (cast, rest) = self._lexicons[name], self._studio.microphone(), self._draw(name, use, 10)
        typed = {word: Source([], lexicon.pronunciations[word]) for word in cast}
        sources = typed if use == TYPED else self._enrol(cast, microphone)
        others = [word for word in rest[:40] if not any(command in word for command in cast)]
        if len(sources) < 3 or not others:
            return
        wake_word = max(list(sources)[:3], key=len) if rng.random() < WAKE_SHARE else None
        commands, clips, truths = [word for word in sources if word != wake_word], [], []
        for number in range(ROWS):
            said = [str(word) for word in rng.choice(commands, rng.integers(2, 4))]
            said = [wake_word, said[0]] if wake_word else said[:1] * len(said) if rng.random() < REPEAT_SHARE else said
            parts = [cast[word].tests[rng.integers(len(cast[word].tests))] for word in said]
            if number < SPOILT_ROWS:
                said[place := rng.integers(len(said))] = others[number % len(others)]
                parts[place] = next(iter(lexicon.recordings[said[place]].values()))[0]
            pause = int(rng.integers(LONGEST_PAUSE)) * (rng.random() < PAUSE_SHARE)
            clips.append(np.insert(run_together(parts, rng), len(parts[0]), np.zeros(pause * FRAME)))
            for at, (word, start, end) in enumerate(_spans(said, parts)):
                own = (word, start + pause * (at > 0), end + pause * (at > 0))
                truths.append(Truth(RIGHT if word in sources else OTHER, number, [own], word))
        scenes, use = scenes_of(clips, self._studio, microphone), "after a wake word" if wake_word else "in a row"
        yield Trial(use, name, word_graph(list(sources)), sources, truths, scenes, wake_word)

    def _draw(self, name: str, use: str, size: int) -> tuple[dict[str, Part], list[str]]:
        """The commands, and other words. Where the lexicon has several languages, all are of one."""
        rng, lexicon = self._rng, self._lexicons[name]
        words = [self._commands[name][at] for at in rng.permutation(len(self._commands[name]))]
        cast: dict[str, Part] = {}
        if use == TYPED:
            language = lexicon.pronunciations[words[0]].language
            words = [word for word in words if lexicon.pronunciations[word].language == language]
        count, size = int(rng.choice(TAKES)), min(size, len(words) * 2 // 3)
        for word in words:
            if len(cast) == size:
                break
            has_enough = use in (OWN, TYPED) or len(lexicon.recordings[word]) > 1
            # Cuts overlap, and a part of a command is rightly heard in it.
            is_apart = has_enough and not any(word in other or other in word for other in cast)
            if is_apart and (part := _cast(lexicon.recordings[word], use, count, rng)):
                cast[word] = part
        return cast, [word for word in words if word not in cast]

    def _twins(self, lexicon: Lexicon, cast: dict[str, Part], use: str) -> list[tuple[str, str, np.ndarray]]:
        found = [
            (TWIN, twin, speakers[part.tester if part.tester in speakers else min(speakers)][0])
            for word, part in cast.items()
            for twin in lexicon.twins.get(word, ())
            if not any(command in twin for command in cast) and (speakers := lexicon.recordings[twin])
        ]
        return found[: TWINS[use]]

    def _enrol(self, cast: dict[str, Part], microphone: np.ndarray | None) -> dict[str, Source]:
        condition, sources = "room" if self._rng.random() < 0.1 else QUIET, dict[str, Source]()
        for word, part in cast.items():
            for clip in part.takes:
                with contextlib.suppress(InputError):
                    found = takes.inspect(self._studio.take(clip, condition, microphone), self._model)
                    sources.setdefault(word, Source()).takes.append(found.isolated())
        return sources
