"""Tell systemd that a service is ready, and that it is alive. Outside a service of Type=notify this does nothing."""

import contextlib
import os
import time

FEEDS_A_PERIOD = 4  # of the watchdog, so that one late message does not get the service killed


class Notifier:
    def __init__(self) -> None:
        self._address, period = os.environ.get("NOTIFY_SOCKET", ""), os.environ.get("WATCHDOG_USEC", "")
        is_ours = period.isdecimal() and os.environ.get("WATCHDOG_PID", str(os.getpid())) == str(os.getpid())
        self._interval = int(period) / 1e6 / FEEDS_A_PERIOD if is_ours else None
        self._due = 0.0

    def ready(self) -> None:
        self._send(b"READY=1")

    def alive(self) -> None:
        """Cheap enough to call for every chunk of audio."""
        if self._interval is not None and (now := time.monotonic()) >= self._due:
            self._due = now + self._interval
            self._send(b"WATCHDOG=1")

    def _send(self, message: bytes) -> None:
        if not self._address.startswith(("/", "@")):
            return
        import socket

        address = "\0" + self._address[1:] if self._address.startswith("@") else self._address
        with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
            sender.setblocking(False)
            sender.sendto(message, address)
