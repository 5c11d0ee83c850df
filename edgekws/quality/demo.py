"""The synthetic recordings that come with the package."""

import shutil
import tempfile
from pathlib import Path

from ..audio.files import read_blocks
from ..audio.folders import list_recordings, recordings_by_name
from ..base.detection import Detection
from ..recognition.recognizer import Recognizer
from ..vocabulary.vocabulary import Vocabulary

FOLDER = Path(__file__).parents[1] / "demo_audio"
GRAMMAR = FOLDER / "grammar"
SENTENCE = FOLDER / "sentences" / "set the kitchen lights to forty two percent.ogg"
MEANING = ("dim", {"room": "kitchen", "level": "42"})


def demo_takes() -> dict[str, list[Path]]:
    return recordings_by_name(FOLDER / "takes")


def demo_vocabulary() -> Vocabulary:
    vocabulary = Vocabulary()
    for name, takes in demo_takes().items():
        vocabulary.enroll(name, takes)
    return vocabulary


def typed_recognizer() -> Recognizer:
    """From a copy of the grammar, so that its cache is not left in the package."""
    with tempfile.TemporaryDirectory() as folder:
        for file in GRAMMAR.glob("*.*"):
            shutil.copyfile(file, Path(folder, file.name))
        return Recognizer(Vocabulary(folder))


def demo_trials() -> dict[str, Path]:
    """Other recordings than the takes, by what is said in them."""
    return {path.stem: path for path in list_recordings(FOLDER / "trials")}


def detect_in(recognizer: Recognizer, path: Path) -> list[Detection]:
    recognizer.reset()
    return [detection for block in read_blocks(path) for detection in recognizer.feed(block)] + recognizer.flush()
