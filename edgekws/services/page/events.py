"""Server-sent events. A client that cannot keep up is cut off, and nobody waits for it."""

import asyncio
import contextlib
import json
from collections.abc import Collection, Mapping

from aiohttp import web

MAX_STREAMS = 24
MAX_BACKLOG = 256  # events
HEARTBEAT_SECONDS = 10


def _encoded(kind: str, data: object) -> bytes:
    return f"event: {kind}\ndata: {json.dumps(data)}\n\n".encode()


class Events:
    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._streams: dict[asyncio.Queue[bytes], tuple[Collection[str], asyncio.Transport]] = {}

    def send(self, kind: str, data: object) -> None:
        """From any thread."""
        if self._streams:
            with contextlib.suppress(RuntimeError):  # the loop has ended
                self._loop.call_soon_threadsafe(self._deliver, kind, _encoded(kind, data))

    async def stream(
        self, request: web.Request, kinds: Collection[str], first: Mapping[str, object]
    ) -> web.StreamResponse:
        if len(self._streams) >= MAX_STREAMS or not request.transport:
            raise web.HTTPServiceUnavailable(text=f"the limit of {MAX_STREAMS} event streams is reached")
        queue = asyncio.Queue[bytes](MAX_BACKLOG)
        self._streams[queue] = kinds, request.transport
        response = web.StreamResponse(headers={"Content-Type": "text/event-stream", "X-Accel-Buffering": "no"})
        try:
            await response.prepare(request)
            await response.write(b"retry: 1000\n\n" + b"".join(_encoded(*event) for event in first.items()))
            while True:
                try:
                    async with asyncio.timeout(HEARTBEAT_SECONDS):
                        message = await queue.get()
                except TimeoutError:
                    message = b":\n\n"
                await response.write(message)
        except ConnectionError:
            return response
        finally:
            del self._streams[queue]

    def close(self) -> None:
        for _, transport in self._streams.values():
            transport.abort()

    def _deliver(self, kind: str, message: bytes) -> None:
        for queue, (kinds, transport) in self._streams.items():
            if queue.full():
                transport.abort()
            elif kind in kinds:
                queue.put_nowait(message)
