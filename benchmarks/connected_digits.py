"""Word accuracy on strings of digits, through the streaming recognizer with its defaults.

an4: each digit is enrolled from three cuts, by three speakers, of the digit strings in AN4's training part.
joined: one speaker of DATA/words/digits enrols three takes, and strings are joined from that speaker's other takes.
"""

import argparse
import contextlib
import json
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
from spoken_words import DIGITS, WordSet, hear, joined, pick, read_words, recognizer_for

from edgekws.acoustic.encoder import EncoderModel
from edgekws.acoustic.model import open_model
from edgekws.acoustic.takes import inspect
from edgekws.audio.conversion import to_pcm
from edgekws.audio.files import read_clip
from edgekws.base.errors import InputError
from edgekws.features.log_mel import FRAME
from edgekws.models import alignment, corpora
from edgekws.text.phonemes import transcribe
from edgekws.text.phones import phones_of

WORDS = (*DIGITS, "oh")
LONGEST = 12  # digits in the phrase
MOST_STRINGS = 30  # for one enrolment; the test part has fewer
SHORTEST_CUT_FRAMES = 6

DigitString = tuple[str, list[str], np.ndarray]  # speaker, words, audio
DigitTest = tuple[dict[str, list[np.ndarray]], list[DigitString]]  # takes, and what they are tested on


def digit_strings(an4: Path, part: str) -> list[DigitString]:
    recordings = corpora.LAYOUTS["sphinx"](an4 / "etc" / f"an4_{part}.transcription")
    chosen = [recording for recording in recordings if set(recording.text.lower().split()) <= set(WORDS)]
    return [(one.speaker, one.text.lower().split(), read_clip(one.path, 60)) for one in chosen]


def cut_words(utterances: Sequence[DigitString]) -> WordSet:
    """By forced alignment. Cuts that enrolment refuses are left out."""
    model = open_model()
    assert isinstance(model, EncoderModel)
    phones = dict(zip(WORDS, map(phones_of, transcribe(list(WORDS), "en-us")), strict=True))
    chains = [alignment.StateSequence.of([phones[word] for word in words]) for _, words, _ in utterances]
    encodings = [model.encode(to_pcm(audio)) for _, _, audio in utterances]
    paths, _ = alignment.align([e.embeddings for e in encodings], chains, [e.phones[:, 0] < 0.5 for e in encodings])
    cuts: WordSet = {word: defaultdict(list) for word in WORDS}
    for (speaker, words, audio), chain, path in zip(utterances, chains, paths, strict=True):
        for position, word in enumerate(words):
            frames = np.flatnonzero(chain.words[path] == position)
            if len(frames) >= SHORTEST_CUT_FRAMES:
                cut = audio[frames[0] * FRAME : (frames[-1] + 1) * FRAME]
                with contextlib.suppress(InputError):  # a user would record it again
                    inspect(cut, model)
                    cuts[word][speaker].append(cut)
    return cuts


def an4_trials(cuts: WordSet, tests: Sequence[DigitString], count: int) -> Iterator[DigitTest]:
    rng = np.random.default_rng(1)
    for _ in range(count):
        owners = {word: pick(sorted(cuts[word]), 3, rng) for word in WORDS}
        takes = {word: [pick(cuts[word][owner], 1, rng)[0] for owner in owners[word]] for word in WORDS}
        enrolled = {owner for three in owners.values() for owner in three}
        yield takes, pick([test for test in tests if test[0] not in enrolled], MOST_STRINGS, rng)


def joined_trials(words: WordSet) -> Iterator[DigitTest]:
    rng = np.random.default_rng(2)
    for speaker in sorted(words["one"]):
        clips = {word: pick(words[word][speaker], len(words[word][speaker]), rng) for word in DIGITS}
        strings = [[DIGITS[digit] for digit in rng.integers(10, size=rng.integers(3, 8))] for _ in range(MOST_STRINGS)]
        audios = [joined([pick(clips[word][3:], 1, rng)[0] for word in said], 0, rng) for said in strings]
        yield (
            {word: clips[word][:3] for word in DIGITS},
            [(speaker, *pair) for pair in zip(strings, audios, strict=True)],
        )


def word_errors(said: Sequence[str], heard: Sequence[str]) -> int:
    """Substitutions, deletions and insertions."""
    row = list(range(len(heard) + 1))
    for count, word in enumerate(said, 1):
        above, row = row, [count]
        for column, other in enumerate(heard):
            row.append(min(above[column] + (word != other), above[column + 1] + 1, row[-1] + 1))
    return row[-1]


def measure(trials: Iterator[DigitTest]) -> Mapping[str, float]:
    words = errors = strings = whole = 0
    for takes, tests in trials:
        settings = {"slots": {"digit": list(takes)}, "phrases": {"number": f"<digit>{{1,{LONGEST}}}"}}
        recognizer = recognizer_for(takes, settings)
        for _, said, audio in tests:
            heard = [list(detection.words) for detection in hear(recognizer, audio)]
            errors += word_errors(said, [word for detection in heard for word in detection])
            words, strings, whole = words + len(said), strings + 1, whole + (heard == [said])
    accuracies = {"word_accuracy": 1 - errors / words, "right_in_one_detection": whole / strings}
    return {"words": words, "strings": strings} | {name: round(100 * share, 1) for name, share in accuracies.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, help="the evaluation data")
    parser.add_argument("an4", type=Path, help="the AN4 corpus, with etc/ and wav/")
    parser.add_argument("--part", choices=["test", "train"], default="test", help="train is for choosing settings")
    parser.add_argument("--trials", type=int, default=10, help="enrolments drawn from AN4")
    arguments = parser.parse_args()
    cuts, tests = cut_words(digit_strings(arguments.an4, "train")), digit_strings(arguments.an4, arguments.part)
    an4 = measure(an4_trials(cuts, tests, arguments.trials))
    print(json.dumps({"an4": an4, "joined": measure(joined_trials(read_words(arguments.data / "words" / "digits")))}))


if __name__ == "__main__":
    main()
