"""Report commands as they are spoken.

Listens at the microphone until Ctrl-C, or to a file or a pipe until it ends. Changes to the
vocabulary take effect while it runs, and the actions in its settings.yaml are carried out.

example:
  edgekws listen kitchen
  edgekws listen kitchen --device USB --verbose
  edgekws listen kitchen --playback-device monitor
  arecord -f S16_LE -r 16000 | edgekws listen kitchen --input - --json
"""

import argparse
import contextlib
import sys
from collections.abc import Callable

import numpy as np

from ..audio.conversion import RATE
from ..audio.levels import level_db
from ..base.detection import Detection
from ..base.errors import EdgeKwsError
from ..recognition.live import LiveRecognizer
from ..recognition.stalls import StallFiller
from ..services.systemd import Notifier
from . import inputs, output

METER_SECONDS, LOGGED_LEVEL_SECONDS = 0.1, 10.0  # between two readings on a terminal, and in a log

REASONS = {  # of a near miss, where its score is not the cause
    "extra_words": "other words were said in the same breath",
    "negated": "it was negated",
    "asleep": "no wake word before it",
    "speaker": "not this speaker's to give",
    "own_voice": "the device itself said it",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    inputs.add_vocabulary_argument(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object a line")
    parser.add_argument("--verbose", action="store_true", help="show the input level and near misses on standard error")
    inputs.add_recognizer_arguments(parser)
    inputs.add_input_arguments(parser)
    inputs.add_playback_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    with contextlib.suppress(KeyboardInterrupt):  # the usual way to stop
        _listen(arguments)
    output.show_status("")


def _listen(arguments: argparse.Namespace) -> None:
    def explain(miss: Detection) -> None:
        needed = recognizer.settings.thresholds.get(miss.command, arguments.threshold)
        reason = REASONS.get(miss.reason or "") or f"needs {needed:g}"
        reason += f"; <{miss.doubtful_slot}> is in doubt" if miss.doubtful_slot else ""
        reason += f", and may be {' or '.join(miss.runners_up)}" if miss.runners_up else ""
        output.note(f"{output.detection_line(*filler.on_input_clock([miss]))}  near miss: {reason}")

    recognizer = LiveRecognizer(
        arguments.vocabulary,
        threshold=arguments.threshold,
        backend=arguments.backend,
        on_near_miss=explain if arguments.verbose else None,
    )

    filler = StallFiller(recognizer.feed)

    def report(detections: list[Detection]) -> None:
        for detection in detections:
            actions.handle(detection)
            if arguments.json:
                output.print_json(output.detection_record(detection))
            else:
                output.print_result(output.detection_line(detection))

    notifier, levels = Notifier(), _LevelDisplay() if arguments.verbose else None
    with inputs.open_input(arguments) as source, contextlib.ExitStack() as stack:
        actions = _Actions(recognizer, stack)
        if arguments.input is None or arguments.verbose:
            output.note(f"listening to {source.name} for {output.counted(len(recognizer.commands), 'command')}")
        notifier.ready()
        for chunk in source:
            if len(chunk):  # a service without audio must not look alive
                notifier.alive()
            if levels:
                levels.push(chunk)
            actions.follow_settings()
            report(filler.feed(chunk))
            if output.reader_has_gone():
                return
        report(filler.on_input_clock(recognizer.flush()))
        if levels:
            levels.show()


class _Actions:
    """Starts the automation only once the settings need it, as importing it slows the start by a quarter."""

    def __init__(self, recognizer: LiveRecognizer, stack: contextlib.ExitStack) -> None:
        self._recognizer, self._stack = recognizer, stack
        self._handle: Callable[[Detection], None] | None = None
        self._start_if_needed()

    def follow_settings(self) -> None:
        if not self._handle and self._recognizer.settings is not self._settings:
            try:
                self._start_if_needed()
            except EdgeKwsError as error:  # a broken change does not end listening
                output.note(f"warning: no actions run until this is put right: {error}")

    def handle(self, detection: Detection) -> None:
        self.follow_settings()
        if self._handle:
            self._handle(detection)

    def _start_if_needed(self) -> None:
        self._settings = self._recognizer.settings
        if self._settings.actions or self._settings.mqtt:
            from ..services.automation import Automation

            self._handle = self._stack.enter_context(Automation(self._recognizer)).handle


class _LevelDisplay:
    """A moving meter on a terminal, and elsewhere a line now and then."""

    def __init__(self) -> None:
        self._is_terminal = bool(sys.stderr and sys.stderr.isatty())
        self._period = RATE * (METER_SECONDS if self._is_terminal else LOGGED_LEVEL_SECONDS)
        self._chunks: list[np.ndarray] = []
        self._heard = self._shown = 0

    def push(self, chunk: np.ndarray) -> None:
        if len(chunk):
            self._chunks.append(chunk)
            self._heard += len(chunk)
        if self._heard - self._shown >= self._period:
            self.show()

    def show(self) -> None:
        if not self._chunks:
            return
        audio = np.concatenate(self._chunks)
        self._chunks, self._shown = [], self._heard
        clipping = "  clipping" if np.abs(audio).max() > 0.99 else ""
        line = f"{self._heard / RATE:8.2f} s  level {output.meter(level_db(audio))}{clipping}"
        (output.show_status if self._is_terminal else output.note)(line)
