"""Write a vocabulary and its model as C for firmware, or for ONNX or TFLite.

The folder builds with `make` into a program that prints detections, and needs no edgekws; its README.md says more.
Exporting into it again updates it. Files that you added or edited there are never overwritten.

example:
  edgekws export kitchen --format c --out firmware
"""

import argparse
from pathlib import Path

from ..export.folder import write_folder
from ..export.vocabulary_files import vocabulary_files
from ..recognition.recognizer import DEFAULT_THRESHOLD
from ..vocabulary.snapshot import take_snapshot
from ..vocabulary.thresholds import check_threshold
from ..vocabulary.vocabulary import Vocabulary, parts_of
from .inputs import add_vocabulary_argument
from .output import note


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_vocabulary_argument(parser)
    parser.add_argument(
        "--format",
        required=True,
        choices=("c", "onnx", "tflite"),
        help="c: all of it in integer C99; onnx, tflite: the network, the commands as JSON, and the search in C",
    )
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="the folder to write into")
    parser.add_argument(
        "--threshold",
        type=float,
        default=DEFAULT_THRESHOLD,
        metavar="SCORE",
        help="built in for commands with no threshold of their own (default: %(default)s)",
    )
    parser.add_argument(
        "--memory",
        type=int,
        metavar="KB",
        help="the most that the core may work in; a grammar that needs more is searched less widely",
    )


def run(arguments: argparse.Namespace) -> None:
    threshold = check_threshold(arguments.threshold)
    snapshot = take_snapshot(parts_of(Vocabulary(arguments.vocabulary)))
    memory = None if arguments.memory is None else 1000 * arguments.memory
    write_folder(arguments.out, arguments.format, vocabulary_files(snapshot, arguments.format, threshold, memory))
    if snapshot.settings.actions or snapshot.settings.mqtt:
        note("warning: actions and MQTT are not exported; the exported program only reports detections")
    if any(take.speaker for entry in snapshot.entries.values() for take in entry.takes):
        note("warning: the exported program does not tell who spoke")
    note(f"exported; {arguments.out / 'README.md'} says how to build and run it")
