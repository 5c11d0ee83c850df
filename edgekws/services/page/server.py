"""The HTTP server: static files, access, errors and limits."""

import asyncio
import logging
import socket
from collections.abc import Callable
from pathlib import Path

from aiohttp import web
from aiohttp.http import HttpProcessingError
from aiohttp.typedefs import Handler

from ...base.errors import EdgeKwsError, InputError
from ...recognition.live import POLL_SECONDS
from .guard import Guard
from .listener import OpenAudio
from .routes import Routes

STATIC = Path(__file__).with_name("static")
TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
MAX_CONNECTIONS = 96
MAX_BODY_BYTES = 256 * 1024
IDLE_SECONDS = 15
COOKIE_SECONDS = 365 * 24 * 3600
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; media-src blob:; base-uri 'none'; form-action 'self'; "
    "frame-ancestors 'none'; require-trusted-types-for 'script'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
    "Server": "edgekws",
}
KIOSK_HEADERS = {
    "Access-Control-Allow-Headers": "Authorization, Content-Type",
    "Access-Control-Allow-Private-Network": "true",
    "Access-Control-Max-Age": "600",
}

logger = logging.getLogger(__name__)
# A request that is not HTTP is the client's affair, and the log would quote it, token and all.
logger.addFilter(lambda record: not (record.exc_info and isinstance(record.exc_info[1], HttpProcessingError)))


async def serve(
    folder: Path,
    listening: socket.socket,
    guard: Guard,
    open_audio: OpenAudio,
    on_ready: Callable[[], None],
    *,
    threshold: float,
    backend: str,
) -> None:
    """Until it is cancelled, or until the audio thread ends, whose error it then raises."""
    routes = Routes(folder, threshold, backend)
    runner = web.AppRunner(
        _application(routes, guard),
        logger=logger,
        access_log=None,
        handler_cancellation=True,
        keepalive_timeout=IDLE_SECONDS,
        shutdown_timeout=0.5,
        auto_decompress=False,
    )
    with routes.automation, routes.listener.running(open_audio):
        await asyncio.wrap_future(routes.listener.opened)
        await runner.setup()
        server = await asyncio.get_running_loop().create_server(lambda: _Door(runner), sock=listening)
        try:
            on_ready()
            while not routes.listener.ended.done():
                await asyncio.sleep(POLL_SECONDS)
                routes.show_any_problem()
            routes.listener.ended.result()
        finally:
            server.close()
            routes.events.close()
            await runner.cleanup()


class _Door(asyncio.Protocol):
    """Hands a connection to aiohttp, which has no limit of its own, if there is room."""

    def __init__(self, runner: web.AppRunner) -> None:
        self._server = runner.server

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        if not self._server or len(self._server.connections) >= MAX_CONNECTIONS:
            transport.close()
            return
        transport.set_protocol(handler := self._server())
        handler.connection_made(transport)


def _application(routes: Routes, guard: Guard) -> web.Application:
    files = {path.name: path.read_bytes() for path in STATIC.iterdir() if path.suffix in TYPES}

    def file(name: str, status: int = 200) -> web.Response:
        if name not in files:
            raise web.HTTPNotFound(text="there is no such file")
        return web.Response(body=files[name], status=status, content_type=TYPES[Path(name).suffix], charset="utf-8")

    async def static(request: web.Request) -> web.Response:
        return file(request.match_info["name"])

    async def index(request: web.Request) -> web.Response:
        if not guard.has_token(request):
            return file("locked.html", 401)
        if not (guard.token and "token" in request.query):
            return file("index.html")
        response = web.Response(status=303, headers={"Location": "."})  # which takes the token out of the address bar
        response.set_cookie(guard.cookie, guard.token, max_age=COOKIE_SECONDS, httponly=True, samesite="Lax")
        return response

    @web.middleware
    async def guarded(request: web.Request, handler: Handler) -> web.StreamResponse:
        try:
            guard.check_source(request)
            if request.method == "OPTIONS" and guard.is_kiosk(request):
                return web.Response(status=204)
            if request.match_info.handler not in (index, static) and not guard.has_token(request):
                raise web.HTTPUnauthorized(text="the token is missing or wrong")
            return await handler(request)
        except web.HTTPError as refusal:
            return web.json_response({"error": refusal.text}, status=refusal.status)
        except EdgeKwsError as error:
            return web.json_response({"error": str(error)}, status=400 if isinstance(error, InputError) else 500)

    async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
        response.headers.update(HEADERS)
        if response.status == 401:
            response.headers["WWW-Authenticate"] = "Bearer"
        if guard.is_kiosk(request):
            response.headers.update(KIOSK_HEADERS | {"Access-Control-Allow-Origin": request.headers["Origin"]})

    application = web.Application(middlewares=[guarded], client_max_size=MAX_BODY_BYTES)
    application.add_routes([web.get("/", index), web.get("/static/{name}", static), *routes.table()])
    application.on_response_prepare.append(add_headers)
    return application
