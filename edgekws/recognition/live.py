"""A recognizer that follows the changes to its vocabulary folder."""

import collections
import dataclasses
import logging
import os
import threading
import time
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ..audio.conversion import RATE, to_float
from ..base.detection import Detection
from ..base.errors import EdgeKwsError
from ..base.files import check_path
from ..vocabulary import settings, store
from ..vocabulary.vocabulary import Vocabulary
from .loading import LoadedVocabulary, load_vocabulary
from .outbox import Outbox
from .recognizer import Recognizer, check_active

POLL_SECONDS = 0.5
REPLAY_SECONDS = 10  # that a new recognizer hears again, so that a command under way, or a wake word, is not lost

logger = logging.getLogger(__name__)


class _Deaf:
    """Stands in for the recognizer while there are no commands."""

    def feed(self, chunk: np.ndarray) -> list[Detection]:
        return []

    def flush(self) -> list[Detection]:
        return []

    def reset(self) -> None:
        pass

    def activate(self, commands: Iterable[str] | None) -> None:
        pass


class LiveRecognizer:
    """Works as a Recognizer does, on one clock across reloads. A broken change is logged, and changes nothing.

    `feed` looks for changes and loads them in another thread, so that audio never waits. `on_reload` is called in
    the thread that loaded, once `settings` and `commands` (all that can be reported) are the new ones. `problem`
    is why the last reload failed, or None. With `allow_empty`, the folder may be missing or empty from the start.
    """

    def __init__(
        self,
        folder: str | os.PathLike[str],
        *,
        allow_empty: bool = False,
        on_reload: Callable[[], object] | None = None,
        on_near_miss: Callable[[Detection], object] | None = None,
        **recognizer_options: Any,
    ) -> None:
        self.folder, self.on_reload = check_path(folder, "a vocabulary's folder"), on_reload
        self._outbox, self._near_misses = Outbox(on_near_miss), list[Detection]()
        self._options = recognizer_options
        self._options["on_near_miss"] = self._near_misses.append if on_near_miss else None
        self._rate = recognizer_options.get("sample_rate", RATE)
        self._loading, self._next_poll = threading.Lock(), 0.0
        self._allow_empty = allow_empty
        self.problem: str | None = None
        self._load(may_be_empty=allow_empty)
        self._recognizer = self._newest
        self.reset()

    def feed(self, chunk: np.ndarray) -> list[Detection]:
        samples = to_float(chunk)
        samples = np.zeros_like(samples) if self._muted else samples
        self._poll()
        self._catch_up()
        detections = self._recognizer.feed(samples)
        self._remember(samples)
        return self._report(detections)

    def flush(self) -> list[Detection]:
        self._catch_up()
        self._forget_audio()
        return self._report(self._recognizer.flush())

    def reset(self) -> None:
        self._recognizer.reset()
        self._outbox.clear()
        self._forget_audio()
        self._fed, self._origin, self._muted = 0, 0.0, False
        self._reported_until = self._repeats_before = 0.0
        self._active: frozenset[str] | None = None
        self._applied: frozenset[str] | None = None

    def mute(self) -> None:
        self._muted = True

    def unmute(self) -> None:
        self._muted = False

    def activate(self, commands: Iterable[str] | None) -> None:
        self._active = check_active(commands, self.commands)

    def reload(self) -> bool:
        """Load the folder now, from any thread. Returns False if it is broken, and the last good state stays."""
        with self._loading:
            try:
                # A command that was removed must stop, even the last. A folder that has vanished is a fault.
                self._load(may_be_empty=self._allow_empty or (self.folder / store.INDEX).exists())
            except (EdgeKwsError, OSError) as error:
                logger.warning("keeping the commands as they were: %s", error)
                self.problem = str(error)
                return False
            self.problem = None
        logger.info("reloaded %s", self.folder)
        if self.on_reload:
            self.on_reload()
        return True

    def _load(self, may_be_empty: bool) -> None:
        self._stamp = self._read_stamp()  # first, so that a change made during the load is noticed
        vocabulary = Vocabulary(self.folder)
        self._newest: Recognizer | _Deaf
        self.loaded: LoadedVocabulary | None
        if may_be_empty and not vocabulary.commands:
            self._newest, self.loaded = _Deaf(), None
        else:
            loaded = load_vocabulary(vocabulary)
            self._newest, self.loaded = Recognizer(loaded, **self._options), loaded
        self.settings = self.loaded.snapshot.settings if self.loaded else settings.Settings()
        self.commands = reportable(self._newest)

    def _read_stamp(self) -> list[tuple[int, ...]]:
        stamp: list[tuple[int, ...]] = []
        for name in (store.INDEX, settings.FILE_NAME):
            try:
                status = (self.folder / name).stat()
                stamp.append((status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns))
            except OSError:
                stamp.append(())
        return stamp

    def _poll(self) -> None:
        if (now := time.monotonic()) >= self._next_poll:
            self._next_poll = now + POLL_SECONDS
            if not self._loading.locked() and self._read_stamp() != self._stamp:
                threading.Thread(target=self.reload, name="reload", daemon=True).start()

    def _catch_up(self) -> None:
        """Apply what other threads have asked for."""
        newest, active = self._newest, self._active
        is_new = newest is not self._recognizer
        if is_new or active is not self._applied:
            newest.activate(None if active is None else active.intersection(reportable(newest)))
            self._applied = active
        if is_new:
            for samples in self._recent:
                newest.feed(samples)  # what this completes is past: the old recognizer has had its say
            self._near_misses.clear()
            self._recognizer, self._repeats_before = newest, self._reported_until
            self._origin = (self._fed - self._recent_length) / self._rate

    def _remember(self, samples: np.ndarray) -> None:
        self._fed += len(samples)
        limit = int(REPLAY_SECONDS * self._rate)
        if len(samples) >= limit:
            self._forget_audio()
        if len(samples):
            self._recent.append(samples[-limit:].copy())
            self._recent_length += len(self._recent[-1])
            while self._recent_length - len(self._recent[0]) >= limit:
                self._recent_length -= len(self._recent.popleft())

    def _forget_audio(self) -> None:
        self._recent, self._recent_length = collections.deque[np.ndarray](), 0

    def _report(self, detections: list[Detection]) -> list[Detection]:
        near_misses = list(map(self._on_our_clock, self._near_misses))
        self._near_misses.clear()
        fresh = [d for d in map(self._on_our_clock, detections) if (d.start + d.end) / 2 >= self._repeats_before]
        self._reported_until = fresh[-1].end if fresh else self._reported_until
        return self._outbox.deliver(fresh, near_misses)

    def _on_our_clock(self, detection: Detection) -> Detection:
        start, end = (round(self._origin + edge, 3) for edge in (detection.start, detection.end))
        return dataclasses.replace(detection, start=start, end=end)


def reportable(recognizer: Recognizer | _Deaf) -> list[str]:
    """The commands and phrases that a recognizer can report."""
    if isinstance(recognizer, _Deaf):
        return []
    return [name for name in recognizer._search.commands if name not in recognizer._counter_examples]
