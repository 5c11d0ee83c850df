"""The lexicons of the simulated users, from voices that the encoder was not trained on."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import soxr

from edgekws.text.sounds import Pronunciation

from . import synthetic
from .lexicon import Lexicon, run_together
from .store import RATE, Store, Utterance

SHORTEST, LONGEST = 14, 80  # frames of a cut
CLEAR_FRAMES_A_PHONE = 3.6  # a faster stretch of a sentence is slurred as no command is


@dataclass(frozen=True)
class AlignedWord:
    phones: str
    ipa: str
    start: int  # frames of the store
    end: int


@dataclass(frozen=True)
class Sentence:
    utterance: Utterance
    voice: str
    words: list[AlignedWord]


def sentences(store: Store) -> Iterator[Sentence]:
    readings = store.read_json("readings")
    for index, words in store.read_json("words").items():
        pairs = zip(words, readings[index]["words"], strict=True)
        aligned = [AlignedWord(phones, ipa, start, end) for (phones, start, end), ipa in pairs]
        yield Sentence(store.utterances[int(index)], readings[index]["voice"], aligned)


def _cuts(store: Store, spoken: list[Sentence], longest: int, fewest_phones: int = 1) -> Lexicon:
    """Runs of up to `longest` words, cut where forced alignment put them."""
    lexicon = Lexicon()
    for sentence in spoken:
        words = sentence.words
        for run in (words[at : at + n] for n in range(1, longest + 1) for at in range(len(words) - n + 1)):
            phones, frames = "".join(word.phones for word in run), run[-1].end - run[0].start
            if len(phones) >= fewest_phones and max(SHORTEST, CLEAR_FRAMES_A_PHONE * len(phones)) <= frames <= LONGEST:
                pronunciation = Pronunciation(" ".join(word.ipa for word in run), sentence.voice)
                audio = store.samples(run[0].start - 1, run[-1].end + 1)
                lexicon.add(phones, pronunciation, sentence.utterance.speaker, audio)
    return lexicon


def _joined(single: Lexicon, sizes: tuple[int, ...], count: int, rng: np.random.Generator) -> Lexicon:
    """Rows of one speaker's words, for longer commands that vary as real takes do.

    A row's twins are the row with another word in one place, and without its first or its last.
    """
    lexicon, words = Lexicon(), single.commands()

    def add(row: list[str], most: int, pause: int) -> str:
        spelled = [single.pronunciations[word] for word in row]
        pronunciation = Pronunciation(" ".join(each.ipa for each in spelled), spelled[0].language)
        speakers = sorted(set.intersection(*(set(single.recordings[word]) for word in row)))
        for speaker in rng.permutation(speakers)[:8] if "".join(row) not in lexicon.recordings else ():
            for clips in list(zip(*(single.recordings[word][speaker] for word in row), strict=False))[:most]:
                lexicon.add(
                    "".join(row), pronunciation, str(speaker), run_together(list(clips), rng, pause * (len(row) > 1))
                )
        return "".join(row)

    for _ in range(count):
        speaker = rng.choice(sorted(single.recordings[rng.choice(words)]))
        own, size = [word for word in words if len(single.recordings[word].get(speaker, ())) > 1], rng.choice(sizes)
        if len(own) > size:
            *row, spare = map(str, rng.choice(own, size + 1, replace=False))
            pause = int(rng.uniform(0.1, 0.5) * RATE) * (rng.random() < 0.25)
            place, name = rng.integers(size), add(row, 5, pause)
            twins = [[*row[:place], spare, *row[place + 1 :]], row[:-1] if rng.random() < 0.75 else row[1:]]
            lexicon.twins[name] = [
                twin for twin in (add(twin, 1, pause) for twin in twins) if twin in lexicon.recordings
            ]
    return lexicon


def _replayed(cuts: Lexicon, rng: np.random.Generator) -> Lexicon:
    """Words said only once, their pace and pitch bent anew for each take. They bring real voices in many languages."""
    lexicon = Lexicon()
    for word in rng.permutation(sorted(cuts.recordings))[:600]:
        speaker, (audio, *_) = next(iter(cuts.recordings[word].items()))
        fine = soxr.resample(audio, RATE, 4 * RATE)
        for _ in range(5):
            paces = np.interp(np.linspace(0, 3, 2 * len(audio)), range(4), 4 * np.exp(rng.normal(0, 0.08, 4)))
            places = np.cumsum(paces)
            bent = np.interp(places[places < len(fine)], np.arange(len(fine)), fine).astype(np.float32)
            lexicon.add(word, cuts.pronunciations[word], speaker, bent)
    return lexicon


def build(store: Store, held_out: list[Sentence], seed: int) -> dict[str, Lexicon]:
    def of(corpus: str) -> list[Sentence]:
        return [sentence for sentence in held_out if sentence.utterance.corpus == corpus]

    rng, made = np.random.default_rng(seed), synthetic.lexicons(store, seed)
    commands, letters = _cuts(store, of("speech-commands"), 1), _cuts(store, of("an4"), 1)
    world = _cuts(store, of("common-voice"), 3, 4)
    return made | {
        "commands": commands,
        "command-rows": _joined(commands, (2, 2, 3, 4), 200, rng),
        "letters": letters,
        "letter-rows": _joined(letters, (2, 3, 4), 200, rng),
        "piper-rows": _joined(made["piper"], (2, 3, 4), 200, rng),
        "learners": _cuts(store, of("speechocean"), 2, 3),
        "english": _cuts(store, of("common-voice-en"), 3, 4),
        "mandarin": _cuts(store, of("common-voice-zh"), 3, 4),
        "world": world,
        "replayed": _replayed(world, rng),
    }
