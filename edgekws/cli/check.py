"""Find confusable commands, weak takes and risky wordings, with no further recordings.

Each take is played to word models that were built without it. "Ranked first" counts the takes that
are most like their own command, and "heard" those that listening would report.
Each typed word is shown as it is read, in IPA.

example:
  edgekws check kitchen
"""

import argparse
import dataclasses

from ..quality.self_check import check_vocabulary
from ..vocabulary.vocabulary import Vocabulary
from .inputs import add_recognizer_arguments, add_vocabulary_argument
from .output import print_json, print_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_vocabulary_argument(parser)
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")
    add_recognizer_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    check = check_vocabulary(Vocabulary(arguments.vocabulary), arguments.threshold, arguments.backend)
    tested, first = sum(row.tested for row in check.commands), sum(row.ranked_first for row in check.commands)
    if arguments.json:
        print_json({"accuracy": first / tested if tested else None} | dataclasses.asdict(check))
        return
    if check.pronunciations:
        for word, ways in check.pronunciations.items():
            print(f"{word}  {'  '.join(f'/{ipa}/' for ipa in ways)}")
        print("\nIf one of these is read wrongly, respell it: with --text, or under 'pronounce' in settings.yaml.\n")
    if any(row.takes for row in check.commands):
        rows = [
            (row.command, row.takes, *((row.ranked_first, row.heard) if row.tested else "--")) for row in check.commands
        ]
        print_table([("command", "takes", "ranked first", "heard"), *rows])
        accuracy = f"{first / tested:.1%} ({first} of {tested} takes)" if tested else "needs two takes of a command"
        print(f"\nLeave-one-out accuracy: {accuracy}\n")
    else:
        print("There are no takes to test. To measure accuracy, record some people and run `edgekws eval`.\n")
    for finding in check.findings + check.wording:
        print(f"- {finding.problem}; {finding.advice}")
    if not check.findings + check.wording:
        print("No confusable commands and no weak takes.")
