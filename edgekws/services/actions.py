"""Carry out one action. Each function blocks until it is done, and raises EdgeKwsError if it fails."""

import base64
import contextlib
import http.client
import json
import os
import re
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote, urlsplit, urlunsplit

from ..base.detection import Detection
from ..base.errors import EdgeKwsError
from ..base.records import detection_record
from ..vocabulary.action_settings import NOT_IN_TOPICS, URL_FORM, Json, Program, Publication, Webhook, is_webhook_url
from ..vocabulary.placeholders import AS_NUMBER, fill, values_of
from .scripts import fill_arguments

STANDARD_ERROR = 2
CHECK_SECONDS = 0.1  # between looks at whether listening has ended
GRACE_SECONDS = 1.0  # between asking a program to end and killing it
URL_PUNCTUATION = "%/:?@!$&'()*+,;=[]"


def run_program(action: Program, detection: Detection, folder: Path, stopping: threading.Event) -> None:
    name, *arguments = fill_arguments(action.arguments, values_of(detection))
    try:  # our standard input may be the audio, and our standard output is for results
        process = subprocess.Popen(
            [os.path.expanduser(name), *arguments],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=STANDARD_ERROR,
            start_new_session=True,
        )
    except OSError as error:
        raise EdgeKwsError(f"{error.filename or name}: {error.strerror}") from error
    deadline = time.monotonic() + action.timeout
    while not _has_ended(process, CHECK_SECONDS):
        if stopping.is_set() or time.monotonic() > deadline:
            _end(process)
            why = "listening has ended" if stopping.is_set() else f"its timeout is {action.timeout:g} seconds"
            raise EdgeKwsError(f"{name} was stopped, as {why}")
    if status := process.returncode:
        raise EdgeKwsError(f"{name} ended with " + (f"status {status}" if status > 0 else f"signal {-status}"))


def _has_ended(process: subprocess.Popen, seconds: float) -> bool:
    with contextlib.suppress(subprocess.TimeoutExpired):
        process.wait(seconds)
    return process.returncode is not None


def _end(process: subprocess.Popen) -> None:
    """With all that it has started."""
    if sys.platform == "win32":
        process.kill()
        return
    for sent in (signal.SIGTERM, signal.SIGKILL):
        with contextlib.suppress(OSError):
            os.killpg(process.pid, sent)
        _has_ended(process, GRACE_SECONDS)


def call_webhook(action: Webhook, detection: Detection) -> None:
    """Straight to the host that is named: no proxy and no redirect, either of which would learn the secrets."""
    values = values_of(detection)
    url = fill(action.url.reveal(), values, lambda value: quote(value, safe=""))
    if not is_webhook_url(url):
        raise EdgeKwsError(URL_FORM)
    parts = urlsplit(url)
    if _dot_steps(url) > _dot_steps(fill(action.url.reveal(), dict.fromkeys(values, "x"))):
        raise EdgeKwsError("a value of . or .. would lead to another path, so the request was not sent")
    body = None if action.method == "GET" else _json_text(action.body, detection).encode()
    headers = {"User-Agent": "edgekws"} | ({"Content-Type": "application/json"} if body else {})
    if parts.username is not None:
        login = f"{unquote(parts.username)}:{unquote(parts.password or '')}"
        headers["Authorization"] = f"Basic {base64.b64encode(login.encode()).decode()}"
    for name, secret in action.headers.items():
        headers[name.title()] = secret.reveal()
        if not headers[name.title()].isprintable():
            raise EdgeKwsError(f"the header {name} holds a line break or another control character")
    target = quote(urlunsplit(("", "", parts.path or "/", parts.query, "")), safe=URL_PUNCTUATION)
    kind = http.client.HTTPSConnection if parts.scheme == "https" else http.client.HTTPConnection
    connection = kind(parts.hostname or "", parts.port or kind.default_port, timeout=action.timeout)
    status = _exchange(connection, action, target, body, {name: text.encode() for name, text in headers.items()})
    if not 200 <= status < 300:
        advice = "; redirects are not followed, so give the final URL" if 300 <= status < 400 else ""
        raise EdgeKwsError(f"{connection.host} answered with status {status}{advice}")


def _dot_steps(url: str) -> int:
    """Servers follow these even where the dots are escaped."""
    return sum(unquote(step) in (".", "..") for step in urlsplit(url).path.split("/"))


def _exchange(
    connection: http.client.HTTPConnection, action: Webhook, target: str, body: bytes | None, headers: dict[str, bytes]
) -> int:
    is_late = threading.Event()

    def cut_off() -> None:  # a socket's own timeout starts again with each byte that trickles in
        is_late.set()
        with contextlib.suppress(OSError, AttributeError):
            connection.sock.shutdown(socket.SHUT_RDWR)

    timer = threading.Timer(action.timeout, cut_off)
    timer.daemon = True
    timer.start()
    try:
        connection.connect()
        if not is_late.is_set():
            connection.request(action.method, target, body, headers)
            with connection.getresponse() as response:
                if not is_late.is_set():
                    return response.status
    except (OSError, http.client.HTTPException) as error:
        if not is_late.is_set() and not isinstance(error, TimeoutError):
            cause = (error.strerror or error) if isinstance(error, OSError) else "its answer is not HTTP"
            raise EdgeKwsError(f"{connection.host}: {cause}") from error
    finally:
        timer.cancel()
        connection.close()
    raise EdgeKwsError(f"{connection.host} did not answer within {action.timeout:g} seconds")


def message_of(action: Publication, detection: Detection) -> tuple[str, str]:
    """The topic and the payload. A value stays within one level of the topic."""
    values = values_of(detection)
    topic = fill(action.topic, values, lambda value: NOT_IN_TOPICS.sub("_", value).replace("/", "_"))
    if not topic:
        raise EdgeKwsError("its topic is empty")
    payload = action.payload
    return topic, fill(payload, values) if isinstance(payload, str) else _json_text(payload, detection)


def _json_text(body: Json | None, detection: Detection) -> str:
    content = detection_record(detection) if body is None else _filled(body.value, values_of(detection))
    return json.dumps(content, ensure_ascii=False)


def _filled(value: Any, values: Mapping[str, str]) -> Any:
    if isinstance(value, dict):
        return {key: _filled(entry, values) for key, entry in value.items()}
    if isinstance(value, list):
        return [_filled(item, values) for item in value]
    if not isinstance(value, str):
        return value
    if not (number := AS_NUMBER.fullmatch(value)):
        return fill(value, values)
    if not (text := values.get(number[1])):
        return None
    if not re.fullmatch(r"[-+]?\d{1,18}(\.\d+)?", text):
        raise EdgeKwsError(f"{number[1]} is {text!r}, which is not a number")
    return float(text) if "." in text else int(text)
