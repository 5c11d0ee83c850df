"""List a vocabulary's commands and their takes.

With --verbose, each take is shown with its number, its file in the vocabulary's folder, and the
phones that the model hears in it, if the model knows phones.

example:
  edgekws list kitchen --verbose
"""

import argparse
from typing import Any

from ..base.errors import InputError
from ..vocabulary.contents import describe_take
from ..vocabulary.settings import Settings
from ..vocabulary.store import Entry
from ..vocabulary.vocabulary import Vocabulary, parts_of
from .inputs import add_vocabulary_argument
from .output import counted, note, print_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_vocabulary_argument(parser)
    parser.add_argument("--verbose", action="store_true", help="show each take, and the phones heard in it")
    parser.add_argument("--json", action="store_true", help="print one JSON object a command")


def run(arguments: argparse.Namespace) -> None:
    parts = parts_of(Vocabulary(arguments.vocabulary))
    index = parts.existing_index()
    entries = index.entries
    try:
        settings = parts.settings()
    except InputError as error:  # the list is what one needs to put the settings right
        note(f"warning: {error}")
        settings = Settings()
    if not entries and not settings.phrases:
        note(f"{arguments.vocabulary} has no commands")
    for name, entry in entries.items():
        record: dict[str, Any] = {
            "command": name,
            "takes": len(entry.takes),
            "counter_example": entry.counter_example,
            "threshold": settings.thresholds.get(name),
        }
        if arguments.verbose:
            record["details"] = [describe_take(parts, take) for take in entry.takes]
        if arguments.json:
            print_json(record)
            continue
        print(f"{name}  ({_summary(entry, record['threshold'])})")
        for number, take in enumerate(record.get("details", ()), 1):
            print(f"  {number:2}  {_take_line(take)}")
    phrases = dict.fromkeys(phrase.command for phrase in settings.phrases)
    if settings.language:
        for name in phrases:
            threshold = settings.thresholds.get(name)
            if arguments.json:
                record = {"command": name, "takes": 0, "counter_example": False, "threshold": threshold}
                print_json(record | ({"details": []} if arguments.verbose else {}))
            else:
                print(f"{name}  (phrase{'' if threshold is None else f'; threshold {threshold:g}'})")
    elif phrases and not arguments.json:
        note("phrases in settings.yaml: " + ", ".join(phrases))
    if not arguments.json:
        for name, entry in index.confirmed.items():
            print(f"{name}  (confirmed; {counted(len(entry.takes), 'take')})")


def _summary(entry: Entry, threshold: float | None) -> str:
    spoken = sum(take.text is None for take in entry.takes)
    speakers = sorted({take.speaker for take in entry.takes if take.speaker})
    parts = (
        entry.counter_example and "counter-example",
        spoken and counted(spoken, "take") + (f" by {', '.join(speakers)}" if speakers else ""),
        spoken < len(entry.takes) and "typed",
        threshold is not None and f"threshold {threshold:g}",
    )
    return "; ".join(str(part) for part in parts if part)


def _take_line(take: dict[str, Any]) -> str:
    parts = (
        take["file"],
        take["seconds"] and f"{take['seconds']:.2f} s",
        take["speaker"],
        take["text"] and f"{'synthesised from' if take['file'] else 'typed as'} {take['text']!r}",
        take["phones"] and f"[{take['phones']}]",
        *take["warnings"],
    )
    return "  ".join(filter(None, parts))
