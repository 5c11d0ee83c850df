"""The connection to an MQTT broker, which comes back by itself whenever it is lost."""

import contextlib
import hashlib
import logging
import socket
import ssl
import sys
import threading
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..base.errors import EdgeKwsError, InputError
from ..vocabulary.action_settings import MqttSettings, Tls
from .discovery import Device
from .extras import importing

with importing("paho-mqtt>=2", "mqtt"):
    from paho.mqtt.client import Client
    from paho.mqtt.enums import CallbackAPIVersion

KEEPALIVE_SECONDS = 20
MAX_RETRY_SECONDS = 4  # below MAX_DELAY_SECONDS, so that what is said once the broker is back still arrives
MAX_DELAY_SECONDS = 10.0
CLOSE_SECONDS = 1.0

logger = logging.getLogger(__name__)


class Broker:
    """Messages go out at most once (QoS 0): the next level would replay old commands after an outage."""

    def __init__(self, settings: MqttSettings, folder: Path) -> None:
        """Reads secrets and certificates, and leaves the network alone until `connect`."""
        self.settings = settings
        self.device = Device(settings.name or folder.resolve().name, settings.discovery_prefix)
        self._label = f"the MQTT broker {settings.host}:{settings.port}"
        self._commands: Sequence[str] = ()
        self._announcing, self._online = threading.Lock(), threading.Event()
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

    def connect(self) -> None:
        self._client.connect_async(self.settings.host, self.settings.port, KEEPALIVE_SECONDS)
        self._client.loop_start()

    def announce(self, commands: Sequence[str]) -> None:
        """Now, and after every reconnection. Home Assistant drops an event whose type was not announced."""
        with self._announcing:
            self._commands = commands
            if self._online.is_set():
                self._send_config()

    def publish(self, topic: str, payload: str, retain: bool, heard_at: float) -> None:
        """Waits for the connection, but only while the command is fresh."""
        deadline = heard_at + MAX_DELAY_SECONDS
        if not self._online.wait(deadline - time.monotonic()) or self._is_closing:
            raise EdgeKwsError(f"{self._label} is not connected")
        if not self._send(topic, payload, retain, MAX_DELAY_SECONDS):
            raise EdgeKwsError(f"{self._label} did not take the message")

    def close(self, successor: Device | None = None) -> None:
        """A device that goes on under another name takes its old entity away."""
        self._is_closing = True
        if self._online.is_set():
            if successor and self.device.config_topic not in (None, successor.config_topic):
                self._send(str(self.device.config_topic), "", True, CLOSE_SECONDS)
            self._send(self.device.status_topic, "offline", True, CLOSE_SECONDS)
        self._client.disconnect()
        stopping = threading.Thread(target=self._client.loop_stop, daemon=True)  # a handshake may hold it up
        stopping.start()
        stopping.join(CLOSE_SECONDS)

    def _send(self, topic: str, payload: str, retain: bool, seconds: float) -> bool:
        with contextlib.suppress(RuntimeError):  # the connection was lost meanwhile
            message = self._client.publish(topic, payload, retain=retain)
            message.wait_for_publish(seconds)
            return message.is_published()
        return False

    def _send_config(self) -> None:
        if topic := self.device.config_topic:
            self._client.publish(topic, self.device.config(self._commands), retain=True)

    def _on_connect(self, client: Client, _data: Any, _flags: Any, reason: Any, _properties: Any) -> None:
        if self._is_closing:
            client.disconnect()
        elif reason.is_failure:
            self._report(f"refuses the connection ({reason}); check 'username' and 'password'")
        else:
            logger.info("connected to %s", self._label)
            self._trouble = None
            with self._announcing:
                self._send_config()
                client.publish(self.device.status_topic, "online", retain=True)
                self._online.set()

    def _on_disconnect(self, *_: Any) -> None:
        was_online = self._online.is_set()
        self._online.clear()
        if was_online:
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
    try:
        if tls.certificate:  # with no password given, OpenSSL would ask at the terminal
            context.load_cert_chain(tls.certificate, tls.key, password=b"")
    except OSError as error:
        files = f"{tls.certificate} and {tls.key}" if tls.key else tls.certificate
        raise InputError(f"{files}: not a certificate and its unencrypted key in PEM form: {error.strerror}") from error
    return context
