"""The TCP server, with limits on what a client may ask of it."""

import asyncio
import contextlib
import logging
import os
import socket
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, cast

import numpy as np
from wyoming.audio import AudioStop
from wyoming.error import Error
from wyoming.event import Event, async_read_event, async_write_event
from wyoming.info import Describe
from wyoming.ping import Ping, Pong

from ...base.errors import EdgeKwsError, InputError
from ...recognition.live import POLL_SECONDS, LiveRecognizer
from ..systemd import Notifier
from .announcement import announced
from .handover import Handovers
from .offer import LANGUAGES, Offer
from .session import Session

MAX_CLIENTS = 32
MAX_HEADER_BYTES = 64 * 1024
MAX_PART_BYTES = 1024 * 1024  # of an event's data, and of its audio
GREETING_SECONDS = 30  # for the first event; later a client may be quiet for as long as its room is
WRITE_SECONDS = 10
BACKLOG_SECONDS = 10  # that a transcript waits for the rest of its wake stream to be read

logger = logging.getLogger(__name__)


class _CappedReader:
    """The library reads as many bytes as a client declares."""

    def __init__(self, reader: asyncio.StreamReader) -> None:
        self.readline, self.at_eof, self._reader = reader.readline, reader.at_eof, reader

    async def readexactly(self, length: int) -> bytes:
        if length > MAX_PART_BYTES:  # not an InputError: the library takes any ValueError for the end of the stream
            raise EdgeKwsError(f"an event of {length} bytes is above the limit of {MAX_PART_BYTES}")
        return await self._reader.readexactly(length)


class Server:
    def __init__(self, folder: os.PathLike[str], languages: Sequence[str] | None, **recognizer_options: Any) -> None:
        self._languages, self._options = languages or LANGUAGES, recognizer_options
        self._watcher = LiveRecognizer(folder, on_reload=self._update_offer, **recognizer_options)
        self._update_offer()
        self._clients: set[asyncio.StreamWriter] = set()
        self._worker = ThreadPoolExecutor(1, "recognition")  # so that `describe` never waits for audio
        self._handovers = Handovers()
        self._busy: set[Session] = set()  # those with input that is not yet dealt with

    async def serve(self, listening: socket.socket) -> None:
        """Until it is cancelled."""
        server = await asyncio.start_server(self._on_client, sock=listening, limit=MAX_HEADER_BYTES)
        notifier = Notifier()
        notifier.ready()
        try:
            async with announced(*listening.getsockname()[:2]):
                while True:
                    notifier.alive()
                    await asyncio.sleep(POLL_SECONDS)
                    self._watcher.feed(np.zeros(0, np.float32))  # which makes it look for changes
        finally:
            # The worker is left to end with the process: a client's task may still hand it an event that it had read.
            server.close()
            for writer in self._clients:
                writer.transport.abort()

    def _update_offer(self) -> None:
        self._offer = Offer.of(self._watcher, self._languages, self._options)

    async def _on_client(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._clients.add(writer)
        session = Session((writer.get_extra_info("peername") or [""])[0], self._handovers)
        try:
            if len(self._clients) > MAX_CLIENTS:
                raise EdgeKwsError(f"the limit of {MAX_CLIENTS} connections is reached")
            writer.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
            await self._converse(session, cast(asyncio.StreamReader, _CappedReader(reader)), writer)
        except EdgeKwsError as error:
            logger.warning("closing a client's connection: %s", error)
            with contextlib.suppress(OSError):
                await _write(Error(str(error)).event(), writer)
        except (OSError, EOFError, asyncio.CancelledError):
            pass  # Home Assistant ends a wake stream by hanging up
        finally:
            session.hang_up()
            self._busy.discard(session)
            self._clients.discard(writer)
            writer.transport.abort() if writer.transport.get_write_buffer_size() else writer.close()

    async def _converse(self, session: Session, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        loop = asyncio.get_running_loop()
        event = await asyncio.wait_for(_read(reader), GREETING_SECONDS)
        while event:
            self._busy.add(session)
            if AudioStop.is_type(event.type) and session.claimed:
                await self._let_wake_stream_end(session)
            if Describe.is_type(event.type):
                replies = [self._offer.info().event()]
            elif Ping.is_type(event.type):
                replies = [Pong(Ping.from_event(event).text).event()]
            else:
                replies = await loop.run_in_executor(self._worker, session.handle, event, self._offer)
            for reply in replies:
                await _write(reply, writer)
            self._busy.discard(session)  # no other task sees this, unless the next read has to wait
            event = await _read(reader)

    async def _let_wake_stream_end(self, session: Session) -> None:
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(BACKLOG_SECONDS):
                while any(other.given is session.claimed for other in self._busy):
                    await asyncio.sleep(0.01)


async def _read(reader: asyncio.StreamReader) -> Event | None:
    with contextlib.suppress(AttributeError, KeyError, TypeError, RecursionError):  # JSON of the wrong shape
        event = await async_read_event(reader)
        if event is None and reader.at_eof():
            return None
        if event and isinstance(event.data, dict):
            return event
    raise InputError("this is not a Wyoming event")


async def _write(event: Event, writer: asyncio.StreamWriter) -> None:
    with contextlib.suppress(UnicodeError):  # a ping's text may be half a character
        await asyncio.wait_for(async_write_event(event, writer), WRITE_SECONDS)
