"""Four-digit codes under the typed phrase <digit>{4}, through the streaming recognizer with its defaults.

Each code is joined from one speaker's single digits in DATA/words/digits, with a gap of silence between them.
`right` is the percent that gave just that code, and `wrong` the percent that gave another.
`five_accepted` is the percent of five-digit strings that gave any code.
"""

import argparse
import json
from pathlib import Path

import numpy as np
from spoken_words import DIGITS, hear, joined, percent, pick, read_words, recognizer_for

GAPS = (0.1, 0.3, 0.6, 0.9)  # seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, help="the evaluation data")
    parser.add_argument("--codes", type=int, default=40, help="for each speaker and gap")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    words, rng = read_words(arguments.data / "words" / "digits"), np.random.default_rng(arguments.seed)
    recognizer = recognizer_for({}, {"language": "en", "phrases": {"code": "<digit>{4}"}})
    speakers = sorted(words["one"]) * arguments.codes

    def trial(speaker: str, length: int, gap: float) -> tuple[str, list[str]]:
        digits = rng.integers(10, size=length)
        audio = joined([pick(words[DIGITS[digit]][speaker], 1, rng)[0] for digit in digits], gap, rng)
        return "".join(map(str, digits)), [detection.slots["digit"] for detection in hear(recognizer, audio)]

    for gap in GAPS:
        codes = [trial(speaker, 4, gap) for speaker in speakers]
        shares = {
            "right": percent([heard == [said] for said, heard in codes]),
            "wrong": percent([any(code != said for code in heard) for said, heard in codes]),
            "five_accepted": percent([bool(trial(speaker, 5, gap)[1]) for speaker in speakers]),
        }
        print(json.dumps({"gap": gap, "codes": len(codes)} | shares), flush=True)


if __name__ == "__main__":
    main()
