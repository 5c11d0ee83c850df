"""List the microphones.

Give a part of a name, or a number, to --device. A name still holds after a restart; a number may not.

example:
  edgekws devices
"""

import argparse
import dataclasses

from ..audio.microphone import NO_MICROPHONE, input_devices
from .output import counted, note, print_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object a microphone")


def run(arguments: argparse.Namespace) -> None:
    devices = input_devices()
    if not devices:
        note(NO_MICROPHONE)
    for device in devices:
        if arguments.json:
            print_json(dataclasses.asdict(device))
        else:
            traits = f"{device.rate} Hz, {counted(device.channels, 'channel')}{', default' if device.default else ''}"
            print(f"{device.number:3}  {device.name}  ({traits})")
