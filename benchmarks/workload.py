"""The commands and the speech that the cost benchmarks share. The ten commands are those of `yardstick.py speed`."""

import argparse
import importlib.util
import itertools
import json
import sys
from pathlib import Path

import numpy as np

from edgekws import Vocabulary
from edgekws.audio.conversion import RATE

USUAL_COMMANDS, TAKES = 10, 3
FAINT = 10 ** (-60 / 20)  # the level of a room's noise
ACTIONS = ["turn on", "turn off", "open", "close", "start", "stop", "raise", "lower", "check", "reset"]
ROOMS = ["kitchen", "bedroom", "garage", "office", "hall", "bathroom", "cellar", "attic", "garden", "living room"]
THINGS = ["light", "fan", "heater", "window", "door", "radio", "blinds", "camera", "speaker", "alarm"]


def add_workload_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", type=Path, metavar="DATA", help="the evaluation data")
    parser.add_argument("--yardstick", type=Path, help="its scoring script (default: yardstick.py beside DATA)")
    parser.add_argument("--model", type=Path, help="a bundle in place of the default")


class Workload:
    def __init__(self, arguments: argparse.Namespace) -> None:
        path = arguments.yardstick or arguments.data.resolve().parent / "yardstick.py"
        specification = importlib.util.spec_from_file_location("yardstick", path)
        if not (path.is_file() and specification and specification.loader):
            sys.exit(f"{path} is not there; name it with --yardstick")
        self.yardstick = importlib.util.module_from_spec(specification)
        specification.loader.exec_module(self.yardstick)
        self._words = self.yardstick.load_set(min((arguments.data / "words").iterdir()))
        self._data, self._model = arguments.data, arguments.model
        self._background = min((arguments.data / "background").iterdir())

    def speech(self, seconds: float) -> np.ndarray:
        """Continuous, and without commands."""
        return self.yardstick.read(self._background)[: round(seconds * RATE)]

    def quiet_room(self, seconds: float) -> np.ndarray:
        """Faint pink noise, as of a fan and a microphone's own hiss."""
        spectrum = np.fft.rfft(np.random.default_rng(0).normal(size=round(seconds * RATE)))
        noise = np.fft.irfft(spectrum / np.sqrt(np.arange(len(spectrum)) + 50 * seconds))  # flat below 50 Hz
        return (noise * FAINT / noise.std()).astype(np.float32)

    def restless_room(self, seconds: float) -> np.ndarray:
        """The data's noises in turn, as faint: appliances, a street, a cafe, rain and a train."""
        paths = sorted((self._data / "noise").iterdir())
        noises = [np.resize(self.yardstick.read(path), round(seconds * RATE / len(paths))) for path in paths]
        return np.concatenate([noise * FAINT / noise.std() for noise in noises])

    def orders(self, count: int) -> np.ndarray:
        """Sentences of the coffee grammar, with a second between them."""
        paths = sorted((self._data / "sentences/coffee/clips").iterdir())[:count]
        return np.concatenate([np.pad(self.yardstick.read(path), RATE // 2) for path in paths])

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

    def spoken_vocabulary(self, commands: int = USUAL_COMMANDS, folder: Path | None = None) -> Vocabulary:
        vocabulary = Vocabulary(folder, model=self._model)
        for name, takes in self.takes(commands).items():
            vocabulary.enroll(name, takes)
        return vocabulary

    def typed_vocabulary(self, commands: int) -> Vocabulary:
        """Commands for a home, each typed whole. The first ten differ in action, room and thing."""
        vocabulary, count = Vocabulary(model=self._model), len(ACTIONS)
        if commands > count**3:
            sys.exit(f"there are {count**3} typed commands, not {commands}")
        for number in range(commands):
            room, thing = ROOMS[(number + number // count) % count], THINGS[(number + number // count**2) % count]
            vocabulary.enroll_text(f"{ACTIONS[number % count]} the {room} {thing}", language="en")
        return vocabulary

    def coffee_grammar(self, folder: Path) -> Vocabulary:
        task = json.loads((self._data / "sentences/coffee/task.json").read_bytes())
        folder.mkdir(exist_ok=True)
        (folder / "settings.yaml").write_text(json.dumps({"language": task["language"], **task["settings"]}))
        return Vocabulary(folder, model=self._model)
