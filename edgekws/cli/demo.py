"""Enrol and recognise a few synthetic recordings, with no microphone.

Nothing is written to disk. The exit status is 1 if a recording is not recognised as it should be.

example:
  edgekws demo
"""

import argparse

from ..base.errors import EdgeKwsError
from ..quality.demo import demo_takes, demo_trials, demo_vocabulary, detect_in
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
        heard = ", ".join(f"{found.command} (score {found.score:.2f})" for found in detections) or "no command"
        padding = " " * (max(map(len, trials)) - len(said))
        print(f'  "{said}"{padding}  ->  {heard}{"" if is_right else "  WRONG"}', flush=True)
    if mistakes:
        raise EdgeKwsError(f"{mistakes} of {len(trials)} recordings went wrong; run `edgekws doctor`")
    note('\nNow with your own voice:\n  edgekws enroll kitchen "lights on"\n  edgekws listen kitchen')
