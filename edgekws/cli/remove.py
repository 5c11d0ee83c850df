"""Remove a command, or one of its takes.

`edgekws list VOCAB --verbose` shows the takes' numbers. Later takes move up by one.

example:
  edgekws remove kitchen "lights on"
  edgekws remove kitchen "lights on" --take 2
"""

import argparse

from ..base.names import clean_name
from ..vocabulary.vocabulary import Vocabulary, parts_of
from .inputs import add_vocabulary_argument
from .output import counted, note


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_vocabulary_argument(parser)
    parser.add_argument("name", metavar="NAME", help="a command, a counter-example or confirmed speech")
    parser.add_argument("--take", type=int, metavar="N", help="remove only this take, counted from 1")


def run(arguments: argparse.Namespace) -> None:
    vocabulary, name = Vocabulary(arguments.vocabulary), clean_name(arguments.name)
    for warning in vocabulary.remove(name, arguments.take):
        note(f"warning: {warning}")
    entry = parts_of(vocabulary).store.index().holder(name).get(name)
    if entry and arguments.take is not None:
        print(f"{name}: removed take {arguments.take}, {counted(len(entry.takes), 'take')} left")
    else:
        print(f"{name}: removed")
