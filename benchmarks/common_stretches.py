"""`find --common`, by both methods and with the defaults, on pairs of strings by different speakers.

Each string has eight words with pauses of up to 0.3 s, and three are in both. A stretch finds a shared word if it
covers half of it or more in both strings. Any other stretch is wrong, even a syllable that two words do share.
A word lies where the middle 98% of its clip's energy does: some clips hold more hum and echo than speech.
"""

import argparse
import json
from collections.abc import Hashable, Sequence
from pathlib import Path

import numpy as np
from spoken_words import LEVEL, NOISE_DB, WordSet, percent, pick, read_words, trimmed

from edgekws.audio.conversion import RATE
from edgekws.matching.stretches import METHODS
from edgekws.models.speakers.measures import Span, words_under
from edgekws.queries.common import find_common

WORDS, SHARED = 8, 3


def string(
    words: WordSet, names: Sequence[str], speaker: str, rng: np.random.Generator
) -> tuple[np.ndarray, dict[Hashable, Span]]:
    audio, spans = np.zeros(RATE // 4), dict[Hashable, Span]()
    for name in pick(names, len(names), rng):
        clip = trimmed(pick(words[name][speaker], 1, rng)[0])
        energy = np.cumsum(np.square(clip, dtype=np.float64))
        start, end = (len(audio) + np.searchsorted(energy / energy[-1], (0.01, 0.99))) / RATE
        spans[name] = start, end
        audio = np.concatenate([audio, clip, np.zeros(int(rng.uniform(0, 0.3) * RATE))])
    return audio + rng.normal(0, LEVEL * 10 ** (NOISE_DB / 20), len(audio)), spans


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, help="the evaluation data")
    parser.add_argument("--pairs", type=int, default=100)
    parser.add_argument("--model", type=Path, help="a model from `edgekws train`, in place of the default")
    arguments, rng = parser.parse_args(), np.random.default_rng(1)
    words = read_words(arguments.data / "words" / "arabic")
    recalled, right = ({method: list[bool]() for method in METHODS} for _ in range(2))
    for _ in range(arguments.pairs):
        names = pick(sorted(words), 2 * WORDS - SHARED, rng)
        one, other = pick(sorted(set.intersection(*(set(words[name]) for name in names))), 2, rng)
        (first, firsts), (second, seconds) = (
            string(words, names[:WORDS], one, rng),
            string(words, names[-WORDS:], other, rng),
        )
        for method in METHODS:
            stretches = find_common(first, second, method=method, model=arguments.model)
            covered = [words_under((s.start, s.end), (s.other_start, s.other_end), firsts, seconds) for s in stretches]
            right[method] += map(bool, covered)
            recalled[method] += [any(name in under for under in covered) for name in firsts.keys() & seconds.keys()]
    result = {method: {"recall": percent(recalled[method]), "precision": percent(right[method])} for method in METHODS}
    print(json.dumps(result | {"shared_words": SHARED * arguments.pairs}))


if __name__ == "__main__":
    main()
