"""Hand a recognizer's findings to its caller."""

import collections
from collections.abc import Callable, Iterable

from ..base.detection import Detection


class Outbox:
    """If `on_near_miss` raises, whatever has not been handed over waits for the next delivery."""

    def __init__(self, on_near_miss: Callable[[Detection], object] | None) -> None:
        self._on_near_miss = on_near_miss
        self._held, self._near_misses = list[Detection](), collections.deque[Detection]()

    def deliver(self, accepted: list[Detection], near_misses: Iterable[Detection]) -> list[Detection]:
        accepted, self._held = self._held + accepted, []
        if self._on_near_miss:
            self._near_misses += near_misses
            try:
                while self._near_misses:
                    self._on_near_miss(self._near_misses.popleft())
            except BaseException:
                self._held = accepted
                raise
        return accepted

    def clear(self) -> None:
        self._held.clear()
        self._near_misses.clear()
