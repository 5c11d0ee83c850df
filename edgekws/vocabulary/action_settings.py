"""The `actions` and `mqtt` parts of a vocabulary's settings. edgekws.services carries them out."""

import json
import os
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from ..base.errors import InputError
from ..base.yaml_nodes import Node
from . import placeholders

EVERY_COMMAND = "*"
DEFAULT_TIMEOUT_SECONDS, MAX_TIMEOUT_SECONDS = 10.0, 3600
MAX_SECRET_BYTES = 8192
METHODS = ("GET", "POST", "PUT", "PATCH", "DELETE")
JSON_LITERAL = re.compile(r"true|false|null|-?(0|[1-9][0-9]{0,17})(\.[0-9]+)?")
NOT_IN_TOPICS = re.compile(r"[+#\x00-\x1f\x7f-\x9f]")
URL_FORM = "a webhook is a URL that starts with http:// or https:// and a host, with no placeholder in the host"


@dataclass(frozen=True)
class Secret:
    """Text that is never shown. It is fetched when it is needed, so that only the service must be able to."""

    place: str = field(compare=False)
    text: str = field(default="", repr=False)
    variable: str | None = None
    file: Path | None = None

    def reveal(self) -> str:
        if self.variable is not None:
            if self.variable not in os.environ:
                raise InputError(f"{self.place}: the environment variable {self.variable} is not set")
            return os.environ[self.variable]
        if self.file is None:
            return self.text
        try:
            with self.file.open("rb") as file:
                content = file.read(MAX_SECRET_BYTES + 1)
            if len(content) > MAX_SECRET_BYTES:
                raise InputError(f"{self.place}: {self.file} is larger than the limit of {MAX_SECRET_BYTES} bytes")
            return content.decode("utf-8-sig").rstrip("\r\n")
        except OSError as error:
            raise InputError(f"{self.place}: {self.file}: {error.strerror}") from error
        except UnicodeError:
            raise InputError(f"{self.place}: {self.file} is not UTF-8 text") from None


@dataclass(frozen=True)
class Json:
    """A value whose strings may hold placeholders."""

    value: Any


@dataclass(frozen=True)
class Program:
    place: str
    arguments: tuple[str, ...]
    timeout: float


@dataclass(frozen=True)
class Webhook:
    place: str
    url: Secret  # often the key to what it controls
    method: str
    headers: dict[str, Secret]
    body: Json | None  # None sends the detection
    timeout: float


@dataclass(frozen=True)
class Publication:
    place: str
    topic: str
    payload: str | Json | None  # None sends the detection
    retain: bool


Action = Program | Webhook | Publication


@dataclass(frozen=True)
class Tls:
    authority: Path | None = None
    certificate: Path | None = None
    key: Path | None = None


@dataclass(frozen=True)
class MqttSettings:
    host: str
    port: int
    username: Secret | None
    password: Secret | None
    tls: Tls | None
    name: str | None  # of the device; the vocabulary's by default
    discovery_prefix: str | None


def parse_actions(node: Node, slots: Mapping[str, Collection[str]], has_mqtt: bool) -> dict[str, tuple[Action, ...]]:
    """`slots` has the slot names of every command and phrase that can be reported."""
    known = {**slots, EVERY_COMMAND: sorted({slot for names in slots.values() for slot in names})}
    return {
        command: tuple(_action(item, known[command], has_mqtt) for item in listed.items())
        for command, listed in node.entries(known, "command").items()
    }


def parse_mqtt(node: Node) -> MqttSettings:
    fields = node.fields(["host"], ["port", "username", "password", "tls", "name", "discovery", "discovery_prefix"])
    if not _is_host(host := fields["host"].text()):
        raise fields["host"].error("the host is a name or an address alone; 'port' and 'tls' are keys of their own")
    if "password" in fields and "username" not in fields:
        raise fields["password"].error("a password needs a 'username' beside it")
    tls = _tls(fields["tls"]) if "tls" in fields else None
    prefix = _topic(fields["discovery_prefix"]) if "discovery_prefix" in fields else "homeassistant"
    return MqttSettings(
        host=host,
        port=fields["port"].integer(1, 65535) if "port" in fields else 8883 if tls else 1883,
        username=_secret(fields["username"]) if "username" in fields else None,
        password=_secret(fields["password"]) if "password" in fields else None,
        tls=tls,
        name=fields["name"].name() if "name" in fields else None,
        discovery_prefix=prefix if "discovery" not in fields or fields["discovery"].flag() else None,
    )


def is_webhook_url(url: str) -> bool:
    try:
        parts = urlsplit(url)
        return parts.scheme in ("http", "https") and _is_host(parts.hostname or "") and parts.port != 0
    except ValueError:
        return False


def _is_host(host: str) -> bool:
    name, address = r"([\w-]{1,63}\.)*[\w-]{1,63}\.?", r"[\da-fA-F]*(:[\da-fA-F.]*){2,7}(%\w+)?"
    try:
        return bool(re.fullmatch(f"{name}|{address}", host) and host.encode("idna"))
    except UnicodeError:
        return False


def _action(node: Node, slots: Collection[str], has_mqtt: bool) -> Action:
    parsers: dict[str, Callable[..., Action]] = {"run": _program, "webhook": _webhook, "publish": _publication}
    options = ["timeout", "method", "headers", "json", "payload", "retain"]
    keys = node.entries([*parsers, *options]) if isinstance(node.value, dict) else {}
    kinds = [kind for kind in parsers if kind in keys]
    if len(kinds) != 1:
        raise node.error("an action has one of the keys 'run', 'webhook' and 'publish'; start each action with '- '")
    if kinds == ["publish"] and not has_mqtt:
        raise node.error("'publish' needs a broker; add an 'mqtt' section with its 'host'")
    return parsers[kinds[0]](node, slots)


def _program(node: Node, slots: Collection[str]) -> Program:
    fields = node.fields(["run"], ["timeout"])
    run = fields["run"]
    if isinstance(run.value, str) and " " in run.value:
        raise run.error("no shell splits this; give the program and its arguments as a list, like [lamp, --on]")
    arguments = tuple(_template(item, slots) for item in run.items())
    if not arguments or not arguments[0] or placeholders.names_in(arguments[0]):
        raise run.error("the list starts with the name of a program, which cannot be a placeholder")
    if any("\0" in argument for argument in arguments):
        raise run.error("an argument cannot hold the character U+0000")
    return Program(_place(node), arguments, _timeout(fields))


def _webhook(node: Node, slots: Collection[str]) -> Webhook:
    fields = node.fields(["webhook"], ["method", "headers", "json", "timeout"])
    url = fields["webhook"]
    if isinstance(url.value, str) and not is_webhook_url(_template(url, slots)):
        raise url.error(URL_FORM)
    method = fields["method"].choice(METHODS, "method") if "method" in fields else "POST"
    if method == "GET" and "json" in fields:
        raise fields["json"].key_error("GET sends no body; put the values in the URL, or use POST")
    headers = fields["headers"].entries() if "headers" in fields else {}
    for name, header in headers.items():
        if not re.fullmatch(r"[A-Za-z0-9_.-]+", name):
            raise header.key_error("the name of a header is made of letters, digits and hyphens")
    return Webhook(
        place=_place(node),
        url=_secret(url),
        method=method,
        headers={name: _secret(header) for name, header in headers.items()},
        body=Json(_json(fields["json"], slots)) if "json" in fields else None,
        timeout=_timeout(fields),
    )


def _publication(node: Node, slots: Collection[str]) -> Publication:
    fields = node.fields(["publish"], ["payload", "json", "retain"])
    _template(fields["publish"], slots)
    payload: str | Json | None = Json(_json(fields["json"], slots)) if "json" in fields else None
    if written := fields.get("payload"):
        if payload:
            raise written.key_error("give either 'payload' or 'json'")
        payload = _template(written, slots)
        if re.match(r'\s*[{\[]\s*"', payload) and placeholders.names_in(payload):
            raise written.error("values would not be escaped in this text; write it under 'json', not 'payload'")
    return Publication(_place(node), _topic(fields["publish"]), payload, "retain" in fields and fields["retain"].flag())


def _template(node: Node, slots: Collection[str]) -> str:
    _refuse_bare_placeholder(node)
    text = placeholders.checked(node, slots)
    if placeholders.AS_NUMBER.search(text):
        raise node.error("':number' is only for a whole value under 'json'")
    return text


def _json(node: Node, slots: Collection[str]) -> Any:
    _refuse_bare_placeholder(node)
    if isinstance(node.value, dict):
        return {key: _json(entry, slots) for key, entry in node.value.items()}
    if isinstance(node.value, list):
        return [_json(item, slots) for item in node.value]
    if not node.quoted and JSON_LITERAL.fullmatch(node.value):
        return json.loads(node.value)
    return placeholders.checked(node, slots) if placeholders.AS_NUMBER.fullmatch(node.value) else _template(node, slots)


def _refuse_bare_placeholder(node: Node) -> None:
    """YAML reads {name} without quotes as a mapping."""
    if isinstance(node.value, dict) and len(node.value) == 1 and node.in_brackets:
        ((name, entry),) = node.value.items()
        if entry.value == "" and not entry.quoted:
            raise node.error(f'put quotes around a placeholder: "{{{name}}}"')


def _topic(node: Node) -> str:
    if not 0 < len(topic := node.text()) <= 1000 or NOT_IN_TOPICS.search(topic):
        raise node.error("a topic has 1 to 1000 characters, and no '+', '#' or control character")
    return topic


def _secret(node: Node) -> Secret:
    if isinstance(node.value, str):
        return Secret(_place(node), text=node.value)
    if not isinstance(node.value, dict) or set(node.value) not in ({"env"}, {"file"}):  # without quoting what is there
        raise node.error("expected text in 'single quotes', {env: VARIABLE} or {file: PATH}")
    if "env" in node.value:
        return Secret(_place(node), variable=node.value["env"].name())
    return Secret(_place(node), file=_path(node.value["file"]))


def _tls(node: Node) -> Tls | None:
    if isinstance(node.value, str):
        return Tls() if node.flag() else None
    paths = {key: _path(entry) for key, entry in node.fields([], ["ca", "certificate", "key"]).items()}
    if "key" in paths and "certificate" not in paths:
        raise node.key_error("a 'key' needs the 'certificate' that it belongs to")
    return Tls(paths.get("ca"), paths.get("certificate"), paths.get("key"))


def _path(node: Node) -> Path:
    if not (text := node.text()) or "\0" in text:
        raise node.error("expected the path of a file")
    return Path(node.source).absolute().parent / os.path.expanduser(text)


def _timeout(fields: Mapping[str, Node]) -> float:
    return fields["timeout"].number(0.1, MAX_TIMEOUT_SECONDS) if "timeout" in fields else DEFAULT_TIMEOUT_SECONDS


def _place(node: Node) -> str:
    return f"{node.source}, line {node.line}"
