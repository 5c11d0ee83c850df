"""Recognise spoken commands and a typed sentence in synthetic recordings, with no microphone.

Nothing is left on disk. The exit status is 1 if a recording is not recognised as it should be.

example:
  edgekws demo
"""

import argparse
import textwrap

from ..base.detection import Detection
from ..base.errors import EdgeKwsError
from ..quality.demo import (
    GRAMMAR,
    MEANING,
    SENTENCE,
    demo_takes,
    demo_trials,
    demo_vocabulary,
    detect_in,
    typed_recognizer,
)
from ..recognition.recognizer import Recognizer
from .output import counted, note


def add_arguments(parser: argparse.ArgumentParser) -> None:
    pass


def run(arguments: argparse.Namespace) -> None:
    print("These recordings are synthetic: a text-to-speech voice made them.\n")
    vocabulary = demo_vocabulary()
    for name, takes in demo_takes().items():
        print(f'Enrolled "{name}" from {counted(len(takes), "take")}.')
    print("\nListening to other recordings:")
    recognizer, trials, mistakes = Recognizer(vocabulary), demo_trials(), 0
    for said, path in trials.items():
        detections = detect_in(recognizer, path)
        is_right = [found.command for found in detections] == ([said] if said in vocabulary.commands else [])
        mistakes += not is_right
        _show(said, max(map(len, trials)), detections, is_right)

    print("\nOr record nothing, and type what can be said, in settings.yaml:\n")
    print(textwrap.indent((GRAMMAR / "settings.yaml").read_text("utf-8"), "  "))
    detections = detect_in(typed_recognizer(), SENTENCE)
    is_right = [(found.command, found.slots) for found in detections] == [MEANING]
    mistakes += not is_right
    _show(SENTENCE.stem, 0, detections, is_right)
    if mistakes:
        raise EdgeKwsError(f"{mistakes} of {len(trials) + 1} recordings went wrong; run `edgekws doctor`")
    note('\nNow with your own voice:\n  edgekws enroll kitchen "lights on"\n  edgekws listen kitchen')


def _show(said: str, width: int, detections: list[Detection], is_right: bool) -> None:
    heard = ", ".join(
        " ".join([found.command, *map("=".join, found.slots.items()), f"(score {found.score:.2f})"])
        for found in detections
    )
    padding = " " * (width - len(said))
    print(f'  "{said}"{padding}  ->  {heard or "no command"}{"" if is_right else "  WRONG"}', flush=True)
