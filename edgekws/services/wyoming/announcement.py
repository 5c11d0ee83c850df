"""Let Home Assistant find the service, by zeroconf."""

import contextlib
import ipaddress
import logging
import re
import socket
from collections.abc import AsyncIterator

from ...base.errors import EdgeKwsError
from ..extras import importing

SERVICE_TYPE = "_wyoming._tcp.local."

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


async def _register(host: str, port: int, stack: contextlib.AsyncExitStack) -> None:
    with importing("zeroconf", "wyoming"):
        import ifaddr
        from zeroconf.asyncio import AsyncServiceInfo, AsyncZeroconf

    addresses = [host]
    if ipaddress.ip_address(host).is_unspecified:
        own = [str(each.ip) for adapter in ifaddr.get_adapters() for each in adapter.ips if each.is_IPv4]
        addresses = [address for address in own if not ipaddress.ip_address(address).is_loopback]
    if not addresses:
        raise EdgeKwsError("this machine has no IPv4 address on a network")
    machine = re.sub(r"[^a-z0-9-]", "", socket.gethostname().partition(".")[0].lower())[:40]
    name = f"edgekws-{machine}-{port}"  # the same after a restart, as Home Assistant remembers it
    info = AsyncServiceInfo(
        SERVICE_TYPE, f"{name}.{SERVICE_TYPE}", port, parsed_addresses=addresses, server=f"{name}.local."
    )
    responder = await stack.enter_async_context(AsyncZeroconf(interfaces=addresses))
    await responder.async_register_service(info, allow_name_change=True)
