"""Find where a spoken example occurs in recordings, or what two recordings share.

The query is a word or a short phrase, by any speaker; the recordings may be of any length. Places are listed best
first, with times in seconds. With --common, the query is a recording too, and the stretches that it shares with
each of the others are listed.

example:
  edgekws find invoice.wav meetings/
  edgekws find invoice.wav monday.flac --threshold 0.5 --labels > labels.txt
  edgekws find --common monday.wav tuesday.wav
"""

import argparse
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..audio.files import read_blocks
from ..audio.folders import expand_folders
from ..base.errors import InputError
from ..matching.stretches import METHODS
from ..queries import common, occurrences
from .output import note, print_json, print_result, print_table

Record = dict[str, Any]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("query", metavar="QUERY", help="a recording of what to look for; it need not be trimmed")
    parser.add_argument("recordings", nargs="+", metavar="RECORDING", help="files, or folders of them, to search")
    parser.add_argument(
        "--top",
        type=int,
        metavar="N",
        help=f"list no more than this many (default: {occurrences.DEFAULT_TOP}; with --common, all)",
    )
    parser.add_argument(
        "--threshold",
        type=float,
        metavar="SCORE",
        help=f"the lowest score, 0 to 1, that is listed "
        f"(default: {occurrences.DEFAULT_THRESHOLD}; with --common, {common.DEFAULT_THRESHOLD})",
    )
    parser.add_argument("--common", action="store_true", help="list the stretches that QUERY and a recording share")
    parser.add_argument(
        "--method",
        choices=METHODS,
        help="for --common: follow ridges of frame similarity, or match a chain of units "
        f"(default: {common.DEFAULT_METHOD})",
    )
    parser.add_argument(
        "--model", metavar="BUNDLE", type=Path, help="for --common: match by a model that `edgekws train` made"
    )
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print one object a line")
    form.add_argument("--labels", action="store_true", help="print labels for Audacity to import beside one RECORDING")


def run(arguments: argparse.Namespace) -> None:
    paths = expand_folders(arguments.recordings)
    options = _given(arguments, "method", "model")
    if options and not arguments.common:
        raise InputError(f"--{min(options)} chooses how --common works; add --common, or leave it out")
    if arguments.labels and len(paths) > 1:
        raise InputError(f"--labels marks up one recording, and there are {len(paths)}; use --json for several")
    for path in paths:  # a mistyped last name should not come to light after hours of searching
        if path.is_file() or not path.exists():
            next(read_blocks(path))
    records = (_common if arguments.common else _occurrences)(arguments, paths)
    if not records:
        note("nothing was found")
    elif arguments.json:
        for record in records:
            print_json(record)
    elif arguments.labels:
        _print_labels(records, " ".join(Path(arguments.query).stem.split()))
    else:
        rows = [[value if key == "recording" else f"{value:.2f}" for key, value in r.items()] for r in records]
        print_table([list(records[0]), *rows])


def _given(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in names if getattr(arguments, name) is not None}


def _occurrences(arguments: argparse.Namespace, paths: Sequence[Path]) -> list[Record]:
    found = occurrences.find(arguments.query, paths, **_given(arguments, "top", "threshold"))
    if arguments.top is None and len(found) == occurrences.DEFAULT_TOP:
        note(f"these are the best {len(found)}; --top lists more")
    return [asdict(place) | {"recording": str(paths[place.recording])} for place in found]


def _common(arguments: argparse.Namespace, paths: Sequence[Path]) -> list[Record]:
    top = None if arguments.top is None else occurrences.check_top(arguments.top)
    records: list[Record] = [
        {"recording": str(path)} | asdict(stretch)
        for path in paths
        for stretch in common.find_common(arguments.query, path, **_given(arguments, "method", "threshold", "model"))
    ]
    return sorted(records, key=lambda record: -record["score"])[:top]


def _print_labels(records: Sequence[Record], query: str) -> None:
    for record in records:
        start, end, text = record["start"], record["end"], query
        if "other_start" in record:
            start, end, text = record["other_start"], record["other_end"], f"{query} at {start:.2f} s"
        print_result(f"{start:.6f}\t{end:.6f}\t{text} ({record['score']:.2f})")
