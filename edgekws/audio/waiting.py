"""Read a pipe in another thread, so that its reader keeps control while nothing comes."""

import contextlib
import queue
import threading
from collections.abc import Generator

import numpy as np

from .microphone import WAIT_SECONDS

READ_AHEAD = 2  # chunks; beyond them the writer waits, so nothing is dropped


def without_blocking(chunks: Generator[np.ndarray, None, None]) -> Generator[np.ndarray, None, None]:
    """The same chunks, and as from a microphone an empty one for each WAIT_SECONDS without any."""
    arrived, is_closed = queue.Queue[np.ndarray | Exception | None](READ_AHEAD), threading.Event()

    def read() -> None:
        try:
            with contextlib.closing(chunks):
                for chunk in filter(len, chunks):
                    arrived.put(chunk)
                    if is_closed.is_set():
                        return
            arrived.put(None)
        except Exception as error:
            arrived.put(error)

    threading.Thread(target=read, name="pipe", daemon=True).start()  # a read cannot be interrupted
    try:
        while True:
            try:
                item = arrived.get(timeout=WAIT_SECONDS)
            except queue.Empty:
                item = np.zeros(0, np.float32)
            if item is None:
                return
            if isinstance(item, Exception):
                raise item
            yield item
    finally:
        is_closed.set()
        with contextlib.suppress(queue.Empty):
            arrived.get_nowait()  # makes room, so that the thread can end
