"""Tell whether two recordings say the same words, or have the same speaker.

The score is a probability, for a pair that is as likely to be alike as not: from 0.5 up, the answer is yes.

example:
  edgekws compare mine.wav yours.wav --picture alignment.png
  edgekws compare monday.wav tuesday.wav --speaker --json
"""

import argparse

from ..queries.comparison import MAX_SECONDS, compare
from .output import print_json, print_result


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "first", metavar="A", help=f"a recording of up to {MAX_SECONDS} seconds; it need not be trimmed"
    )
    parser.add_argument("second", metavar="B", help="another")
    parser.add_argument("--speaker", action="store_true", help="compare the voices instead of the words")
    parser.add_argument("--picture", metavar="FILE", help="draw where the words differ, as .png, .svg or .pdf")
    parser.add_argument("--json", action="store_true", help="print an object with the score")


def run(arguments: argparse.Namespace) -> None:
    score = compare(arguments.first, arguments.second, speaker=arguments.speaker, picture=arguments.picture)
    if arguments.json:
        print_json({"score": score})
    else:
        yes, no = ("same speaker", "different speakers") if arguments.speaker else ("same words", "different words")
        print_result(f"{yes if score >= 0.5 else no}  (score {score:.2f})")
