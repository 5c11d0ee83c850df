"""Background work that keeps its order for each target, and never makes the caller wait."""

import collections
import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from ..base.errors import EdgeKwsError

MAX_WAITING = 64  # jobs in a lane
MAX_WAIT_SECONDS = 30.0  # a lamp that switches long after it was told to is worse than one that does not

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Job:
    label: str
    run: Callable[[], object]
    born: float = field(default_factory=time.monotonic)


class Lanes:
    """A lane runs its jobs one after another, in a thread that lives while there are any."""

    def __init__(self, on_failure: Callable[[str], object] | None = None) -> None:
        self._on_failure = on_failure
        self._lanes: dict[object, collections.deque[Job]] = {}
        self._changed = threading.Condition()

    def submit(self, target: object, job: Job) -> None:
        with self._changed:
            if target not in self._lanes:
                threading.Thread(target=self._work, args=(target,), name="actions", daemon=True).start()
                self._lanes[target] = collections.deque()
            lane = self._lanes[target]
            lane.append(job)
            if len(lane) > MAX_WAITING:
                self._fail(lane.popleft(), f"was dropped, as {MAX_WAITING} newer ones wait")

    def wait(self, seconds: float) -> bool:
        """Whether all jobs have ended in that time."""
        with self._changed:
            return self._changed.wait_for(lambda: not self._lanes, seconds)

    def drop_waiting(self) -> None:
        with self._changed:
            for lane in self._lanes.values():
                while lane:
                    self._fail(lane.popleft(), "was dropped, as listening has ended")

    def _work(self, target: object) -> None:
        while job := self._next(target):
            if time.monotonic() - job.born > MAX_WAIT_SECONDS:
                self._fail(job, f"was dropped, as it waited more than {MAX_WAIT_SECONDS:g} seconds")
                continue
            try:
                job.run()
            except EdgeKwsError as error:
                self._fail(job, f"failed: {error}")
            except Exception as error:  # a library's message may quote a URL or a header
                self._fail(job, f"failed: {type(error).__name__}")

    def _fail(self, job: Job, how: str) -> None:
        logger.warning("%s %s", job.label, how)
        if self._on_failure:
            self._on_failure(f"{job.label} {how}")

    def _next(self, target: object) -> Job | None:
        with self._changed:
            if self._lanes[target]:
                return self._lanes[target].popleft()
            del self._lanes[target]
            self._changed.notify_all()
            return None
