"""Let Home Assistant find the service, by zeroconf."""

import contextlib
import ipaddress
import logging
import math
import re
import socket
from collections.abc import AsyncIterator, Iterable
from pathlib import Path
from typing import Any

from ...base.errors import EdgeKwsError
from ..extras import importing

SERVICE_TYPE = "_wyoming._tcp.local."
ROUTES = Path("/proc/net/route")
_VIRTUAL = re.compile("docker|br-[0-9a-f]{12}|veth|virbr|lxc|podman|cni|hassio|u?tun|tap|wg|tailscale|zt|ppp")

logger = logging.getLogger(__name__)


@contextlib.asynccontextmanager
async def announced(host: str, port: int) -> AsyncIterator[None]:
    """Only on the networks where the service listens. A failure is a warning, as the address can still be typed."""
    async with contextlib.AsyncExitStack() as stack:
        if not ipaddress.ip_address(host).is_loopback:
            try:
                await _register(host, port, stack)
            except Exception as error:  # zeroconf has errors of its own, and passes on those of sockets
                cause = str(error) or type(error).__name__
                logger.warning("Home Assistant will not find this service by itself: %s", cause)
        yield


def _routed_addresses(adapters: Iterable[Any]) -> list[str]:
    """Home Assistant tries only the first address, so those of containers and VPNs are a last resort."""
    metrics, by_rank = _default_routes(), dict[tuple[bool, float], list[str]]()
    for adapter in adapters:
        rank = bool(_VIRTUAL.match(adapter.name)), metrics.get(adapter.name, math.inf)
        for each in adapter.ips:
            if each.is_IPv4 and not ipaddress.ip_address(each.ip).is_loopback:
                by_rank.setdefault(rank, []).append(str(each.ip))
    return by_rank[min(by_rank)] if by_rank else []


def _default_routes() -> dict[str, int]:
    """The metric of each adapter that has one. Only Linux tells."""
    with contextlib.suppress(OSError, ValueError, IndexError):
        rows = [line.split() for line in ROUTES.read_text().splitlines()[1:]]
        return {row[0]: int(row[6]) for row in reversed(rows) if row[1] == row[7] == "00000000"}
    return {}


async def _register(host: str, port: int, stack: contextlib.AsyncExitStack) -> None:
    with importing("zeroconf", "wyoming"):
        import ifaddr
        from zeroconf.asyncio import AsyncServiceInfo, AsyncZeroconf

    addresses = [host]
    if ipaddress.ip_address(host).is_unspecified:
        addresses = _routed_addresses(ifaddr.get_adapters())
    if not addresses:
        raise EdgeKwsError("this machine has no IPv4 address on a network")
    machine = re.sub(r"[^a-z0-9-]", "", socket.gethostname().partition(".")[0].lower())[:40]
    name = f"edgekws-{machine}-{port}"  # the same after a restart, as Home Assistant remembers it
    info = AsyncServiceInfo(
        SERVICE_TYPE, f"{name}.{SERVICE_TYPE}", port, parsed_addresses=addresses, server=f"{name}.local."
    )
    responder = await stack.enter_async_context(AsyncZeroconf(interfaces=addresses))
    await responder.async_register_service(info, allow_name_change=True)
