"""Test the microphone, its level, the loudspeaker's echo, the back ends and the speed of this machine.

Speak during its first three seconds, and keep still during the short sound that it then plays.
Each back end is run, and timed with your vocabulary, or else with the demo's.
The exit status is 1 if the microphone or the default back end does not work.

example:
  edgekws doctor
  edgekws doctor kitchen --device USB
"""

import argparse
import contextlib
import platform
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ..acoustic.backends import BACKENDS
from ..audio.conversion import RATE
from ..audio.echo.playback import Playback
from ..audio.echo.prompts import Loudspeaker
from ..base.errors import EdgeKwsError, InputError
from ..quality.diagnosis import LISTEN_SECONDS, ChannelMeter, measure_level, probe_backend
from ..quality.echo_check import EchoMeter, trial_sound
from ..vocabulary.snapshot import take_snapshot
from ..vocabulary.vocabulary import Vocabulary, parts_of
from . import inputs
from .output import note, print_json, print_result

NEEDED = ("microphone", "fixed")  # the other back ends are optional


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("vocabulary", metavar="VOCAB", nargs="?", type=Path, help="a vocabulary to time")
    parser.add_argument("--json", action="store_true", help="print one JSON object a check")
    inputs.add_input_arguments(parser)
    inputs.add_playback_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.vocabulary:
        # A fault of its own must not be put down to a back end.
        take_snapshot(parts_of(Vocabulary(arguments.vocabulary)))
    has_failed = False
    for result in _checks(arguments):
        has_failed |= result["check"] in NEEDED and bool(result["problem"])
        if arguments.json:
            print_json(result)
        else:
            print_result(f"{result['check']:12}{_verdict(result)}")
            for each in channels if len(channels := result.get("channels", [])) > 1 else []:
                heard = "; this one is heard" if each["chosen"] else ""
                print_result(f"{'':12}channel {each['channel']}: {_levels(each)}{heard}")
    return int(has_failed)


def _checks(arguments: argparse.Namespace) -> Iterator[dict[str, Any]]:
    system = f"edgekws {version('edgekws')}, Python {platform.python_version()}, {platform.platform()}"
    yield {"check": "system", "name": system, "problem": None}
    meter = ChannelMeter()
    try:
        with inputs.open_with_playback(arguments, Playback(), meter.push) as source:
            note(f"Say something: listening for {LISTEN_SECONDS} seconds.")
            microphone = {"name": source.name} | measure_level(source) | {"channels": meter.levels(arguments.channel)}
    except InputError:
        raise
    except EdgeKwsError as error:
        microphone = {"problem": str(error)}
    yield {"check": "microphone"} | microphone
    can_be_heard_again = arguments.input is None or (arguments.playback is not None and Path(arguments.input).is_file())
    if can_be_heard_again and not microphone["problem"]:
        yield {"check": "echo"} | _echo(arguments)
    for backend in BACKENDS:
        if backend != "auto":
            yield {"check": backend} | probe_backend(backend, arguments.vocabulary)


def _echo(arguments: argparse.Namespace) -> dict[str, Any]:
    """Of a recording, it measures what that and its playback hold."""
    meter = EchoMeter()
    try:
        with inputs.named_playback(arguments) as playback, contextlib.closing(Loudspeaker()) as loudspeaker:
            if arguments.playback is None:
                playback.source = loudspeaker.tap.take
            with inputs.open_with_playback(arguments, playback, meter.push) as source:
                if arguments.input is None:
                    note("Keep still: playing a short sound.")
                    loudspeaker.play(trial_sound(), RATE, None)
                return meter.measure(source, playback, arguments.channel)
    except InputError:
        raise
    except EdgeKwsError as error:
        return {"problem": str(error)}


def _levels(result: dict[str, Any]) -> str:
    return f"level {result['quiet_db']:.0f} to {result['loud_db']:.0f} dB"


def _verdict(result: dict[str, Any]) -> str:
    if result["problem"]:
        name = f"{result['name']}: " if "name" in result else ""
        return f"{'FAILED' if result['check'] in NEEDED else 'not usable (optional)'}: {name}{result['problem']}"
    if factor := result.get("real_time_factor"):
        return f"ok: real-time factor {factor:.4f} ({factor:.2%} of one core)"
    if "delay_ms" in result:
        return f"ok: a delay of {result['delay_ms']} ms, and {result['removed_db']:.0f} dB are removed"
    if "loud_db" in result:
        advice = f"; {result['advice']}" if result["advice"] else ""
        return f"ok: {result['name']}, {_levels(result)}{advice}"
    return result.get("name", "ok")
