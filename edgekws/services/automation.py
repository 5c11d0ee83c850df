"""Act on detections as a vocabulary's settings say."""

import functools
import logging
import threading
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Self
from urllib.parse import urlsplit

from ..base.detection import Detection
from ..base.errors import EdgeKwsError
from ..recognition.live import LiveRecognizer
from ..vocabulary.action_settings import EVERY_COMMAND, Action, Program, Publication, Webhook
from . import actions
from .discovery import event_payload
from .lanes import Job, Lanes

if TYPE_CHECKING:
    from .broker import Broker

FINISH_SECONDS = 10.0  # that actions get when the input ends
INTERRUPTED_SECONDS = 1.0  # and when listening is interrupted

logger = logging.getLogger(__name__)


class Automation:
    """A context manager. `handle` never waits and never raises: what fails is logged, and told to `on_failure`.

    Actions for one program, one host or the broker keep their order, so that "off" cannot overtake "on".
    """

    def __init__(self, recognizer: LiveRecognizer, on_failure: Callable[[str], object] | None = None) -> None:
        self._recognizer, self._lanes = recognizer, Lanes(on_failure)
        self._broker: Broker | None = None
        self._changing, self._stopping = threading.Lock(), threading.Event()

    def __enter__(self) -> Self:
        """A secret or a certificate that cannot be read is an error here, and only a warning after a reload."""
        self._follow_settings()
        self._next_on_reload, self._recognizer.on_reload = self._recognizer.on_reload, self._on_reload
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        self._recognizer.on_reload = self._next_on_reload
        try:
            self._lanes.wait(INTERRUPTED_SECONDS if kind else FINISH_SECONDS)
        finally:
            self._lanes.drop_waiting()
            self._stopping.set()
            with self._changing:
                if self._broker:
                    self._broker.close()
            if not self._lanes.wait(actions.GRACE_SECONDS + 3 * actions.CHECK_SECONDS):
                logger.warning("an action was left unfinished, as listening has ended")

    def handle(self, detection: Detection) -> None:
        heard_at, settings = time.monotonic(), self._recognizer.settings
        if self._broker:
            send = functools.partial(self._publish, None, detection, heard_at)
            self._lanes.submit(Publication, Job(f"the MQTT event for {detection.command!r}", send))
        for key in dict.fromkeys([detection.command, EVERY_COMMAND]):
            for action in settings.actions.get(key, ()):
                target, run = self._plan(action, detection, heard_at)
                self._lanes.submit(target, Job(f"{action.place}: the action for {detection.command!r}", run))

    def _plan(self, action: Action, detection: Detection, heard_at: float) -> tuple[object, Callable[[], None]]:
        if isinstance(action, Program):
            folder = self._recognizer.folder
            return (Program, action.arguments[0]), lambda: actions.run_program(
                action, detection, folder, self._stopping
            )
        if isinstance(action, Webhook):
            host = urlsplit(action.url.text).netloc or action.url
            return (Webhook, host), lambda: actions.call_webhook(action, detection)
        return Publication, lambda: self._publish(action, detection, heard_at)

    def _publish(self, action: Publication | None, detection: Detection, heard_at: float) -> None:
        """The action's message, or without one the device's event."""
        if not (broker := self._broker):
            raise EdgeKwsError("there is no MQTT broker")
        if action:
            broker.publish(*actions.message_of(action, detection), action.retain, heard_at)
        else:
            broker.publish_event(detection.command, event_payload(detection), heard_at)

    def _on_reload(self) -> None:
        try:
            self._follow_settings()
        except EdgeKwsError as error:
            logger.warning("%s", error)
        if self._next_on_reload:
            self._next_on_reload()

    def _follow_settings(self) -> None:
        with self._changing:
            if self._stopping.is_set():
                return
            try:
                self._replace_broker()
            finally:
                if self._broker:
                    self._broker.announce(self._recognizer.commands)
        for listed in self._recognizer.settings.actions.values():
            for action in listed:
                for secret in (action.url, *action.headers.values()) if isinstance(action, Webhook) else ():
                    secret.reveal()

    def _replace_broker(self) -> None:
        wanted, old, new = self._recognizer.settings.mqtt, self._broker, None
        if wanted == (old.settings if old else None):
            return
        if wanted:
            from .broker import Broker

            new = Broker(wanted, self._recognizer.folder)
            new.announce(self._recognizer.commands)
        self._broker = new
        if old:
            old.close(new.device if new else None)
        if new:
            new.connect()
