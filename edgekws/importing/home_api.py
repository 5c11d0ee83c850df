"""Ask Home Assistant, through its WebSocket API, for the names in a home."""

import asyncio
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit

import aiohttp

from ..base.errors import EdgeKwsError, InputError

PATIENCE = 60  # seconds, for all of it
MAX_MESSAGE = 64 << 20  # bytes; one message holds the state of every entity


@dataclass(frozen=True)
class Home:
    language: str
    entities: list[tuple[str, dict[str, str]]]  # each name or alias of what Assist may control, with its context
    areas: list[str]
    floors: list[str]


def fetch_home(url: str, token: str) -> Home:
    address = _socket_address(url)
    try:
        return asyncio.run(asyncio.wait_for(_fetch(address, token), PATIENCE))
    except TimeoutError as error:
        raise EdgeKwsError(f"{address}: no answer within {PATIENCE} s") from error
    except aiohttp.WSServerHandshakeError as error:
        raise EdgeKwsError(f"{address}: status {error.status}; is this Home Assistant's address?") from error
    except (aiohttp.ClientError, OSError) as error:
        raise EdgeKwsError(f"{address}: {error}") from error
    except InputError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise EdgeKwsError(f"{address}: it hung up, or does not answer as Home Assistant does") from error


def _socket_address(url: str) -> str:
    try:
        parts = urlsplit(url.strip() if "://" in url else f"http://{url.strip()}")
        is_usable = parts.scheme in ("http", "https", "ws", "wss") and parts.hostname and parts.port != 0
    except ValueError:
        is_usable = False
    if not is_usable or "@" in parts.netloc:
        raise InputError("give Home Assistant's address with no password, as in http://homeassistant.local:8123")
    path = parts.path if parts.path.endswith("/websocket") else "/api/websocket"
    return f"{parts.scheme}://{parts.netloc}{path}"


async def _refuse_redirect(*_: object) -> None:
    raise aiohttp.ClientError("it redirects elsewhere, and the token is sent only to the address given")


async def _fetch(address: str, token: str) -> Home:
    watch = aiohttp.TraceConfig()
    watch.on_request_redirect.append(_refuse_redirect)
    async with (
        aiohttp.ClientSession(trace_configs=[watch]) as session,
        session.ws_connect(address, max_msg_size=MAX_MESSAGE) as socket,
    ):
        if (await socket.receive_json())["type"] != "auth_required":
            raise ValueError
        await socket.send_json({"type": "auth", "access_token": token})
        if (await socket.receive_json())["type"] != "auth_ok":
            raise InputError(f"{address}: the token was refused; make a long-lived one under Profile, Security")
        asked = 0

        async def ask(kind: str, **fields: Any) -> Any:
            nonlocal asked
            asked += 1
            await socket.send_json({"id": asked, "type": kind, **fields})
            if not (answer := await socket.receive_json())["success"]:
                if answer["error"]["code"] == "unauthorized":
                    raise InputError(f"{address}: only an administrator's token may list what is exposed to Assist")
                raise EdgeKwsError(f"{address}: {kind} failed: {answer['error']['message']!r}")
            return answer["result"]

        listed = (await ask("homeassistant/expose_entity/list"))["exposed_entities"]
        exposed = {entity: True for entity, assistants in listed.items() if assistants.get("conversation")}
        registered = await ask("config/entity_registry/get_entries", entity_ids=list(exposed))
        records = [record for record in registered.values() if record]
        devices = {}
        if any(record.get("next_name_part") == "device" for record in records):
            devices = {device["id"]: device for device in await ask("config/device_registry/list")}
        # Newer versions know an entity by its aliases alone, among which null stands for the name that they compute.
        by_aliases = any("next_name_part" in record or None in (record.get("aliases") or ()) for record in records)
        entities = []
        for state in await ask("get_states"):
            if (entity := state["entity_id"]) in exposed:
                attributes, (domain, _, own) = state["attributes"], entity.partition(".")
                context = {"domain": domain, "device_class": str(attributes.get("device_class") or "")}
                record, usual = registered.get(entity) or {}, attributes.get("friendly_name") or own.replace("_", " ")
                aliases = [*([] if by_aliases and record else [None]), *(record.get("aliases") or ())]
                computed = _computed_name(record, devices) if "next_name_part" in record else usual
                entities += [(name, context) for name in _tidy(computed if each is None else each for each in aliases)]
        areas, floors = [_names(await ask(f"config/{kind}_registry/list")) for kind in ("area", "floor")]
        return Home(str((await ask("get_config"))["language"]), entities, areas, floors)


def _computed_name(record: dict[str, Any], devices: dict[str, Any]) -> str:
    """The entity's own name, after those of its device and that one's parent, unless it has an area of its own."""
    parts = [record.get("original_name") if record.get("name") is None else record["name"]]
    for link in ("device", "parent_device"):
        if record.get("next_name_part") == link:
            record = devices.get(record.get(f"{link}_id", "")) or {}
            parts.insert(0, record.get("name_by_user") or record.get("name"))
    return " ".join(filter(None, parts))


def _names(records: list[dict[str, Any]]) -> list[str]:
    return _tidy(name for record in records for name in (record["name"], *(record.get("aliases") or ())))


def _tidy(names: Iterable[object]) -> list[str]:
    return list(dict.fromkeys(str(name).strip() for name in names if name and str(name).strip()))
