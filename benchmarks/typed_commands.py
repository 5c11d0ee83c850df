"""Commands enrolled from their text, from one take by another speaker, and from both.

ranked: the right command comes first in `rank`. heard: the stream, with its defaults, reports it and nothing else.
The typed commands are tested on every clip. Each draw of takes is tested on a share of the other speakers' clips.
"""

import argparse
import json
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
from spoken_words import WordSet, hear, joined, percent, pick, read_words

from edgekws import Recognizer, Vocabulary

DRAWS = 6


def enrolled(typed: Iterable[str], takes: Mapping[str, np.ndarray]) -> Recognizer:
    vocabulary = Vocabulary()
    for word in typed:
        vocabulary.enroll_text(word, language="en")
    for word, take in takes.items():
        vocabulary.enroll(word, take)
    return Recognizer(vocabulary)


def measure(words: WordSet) -> dict[str, dict[str, float]]:
    rng = np.random.default_rng(1)
    marks: dict[str, dict[str, list[bool]]] = defaultdict(lambda: defaultdict(list))

    def test(name: str, recognizer: Recognizer, tests: list[tuple[str, np.ndarray]]) -> None:
        for word, clip in tests:
            heard = hear(recognizer, joined([clip], 0, np.random.default_rng(0)))
            marks[name]["ranked"].append(recognizer.rank(clip)[0].command == word)
            marks[name]["heard"].append([detection.command for detection in heard] == [word])

    clips = [(word, speaker, clip) for word in words for speaker in words[word] for clip in words[word][speaker]]
    test("typed", enrolled(words, {}), [(word, clip) for word, _, clip in clips])
    for draw in range(DRAWS):
        owners = {word: sorted(words[word])[draw] for word in words}
        takes = {word: pick(words[word][owners[word]], 1, rng)[0] for word in words}
        others = [(word, clip) for word, speaker, clip in clips if speaker != owners[word]]
        tests = pick(others, len(clips) // DRAWS, rng)
        test("one_take", enrolled([], takes), tests)
        test("typed_and_one_take", enrolled(words, takes), tests)
    return {name: {way: percent(marks[name][way]) for way in marks[name]} for name in marks}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, help="the evaluation data")
    data = parser.parse_args().data
    print(json.dumps({name: measure(read_words(data / "words" / name)) for name in ("digits", "phrases")}))


if __name__ == "__main__":
    main()
