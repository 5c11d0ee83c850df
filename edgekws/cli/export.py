"""Write a vocabulary and its model as C for firmware, or for ONNX or TFLite.

The folder builds with `make` into a program that prints detections, and needs no edgekws; its README.md says more.
Exporting into it again updates it. Files that you added or edited there are never overwritten. The format `vocabulary`
is one file, which gives such a program other commands.

examples:
  edgekws export kitchen --format c --out firmware
  edgekws export kitchen --format vocabulary --out kitchen.ekv
"""

import argparse
from pathlib import Path

from ..export.firmware import compile_firmware
from ..export.flat_file import write_flat_file
from ..export.folder import write_folder
from ..export.footprint import footprint_lines, footprint_of
from ..export.vocabulary_files import example_of, vocabulary_files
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
        choices=("c", "arduino", "vocabulary", "onnx", "tflite"),
        help="c: all of it in integer C99; arduino: the same as an Arduino library; vocabulary: all but the encoder, "
        "as one file; onnx, tflite: the network, the commands as JSON, and the search in C",
    )
    parser.add_argument("--out", required=True, type=Path, metavar="PATH", help="the folder or the file to write")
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
        help="the most that the core may work in; a grammar that needs more is searched less widely "
        "(default: the least that changes no result of trial sentences)",
    )


def run(arguments: argparse.Namespace) -> None:
    threshold = check_threshold(arguments.threshold)
    snapshot = take_snapshot(parts_of(Vocabulary(arguments.vocabulary)))
    memory = None if arguments.memory is None else 1000 * arguments.memory
    kind, out = arguments.format, arguments.out
    firmware = compile_firmware(snapshot, kind, threshold, memory)
    if kind == "vocabulary":
        write_flat_file(out, firmware.file)
    else:
        files = vocabulary_files(snapshot, kind, firmware)
        if edited := write_folder(out, kind, files, example_of(files)):
            note(f"warning: the example's files are not updated, as you have edited {', '.join(edited)}")
    if firmware.runs_encoder:
        for line in footprint_lines(footprint_of(firmware)):
            note(line)
    if snapshot.settings.actions or snapshot.settings.mqtt:
        note("warning: actions and MQTT are not exported; the exported program only reports detections")
    if any(take.speaker for entry in snapshot.entries.values() for take in entry.takes):
        note("warning: the exported program does not tell who spoke")
    if kind == "vocabulary":
        note(f"exported; an exported program takes it as `listen --vocabulary {out}`")
    else:
        note(f"exported; {out / 'README.md'} says how to build and run it")
