"""The commands and the speech that the cost benchmarks share. The ten commands are those of `yardstick.py speed`."""

import argparse
import importlib.util
import itertools
import sys
from pathlib import Path

import numpy as np

from edgekws import Vocabulary
from edgekws.audio.conversion import RATE

USUAL_COMMANDS, TAKES = 10, 3


def add_workload_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", type=Path, metavar="DATA", help="the evaluation data")
    parser.add_argument("--yardstick", type=Path, help="its scoring script (default: yardstick.py beside DATA)")


class Workload:
    def __init__(self, arguments: argparse.Namespace) -> None:
        path = arguments.yardstick or arguments.data.resolve().parent / "yardstick.py"
        specification = importlib.util.spec_from_file_location("yardstick", path)
        if not (path.is_file() and specification and specification.loader):
            sys.exit(f"{path} is not there; name it with --yardstick")
        self.yardstick = importlib.util.module_from_spec(specification)
        specification.loader.exec_module(self.yardstick)
        self._words = self.yardstick.load_set(min((arguments.data / "words").iterdir()))
        self._background = min((arguments.data / "background").iterdir())

    def speech(self, seconds: float) -> np.ndarray:
        """Continuous, and without commands."""
        return self.yardstick.read(self._background)[: round(seconds * RATE)]

    def takes(self, commands: int = USUAL_COMMANDS) -> dict[str, list[np.ndarray]]:
        """Beyond the first ten, a command is one person's way of saying one of the set's words."""
        files = self.yardstick.draw(self._words, "same", TAKES, 1, np.random.default_rng(3))[0]
        people = sorted({person for by_person in self._words.values() for person in by_person})
        for first, person, word in itertools.product(range(TAKES), people, self._words):
            if len(files) < commands and len(paths := self._words[word].get(person, [])) >= first + TAKES:
                files[f"{word} {person} {first}"] = paths[first : first + TAKES]
        if len(files) != commands:
            sys.exit(f"the data gives {len(files)} commands, not {commands}")
        return {name: [self.yardstick.read(path) for path in paths] for name, paths in files.items()}

    def save_vocabulary(self, folder: Path) -> None:
        vocabulary = Vocabulary(folder)
        for name, takes in self.takes().items():
            vocabulary.enroll(name, takes)
