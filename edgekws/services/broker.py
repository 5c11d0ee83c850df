"""The connection to an MQTT broker, which comes back by itself whenever it is lost."""

import contextlib
import hashlib
import logging
import socket
import ssl
import sys
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ..base.errors import EdgeKwsError, InputError
from ..vocabulary.action_settings import MqttSettings, Tls
from .discovery import Device
from .extras import importing

with importing("paho-mqtt>=2", "mqtt"):
    from paho.mqtt.client import Client, MQTTMessage
    from paho.mqtt.enums import CallbackAPIVersion

KEEPALIVE_SECONDS = 20
MAX_RETRY_SECONDS = 4  # below MAX_DELAY_SECONDS, so that what is said once the broker is back still arrives
MAX_DELAY_SECONDS = 10.0
CLOSE_SECONDS = 1.0
HOME_RETURN_SECONDS = 20.0  # Home Assistant reconnects every 10 seconds, and says so some seconds later
SENDING_SECONDS = 2.0  # of MAX_DELAY_SECONDS, that are not spent waiting for Home Assistant

logger = logging.getLogger(__name__)


class Broker:
    """Messages go out at most once (QoS 0): the next level would replay old commands after an outage."""

    def __init__(self, settings: MqttSettings, folder: Path) -> None:
        """Reads secrets and certificates, and leaves the network alone until `connect`."""
        self.settings = settings
        self.device = Device(settings.name or folder.resolve().name, settings.discovery_prefix)
        self._label = f"the MQTT broker {settings.host}:{settings.port}"
        self._announcements: dict[str, str] = {}
        self._announcing, self._online = threading.Lock(), threading.Event()
        self._changed = threading.Condition()
        self._answered: set[int] = set()  # ids of requests
        self._home_due = 0.0  # until when Home Assistant's return is waited for
        self._is_home_away = False
        self._trouble: str | None = None
        self._is_closing = False
        # The same after a restart, so that the broker ends the old session, and sends its will, before ours begins.
        identity = hashlib.sha256(f"{socket.gethostname()}/{self.device.id}".encode(errors="replace")).hexdigest()
        self._client = client = Client(CallbackAPIVersion.VERSION2, client_id=f"edgekws{identity[:16]}")
        if settings.username:
            client.username_pw_set(
                settings.username.reveal(), settings.password.reveal() if settings.password else None
            )
        if settings.tls:
            client.tls_set_context(_tls_context(settings.tls))
        client.will_set(self.device.status_topic, "offline", retain=True)
        client.reconnect_delay_set(1, MAX_RETRY_SECONDS)
        client.on_connect, client.on_disconnect = self._on_connect, self._on_disconnect
        client.on_connect_fail = self._on_connect_fail
        client.on_message, client.on_unsubscribe = self._on_message, self._on_answer

    def connect(self) -> None:
        self._client.connect_async(self.settings.host, self.settings.port, KEEPALIVE_SECONDS)
        self._client.loop_start()

    def announce(self, commands: Sequence[str]) -> None:
        """Now, and after every reconnection. Home Assistant drops an event whose type was not announced."""
        with self._announcing:
            old, self._announcements = self._announcements, self.device.announcements(commands)
            if self._online.is_set():
                self._send_announcements(old)

    def publish(self, topic: str, payload: str, retain: bool, heard_at: float) -> None:
        """Waits for the broker, but only while the command is fresh."""
        deadline = heard_at + MAX_DELAY_SECONDS
        if not self._online.wait(deadline - time.monotonic()) or self._is_closing:
            raise EdgeKwsError(f"{self._label} is not connected")
        # A frozen broker's socket still takes a message, which it would pass on whenever it thaws.
        if not self._answers(deadline):
            raise EdgeKwsError(f"{self._label} does not answer, so the message was not sent")
        self._client.publish(topic, payload, retain=retain)
        if not self._answers(time.monotonic() + MAX_DELAY_SECONDS):
            raise EdgeKwsError(f"{self._label} did not confirm the message, which may be lost or come late")

    def publish_event(self, command: str, payload: str, heard_at: float) -> None:
        """For the entity and the device trigger. Waits for a Home Assistant that is about to return."""
        latest = heard_at + MAX_DELAY_SECONDS - SENDING_SECONDS
        self._online.wait(latest - time.monotonic())
        self._wait(lambda: not self._home_due, min(self._home_due, latest))
        is_missing = self._is_home_away or time.monotonic() < self._home_due
        self.publish(self.device.event_topic, payload, False, heard_at)
        if self.device.config_topic:
            self.publish(self.device.trigger_topic(command), payload, False, heard_at)
        if is_missing:
            raise EdgeKwsError(f"it was sent, but Home Assistant has not said that it is back at {self._label}")

    def close(self, successor: Device | None = None) -> None:
        """A device that goes on under another name takes its old entity and triggers away."""
        self._is_closing = True
        if self._online.is_set():
            if successor and self.device.config_topic not in (None, successor.config_topic):
                for topic in self._announcements:
                    self._client.publish(topic, "", retain=True)
            with contextlib.suppress(RuntimeError):  # the connection was lost meanwhile
                self._client.publish(self.device.status_topic, "offline", retain=True).wait_for_publish(CLOSE_SECONDS)
        self._notify()
        self._client.disconnect()
        stopping = threading.Thread(target=self._client.loop_stop, daemon=True)  # a handshake may hold it up
        stopping.start()
        stopping.join(CLOSE_SECONDS)

    def _answers(self, deadline: float) -> bool:
        """Whether the broker has read all that was sent. To leave a topic that we never joined changes nothing."""
        _, request = self._client.unsubscribe(self.device.status_topic)
        self._wait(lambda: request in self._answered, deadline)
        with self._changed:
            answered, self._answered = self._answered, set()
        return request in answered and time.monotonic() < deadline

    def _wait(self, condition: Callable[[], bool], deadline: float) -> None:
        """Or until the connection ends."""
        with self._changed:
            self._changed.wait_for(
                lambda: condition() or self._is_closing or not self._online.is_set(), deadline - time.monotonic()
            )

    def _notify(self) -> None:
        with self._changed:
            self._changed.notify_all()

    def _expect_home(self) -> None:
        if self.device.home_status_topics:
            self._home_due, self._is_home_away = time.monotonic() + HOME_RETURN_SECONDS, False

    def _send_announcements(self, known: dict[str, str]) -> None:
        for topic, config in (dict.fromkeys(known, "") | self._announcements).items():
            if config != known.get(topic):
                self._client.publish(topic, config, retain=True)

    def _on_answer(self, _client: Client, _data: Any, request: int, *_: Any) -> None:
        with self._changed:
            self._answered.add(request)
            self._changed.notify_all()

    def _on_message(self, client: Client, _data: Any, message: MQTTMessage) -> None:
        if message.topic not in self.device.home_status_topics:
            if message.retain and message.topic not in self._announcements:  # its command went while we were away
                client.publish(message.topic, "", retain=True)
        elif not message.retain:  # which may date from before the broker's restart
            self._is_home_away = message.payload == b"offline"
            self._home_due = time.monotonic() + HOME_RETURN_SECONDS if self._is_home_away else 0.0
            self._notify()

    def _on_connect(self, client: Client, _data: Any, _flags: Any, reason: Any, _properties: Any) -> None:
        if self._is_closing:
            client.disconnect()
        elif reason.is_failure:
            self._report(f"refuses the connection ({reason}); check 'username' and 'password'")
        else:
            logger.info("connected to %s", self._label)
            self._trouble = None
            with self._announcing:
                if topics := self.device.home_status_topics:
                    client.subscribe([(topic, 0) for topic in (*topics, self.device.trigger_config_topic(None))])
                    if self._home_due:
                        self._expect_home()
                self._send_announcements({})
                client.publish(self.device.status_topic, "online", retain=True)
                self._online.set()

    def _on_disconnect(self, *_: Any) -> None:
        was_online = self._online.is_set()
        self._online.clear()
        self._notify()
        if was_online:
            self._expect_home()  # if the broker has restarted, it has lost Home Assistant too
            self._report("was lost")
        elif not self._trouble:
            self._report("hung up; check 'port' and 'tls'")

    def _on_connect_fail(self, *_: Any) -> None:
        error = sys.exception()  # paho calls this while it handles the error, and does not pass it on
        if isinstance(error, ssl.SSLCertVerificationError):
            self._report(f"has a certificate that is not trusted ({error.verify_message}); check 'host' and 'tls: ca'")
        else:
            self._report(f"cannot be reached ({getattr(error, 'strerror', None) or error})")

    def _report(self, trouble: str) -> None:
        """Once, however often it recurs."""
        if trouble != self._trouble and not self._is_closing:
            logger.warning("%s %s; trying again", self._label, trouble)
        self._trouble = trouble


def _tls_context(tls: Tls) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=tls.authority)
    except OSError as error:
        raise InputError(f"{tls.authority}: not usable as a CA certificate in PEM form: {error.strerror}") from error
    if tls.authority:  # since Python 3.13, an authority made as mosquitto's manual says would lack an extension
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    try:
        if tls.certificate:  # with no password given, OpenSSL would ask at the terminal
            context.load_cert_chain(tls.certificate, tls.key, password=b"")
    except OSError as error:
        files = f"{tls.certificate} and {tls.key}" if tls.key else tls.certificate
        raise InputError(f"{files}: not a certificate and its unencrypted key in PEM form: {error.strerror}") from error
    return context
