"""Measure accuracy, confusions, misses and false alarms on your own recordings.

DIR has a sub-folder for each command, named after it, with one utterance a file. Any other
sub-folder holds speech that should be turned down. Background is long audio in which no command
is said, such as the television.

To check slots too, list the clips of DIR with --expected: a CSV table with the columns "file" and
"command", and one for each slot. A row with no command is speech that should be turned down.

example:
  edgekws eval kitchen test-clips --background television.mp3 --plot result.png
  edgekws eval cafe orders --expected orders.csv
"""

import argparse
import dataclasses
from pathlib import Path

from ..audio.folders import expand_folders
from ..quality.evaluation import NOTHING, Evaluation, Point, evaluate, matrix_columns
from ..quality.plot import check_plot_path, save_plot
from ..vocabulary.vocabulary import Vocabulary
from .inputs import add_recognizer_arguments, add_vocabulary_argument
from .output import counted, note, print_json, print_table

MAX_COLUMNS = 25  # of a matrix on a terminal
SHOWN_MISTAKES = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_vocabulary_argument(parser)
    parser.add_argument("clips", metavar="DIR", type=Path, help="the labelled clips")
    parser.add_argument("--expected", metavar="FILE", type=Path, help="each clip's command and slots, as CSV or JSON")
    parser.add_argument(
        "--background", metavar="PATH", type=Path, nargs="+", action="extend", default=[], help="files or folders"
    )
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")
    parser.add_argument("--plot", metavar="FILE", type=Path, help="draw it too, as .png, .svg or .pdf")
    add_recognizer_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.plot:
        check_plot_path(arguments.plot)
    vocabulary, background = Vocabulary(arguments.vocabulary), expand_folders(arguments.background)
    evaluation = evaluate(
        vocabulary, arguments.clips, arguments.expected, background, arguments.threshold, arguments.backend
    )
    for warning in evaluation.warnings:
        note(f"warning: {warning}")
    if arguments.json:
        print_json(dataclasses.asdict(evaluation))
    else:
        _print_thresholds(evaluation)
        _print_slots(evaluation)
        _print_confusion(evaluation)
        _print_mistakes(evaluation)
    if arguments.plot:
        save_plot(evaluation, arguments.plot)


def _print_thresholds(evaluation: Evaluation) -> None:
    clips = counted(evaluation.clips, "clip")
    if evaluation.sentence_accuracy is not None:
        print(f"Whole sentences right: {evaluation.sentence_accuracy:.1%} of {clips}")
    if evaluation.commands > 1 or evaluation.sentence_accuracy is not None:
        print(f"Accuracy with no rejection: {evaluation.accuracy:.1%} of {clips}")
    else:
        print(f"Heard: {1 - evaluation.result.missed:.1%} of {clips}. There is no other command to rank it against.")
    if evaluation.background_hours:
        print(f"Background: {60 * evaluation.background_hours:.1f} minutes\n")
    else:
        print("Give --background to measure false alarms.\n")
    result = evaluation.result
    points = {point.threshold: point for point in [*evaluation.curve[1::2], result]}
    cells = [_cells(points[threshold], threshold == result.threshold) for threshold in sorted(points)]
    print_table([list(cells[0]), *(list(row.values()) for row in cells)])


def _cells(point: Point, is_chosen: bool) -> dict[str, str]:
    cells = {"threshold": f"{point.threshold:g}{' (in use)' if is_chosen else ''}"}
    shares = {"missed": point.missed, "wrong": point.wrong, "others accepted": point.others_accepted}
    cells |= {heading: f"{share:.1%}" for heading, share in shares.items() if share is not None}
    if point.false_alarms_per_hour is not None:
        cells |= {"false alarms": str(point.false_alarms), "an hour": f"{point.false_alarms_per_hour:.1f}"}
    return cells


def _print_slots(evaluation: Evaluation) -> None:
    if evaluation.slots:
        print()
        rows = [(name, *dataclasses.astuple(errors)) for name, errors in evaluation.slots.items()]
        print_table([("slot", "said", "wrong", "dropped", "added"), *rows])


def _print_confusion(evaluation: Evaluation) -> None:
    confusion, columns = evaluation.confusion, matrix_columns(evaluation)
    print()
    if len(columns) > MAX_COLUMNS:
        errors = [(said, heard, n) for said, row in confusion.items() for heard, n in row.items() if heard != said]
        print_table([("said", "reported", "clips"), *((said, heard or "(nothing)", n) for said, heard, n in errors)])
        return
    numbers = {name: number for number, name in enumerate(dict.fromkeys([*confusion, *columns]), 1)}
    rows = [
        [f"{number:2} {name}", *(confusion.get(name, {}).get(heard, ".") for heard in columns)]
        for name, number in numbers.items()
        if name != NOTHING
    ]
    print_table([["said \\ reported", *(numbers[name] if name != NOTHING else "nothing" for name in columns)], *rows])


def _print_mistakes(evaluation: Evaluation) -> None:
    if evaluation.mistakes:
        print("\nMistakes:")
    for mistake in evaluation.mistakes[:SHOWN_MISTAKES]:
        place = mistake.file if mistake.start is None else f"{mistake.file} at {mistake.start:.1f} s"
        slots = "".join(
            f", {name} {heard or 'nothing'} for {said or 'nothing'}" for name, (said, heard) in mistake.slots.items()
        )
        print(f"  {place}: {f'heard {mistake.heard!r}' if mistake.heard else 'missed'}{slots}")
    if (more := len(evaluation.mistakes) - SHOWN_MISTAKES) > 0:
        print(f"  and {more} more, which --json lists")
