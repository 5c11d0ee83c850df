"""Who may ask what. Any web page can make a browser send requests here, so loopback alone is no protection."""

import hmac
import re
import socket
from collections.abc import Iterable
from dataclasses import dataclass

from aiohttp import web
from yarl import URL

from ...base.errors import InputError
from ..network import ip_address

KIOSK_ROUTES = ("/events", "/control")
MIN_TOKEN_LENGTH = 16
_AUTHORITY = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9_.-]+))(?::[0-9]{1,5})?")


def check_origin(text: str) -> str:
    """As a browser writes it."""
    try:
        url = URL(text)
        is_whole = url.scheme in ("http", "https") and url.raw_path_qs == "/" and url.user is None
        if is_whole and _AUTHORITY.fullmatch((origin := str(url.origin())).partition("://")[2]):
            return origin
    except ValueError:
        pass
    raise InputError(
        f"{text!r} is not an origin such as http://localhost:8000; name each one, and serve a page that is a file "
        "with `python -m http.server`"
    )


def check_token(token: str) -> str:
    if not re.fullmatch(rf"[A-Za-z0-9._~+/=-]{{{MIN_TOKEN_LENGTH},256}}", token):
        raise InputError(f"a token has {MIN_TOKEN_LENGTH} to 256 characters: ASCII letters, digits and . _ ~ + / = -")
    return token


def own_names(extra: Iterable[str]) -> frozenset[str]:
    for name in (names := [name.lower() for name in extra]):
        if not re.fullmatch(r"[a-z0-9_.-]+", name):
            raise InputError(f"{name!r} is not a host name; give it in ASCII, without a scheme or a port")
    machine = socket.gethostname().lower()
    return frozenset([*names, machine, f"{machine.partition('.')[0]}.local"])


@dataclass(frozen=True, repr=False)
class Guard:
    token: str | None
    names: frozenset[str]  # that the server answers to, beside localhost; with any, it answers to every address too
    origins: frozenset[str]  # of other pages, which may use the kiosk's routes
    cookie: str  # its name; browsers share cookies between the ports of a host

    def check_source(self, request: web.Request) -> None:
        host = request.headers.get("Host", "").lower()
        if not self._answers_to(host):  # a stranger's name that was pointed at this machine
            raise web.HTTPForbidden(text="this server does not answer to that name; add it with --allow-host")
        if (origin := request.headers.get("Origin")) is not None:
            if origin not in (f"http://{host}", f"https://{host}") and not self.is_kiosk(request):
                raise web.HTTPForbidden(text="other pages may use only /events and /control, with --allow-origin")
        elif request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site") and request.path != "/":
            raise web.HTTPForbidden(text="other pages may only link to this one")

    def is_kiosk(self, request: web.Request) -> bool:
        return request.path in KIOSK_ROUTES and request.headers.get("Origin") in self.origins

    def has_token(self, request: web.Request) -> bool:
        bearer = request.headers.get("Authorization", "").removeprefix("Bearer ")
        in_url = request.query.get("token", "")  # where a space is a + that was not escaped, or a slip in pasting
        return self.token is None or any(
            hmac.compare_digest(offered.encode(errors="replace"), self.token.encode())
            for offered in (
                bearer.strip(),
                in_url.replace(" ", "+"),
                in_url.strip().replace(" ", "+"),
                request.cookies.get(self.cookie, ""),
            )
        )

    def _answers_to(self, authority: str) -> bool:
        if not (parts := _AUTHORITY.fullmatch(authority)):
            return False
        name = (parts[1] or parts[2]).rstrip(".")
        if address := ip_address(name):
            return address.is_loopback or bool(self.names)
        return name == "localhost" or name in self.names
