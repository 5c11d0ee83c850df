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

    def __init__(self) -> None:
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
                logger.warning("%s was dropped, as %d newer ones wait", lane.popleft().label, MAX_WAITING)

    def wait(self, seconds: float) -> bool:
        """Whether all jobs have ended in that time."""
        with self._changed:
            return self._changed.wait_for(lambda: not self._lanes, seconds)

    def drop_waiting(self) -> None:
        with self._changed:
            for lane in self._lanes.values():
                while lane:
                    logger.warning("%s was dropped, as listening has ended", lane.popleft().label)

    def _work(self, target: object) -> None:
        while job := self._next(target):
            if time.monotonic() - job.born > MAX_WAIT_SECONDS:
                logger.warning("%s was dropped, as it waited more than %g seconds", job.label, MAX_WAIT_SECONDS)
                continue
            try:
                job.run()
            except EdgeKwsError as error:
                logger.warning("%s failed: %s", job.label, error)
            except Exception as error:  # a library's message may quote a URL or a header
                logger.warning("%s failed: %s", job.label, type(error).__name__)

    def _next(self, target: object) -> Job | None:
        with self._changed:
            if self._lanes[target]:
                return self._lanes[target].popleft()
            del self._lanes[target]
            self._changed.notify_all()
            return None
