"""Where a server listens."""

import errno
import ipaddress
import socket

from ..base.errors import EdgeKwsError, InputError

LOOPBACK = "127.0.0.1"


def ip_address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def listen_on(host: str, port: int) -> socket.socket:
    if not 0 <= port <= 65535:
        raise InputError(f"a port is a number from 0 to 65535, not {port}")
    try:
        family, _, _, _, address = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))  # IPv4 first
    except (OSError, UnicodeError) as error:
        raise InputError(f"{host!r} is no address of this machine; 0.0.0.0 stands for all of them") from error
    try:
        return socket.create_server(address, family=family, dualstack_ipv6=address[0] == "::")
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise EdgeKwsError(f"port {port} of {host} is in use; choose another with --port") from error
        raise InputError(f"cannot listen on {host}, port {port}: {error.strerror}") from error


def is_private(server: socket.socket) -> bool:
    """Whether only this machine can reach it."""
    return ipaddress.ip_address(server.getsockname()[0]).is_loopback


def location(server: socket.socket) -> str:
    """The host and port, as a client would write them."""
    host, port = server.getsockname()[:2]
    if ipaddress.ip_address(host).is_unspecified:
        return f"{socket.gethostname()}:{port}"
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
