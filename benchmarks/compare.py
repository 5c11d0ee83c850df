"""`compare` on single words of two different speakers: as many pairs of one word as of two."""

import argparse
import json
from pathlib import Path

import numpy as np
from spoken_words import percent, pick, read_words

from edgekws.models.speakers.measures import equal_error_rate
from edgekws.queries.comparison import compare


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the evaluation data")
    parser.add_argument("--words", default="arabic", help="a folder in DATA/words")
    parser.add_argument("--pairs", type=int, default=2000)
    arguments, rng = parser.parse_args(), np.random.default_rng(1)
    words = read_words(arguments.data / "words" / arguments.words)
    same, scores = np.arange(arguments.pairs) % 2 == 0, np.zeros(arguments.pairs)
    for pair, is_same in enumerate(same):
        first, second = pick(list(words.values()), 2, rng)
        second = first if is_same else second
        one, other = pick(sorted(first.keys() & second.keys()), 2, rng)
        scores[pair] = compare(pick(first[one], 1, rng)[0], pick(second[other], 1, rng)[0])
    at_half = {"missed": percent(list(scores[same] < 0.5)), "accepted": percent(list(scores[~same] >= 0.5))}
    print(json.dumps({"equal_error_rate": equal_error_rate(scores, same), "at_half": at_half, "pairs": len(same)}))


if __name__ == "__main__":
    main()
