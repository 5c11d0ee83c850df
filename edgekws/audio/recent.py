"""A buffer of a stream's latest samples or rows, from which the span of a detection can be read back."""

import threading

import numpy as np


class Recent:
    """The latest chunk of a stream of samples or rows, and at least `kept` of them before it.

    One thread pushes, and any may read.
    """

    def __init__(self, kept: int, start: int = 0) -> None:
        self._kept, self._lock = kept, threading.Lock()
        self._items, self._size, self._first = np.zeros(0, np.int16), 0, start

    @property
    def end(self) -> int:
        """The position after the last."""
        with self._lock:
            return self._first + self._size

    def push(self, chunk: np.ndarray) -> None:
        with self._lock:
            self._append(chunk)

    def between(self, start: int, stop: int) -> np.ndarray:
        """A copy, counted from the start of the stream. What is no longer kept, or has not come yet, is left out."""
        with self._lock:
            return self._items[: self._size][max(0, start - self._first) : max(0, stop - self._first)].copy()

    def _append(self, chunk: np.ndarray) -> None:
        if self._size + len(chunk) > len(self._items):
            older = self._items[max(0, self._size - self._kept) : self._size]
            # The buffer is used again, unless it would soon be full or a long chunk has left it far too large.
            spare = len(self._items) - len(older) - len(chunk) - self._kept // 4
            if not 0 <= spare <= self._kept:
                self._items = np.zeros((self._kept + len(chunk) + self._kept // 2, *chunk.shape[1:]), chunk.dtype)
            if len(older):
                self._items[: len(older)] = older
            self._first, self._size = self._first + self._size - len(older), len(older)
        if len(chunk):
            self._items[self._size : self._size + len(chunk)] = chunk
            self._size += len(chunk)
