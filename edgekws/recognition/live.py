"""A recognizer that follows the changes to its vocabulary folder."""

import logging
import os
import threading
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..audio.conversion import RATE
from ..audio.echo.cleaned import cleaned
from ..base.detection import Detection, retimed
from ..base.errors import EdgeKwsError, InputError
from ..base.files import check_path
from ..base.yaml_nodes import read_yaml
from ..vocabulary import settings, store
from ..vocabulary.snapshot import is_empty
from ..vocabulary.vocabulary import Vocabulary, parts_of
from .intake import Heard, Intake
from .loading import LoadedVocabulary, load_vocabulary
from .outbox import Outbox
from .recognizer import check_active
from .replay import Successor
from .timeline import Timeline

POLL_SECONDS = 0.5
REPLAY_ROUNDS = 3  # each round hears the audio that came during the one before, so little is left for `feed`
LOAD_ATTEMPTS = 3  # while the folder keeps changing; after these, the next poll tries again

logger = logging.getLogger(__name__)

Stamp = tuple[int, ...]


class LiveRecognizer:
    """Works as a Recognizer does, on one clock across reloads. A broken change is logged, and changes nothing.

    `feed` looks for changes and loads them in another thread, so that audio never waits. `on_reload` is called in
    the thread that loaded, once `settings` and `commands` (all that can be reported) are the new ones; the next
    reload waits for it. `problem` is why the last reload failed, or None. With `allow_empty`, the folder may be
    missing or empty from the start.
    """

    def __init__(
        self,
        folder: str | os.PathLike[str],
        *,
        allow_empty: bool = False,
        on_reload: Callable[[], object] | None = None,
        on_near_miss: Callable[[Detection], object] | None = None,
        sample_rate: int = RATE,
        channel: int | None = None,
        **recognizer_options: Any,
    ) -> None:
        self.folder, self.on_reload = check_path(folder, "a vocabulary's folder"), on_reload
        self._outbox, self._wants_near_misses = Outbox(on_near_miss), on_near_miss is not None
        self._options = recognizer_options
        self._intake = Intake(sample_rate, channel)  # ours, so that what it has learned of the echo outlasts a reload
        self._loading, self._next_poll = threading.Lock(), 0.0
        self._allow_empty = allow_empty
        self.problem: str | None = None
        try:
            self._publish(*self._load(may_be_empty=allow_empty))
        except InputError as error:
            if not allow_empty or not _may_lack_commands(self.folder / settings.FILE_NAME, error):
                raise
            logger.warning("nothing is heard until this is put right: %s", error)
            self.problem = str(error)
            self._publish(None, Successor(None, self._wants_near_misses, self._options))
        self._current = self._newest
        self.reset()

    def feed(self, chunk: np.ndarray, playback: ArrayLike | None = None) -> list[Detection]:
        heard = self._intake.push(chunk, playback, self._muted)
        self._poll()
        self._catch_up()
        return self._report(self._hear(heard))

    def flush(self) -> list[Detection]:
        self._catch_up()
        detections = self._hear(self._intake.finish())
        self._timeline: Timeline = Timeline(self._timeline.audio.end)
        return self._report(detections + (self._current.recognizer.flush() if self._current.recognizer else []))

    def reset(self) -> None:
        self._intake.converter.reset()
        self._timeline = Timeline()
        self._current.replay(self._timeline, None)
        self._outbox.clear()
        self._muted = False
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
                loaded, successor = self._load(may_be_empty=self._allow_empty or (self.folder / store.INDEX).exists())
            except (EdgeKwsError, OSError) as error:
                logger.warning("keeping the commands as they were: %s", error)
                self.problem = str(error)
                return False
            for _ in range(REPLAY_ROUNDS):
                successor.replay(self._timeline, self._active)
            self._publish(loaded, successor)
            self.problem = None
            logger.info("reloaded %s", self.folder)
            if self.on_reload:  # under the lock, or a slow call could undo what a later one did
                self.on_reload()
        return True

    def _load(self, may_be_empty: bool) -> tuple[LoadedVocabulary | None, Successor]:
        """Read again if the folder changed meanwhile. Its own stamp shows a file that came and went."""
        attempts = LOAD_ATTEMPTS
        while True:
            attempts -= 1
            before = _stamp(self.folder), self._file_stamps()
            self._loaded_stamps: list[Stamp] | None = before[1]
            try:
                vocabulary = Vocabulary(self.folder)
                loaded = None if may_be_empty and is_empty(parts_of(vocabulary)) else load_vocabulary(vocabulary)
            except (EdgeKwsError, OSError):
                if self._is_settled(before) or not attempts:
                    raise
            else:
                if self._is_settled(before) or not attempts:
                    return loaded, Successor(loaded, self._wants_near_misses, self._options)

    def _is_settled(self, before: tuple[Stamp, list[Stamp]]) -> bool:
        if before != (_stamp(self.folder), self._file_stamps()):
            self._loaded_stamps = None  # equal to no stamps, so a poll would reload
        return self._loaded_stamps is not None

    def _publish(self, loaded: LoadedVocabulary | None, successor: Successor) -> None:
        self.loaded, self.commands = loaded, successor.commands
        self.settings = loaded.snapshot.settings if loaded else settings.Settings()
        self._newest = successor

    def _file_stamps(self) -> list[Stamp]:
        return [_stamp(self.folder / name) for name in (store.INDEX, settings.FILE_NAME)]

    def _poll(self) -> None:
        if (now := time.monotonic()) >= self._next_poll:
            self._next_poll = now + POLL_SECONDS
            if not self._loading.locked() and self._file_stamps() != self._loaded_stamps:
                threading.Thread(target=self.reload, name="reload", daemon=True).start()

    def _catch_up(self) -> None:
        """Apply what other threads have asked for."""
        newest, active = self._newest, self._active
        if newest is not self._current:
            newest.replay(self._timeline, active)
            self._current, self._repeats_before = newest, self._reported_until
        elif active is not self._applied:
            newest.activate(active)
        self._applied = active

    def _hear(self, heard: Heard) -> list[Detection]:
        detections = self._current.recognizer.feed(cleaned(*heard)) if self._current.recognizer else []
        self._timeline.push(*heard)
        return detections

    def _report(self, detections: list[Detection]) -> list[Detection]:
        near_misses = list(map(self._on_our_clock, self._current.near_misses))
        self._current.near_misses.clear()
        fresh = [d for d in map(self._on_our_clock, detections) if (d.start + d.end) / 2 >= self._repeats_before]
        self._reported_until = fresh[-1].end if fresh else self._reported_until
        return self._outbox.deliver(fresh, near_misses)

    def _on_our_clock(self, detection: Detection) -> Detection:
        origin = self._current.origin / RATE
        return retimed(detection, lambda seconds: round(origin + seconds, 3))


def _may_lack_commands(path: Path, error: InputError) -> bool:
    """Whether the fault lies in settings that are well formed, so that enrolling what they name may mend it."""
    return str(error).startswith(f"{path}, line") and bool(read_yaml(path).fields(optional=settings.SECTIONS))


def _stamp(path: Path) -> Stamp:
    try:
        status = path.stat()
    except OSError:
        return ()
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
