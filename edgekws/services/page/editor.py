"""The vocabulary as the page shows and changes it. Every method may block, and every change is live on return."""

import contextlib
import itertools
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...audio.conversion import RATE
from ...base.detection import Detection
from ...base.errors import EdgeKwsError, InputError
from ...quality.corrections import Outcome, correct
from ...quality.self_check import check_vocabulary
from ...recognition.live import LiveRecognizer
from ...vocabulary.renaming import rename
from ...vocabulary.settings import FILE_NAME
from ...vocabulary.settings_store import FolderSettings
from ...vocabulary.snapshot import is_empty
from ...vocabulary.store import Entry, FolderStore, Index, Take
from ...vocabulary.vocabulary import Vocabulary, parts_of
from .grammar import save_grammar
from .heard import MAX_HEARD
from .rows import command_rows

OUTLINE_BARS = 48
MAX_UPLOAD_BYTES = 16 << 20


class Editor:
    def __init__(self, recognizer: LiveRecognizer, threshold: float, backend: str) -> None:
        self._recognizer, self._threshold, self._backend = recognizer, threshold, backend
        self._folder, self._store = recognizer.folder, FolderStore(recognizer.folder)
        self._can_type = bool(shutil.which("espeak-ng"))

    def overview(self) -> dict[str, Any]:
        try:
            index, problem = self._store.index(), self._recognizer.problem
        except EdgeKwsError as error:
            index, problem = Index(), str(error)
        return {
            "name": self._folder.name,
            "commands": command_rows(index, self._recognizer.settings, self._recognizer.commands, self._threshold),
            "problem": problem,
            "can_type": self._can_type,
            "wake_seconds": self._recognizer.settings.wake_seconds,
            "max_upload_bytes": MAX_UPLOAD_BYTES,
            "max_heard": MAX_HEARD,
        }

    def takes(self, command: str) -> list[dict[str, Any]]:
        entry, odd = self._entry(command), tuple[int, ...]()
        if (loaded := self._recognizer.loaded) and loaded.snapshot.entries.get(command) == entry:
            odd = loaded.snapshot.words[command].odd_takes
        return [self._describe_take(take, at in odd) for at, take in enumerate(entry.takes) if take.text is None]

    def clip(self, command: str, take: object) -> np.ndarray:
        entry = self._entry(command)
        return self._store.clip(entry.takes[_position(entry, take)])

    def add_take(self, command: str, clip: np.ndarray | Path) -> list[str]:
        with self._changing() as vocabulary:
            warnings = vocabulary.enroll(command, clip, counter_example=self._is_counter_example(command))
        return [warning.replace(f"new take 1 of {command!r}", "this take") for warning in warnings]

    def judge(self, detection: Detection, is_right: bool) -> Outcome:
        with self._changing() as vocabulary:
            return correct(parts_of(vocabulary), detection, is_right, self._threshold)

    def undo(self, detection: Detection) -> None:
        with self._changing() as vocabulary:
            vocabulary.undo(detection)

    def rename(self, command: str, name: str, text: object, language: object) -> list[str]:
        if name != command:
            self._refuse_if_needed(command)
        with self._changing() as vocabulary:
            return rename(parts_of(vocabulary), command, name, text, language)

    def save_grammar(self, text: object, version: object) -> None:
        save_grammar(self._folder, text, version)
        self._recognizer.reload()

    def check(self) -> dict[str, Any]:
        if is_empty(parts_of(vocabulary := Vocabulary(self._folder))):
            return {"findings": ["there is nothing to check yet; add a command first"], "pronunciations": {}}
        check = check_vocabulary(vocabulary, self._threshold, self._backend)
        findings = [f"{finding.problem}; {finding.advice}" for finding in check.findings + check.wording]
        return {"findings": findings, "pronunciations": check.pronunciations}

    def add_typed(self, command: str, language: str) -> list[str]:
        with self._changing() as vocabulary:
            return vocabulary.enroll_text(command, language=language, counter_example=self._is_counter_example(command))

    def remove(self, command: str, take: object) -> list[str]:
        entry, entries = self._entry(command), self._store.index().entries
        number = None if take is None else _position(entry, take) + 1
        if (number is None or len(entry.takes) == 1) and command in entries:
            del entries[command]
            try:
                FolderSettings(self._folder).read_without(command, entries)
            except InputError:  # whoever has only this page could not mend that, and the device would not start again
                self._refuse_if_needed(command)
        with self._changing() as vocabulary:
            return vocabulary.remove(command, number)

    def set_threshold(self, command: str, threshold: Any) -> dict[str, Any]:
        with self._changing() as vocabulary:
            vocabulary.set_threshold(command, threshold)
        rows = self.overview()["commands"]
        return [row for row in rows if row["name"] == command and row["group"] != "confirmed"][-1]

    @contextlib.contextmanager
    def _changing(self) -> Iterator[Vocabulary]:
        try:
            yield Vocabulary(self._folder)
        except InputError as error:  # the page has a field where the command line has an option
            raise InputError(str(error).replace("--language ", "the language code ")) from error
        self._recognizer.reload()

    def _entry(self, command: str) -> Entry:
        if not (entry := self._store.index().holder(command).get(command)):
            raise InputError(f"there is no command {command!r}")
        return entry

    def _is_counter_example(self, command: str) -> bool:
        return self._store.index().entries.get(command, Entry(())).counter_example

    def _refuse_if_needed(self, command: str) -> None:
        settings = self._recognizer.settings
        uses = {
            "is the wake word": command == settings.wake_word,
            "has actions": command in settings.actions,
            "is part of a phrase": command in settings.places,
            "is kept for some speakers": command in settings.speakers,
        }
        for use in itertools.compress(uses, uses.values()):
            raise InputError(f"{command!r} {use}; take it out of {FILE_NAME} first")

    def _describe_take(self, take: Take, is_odd: bool) -> dict[str, Any]:
        try:
            clip, fault = self._store.clip(take), "unlike the others" if is_odd else None
        except InputError:
            clip, fault = np.zeros(0, np.float32), "damaged"
        peaks = np.array([np.ptp(part) if len(part) else 0 for part in np.array_split(clip, OUTLINE_BARS)], float)
        outline = np.round(peaks / max(peaks.max(), 1e-6), 2).tolist()
        return {"id": take.id, "speaker": take.speaker, "seconds": len(clip) / RATE, "outline": outline, "fault": fault}


def _position(entry: Entry, take: object) -> int:
    """By its id, as numbers shift when someone else deletes a take."""
    for position, candidate in enumerate(entry.takes):
        if candidate.id == take:
            return position
    raise InputError("that take is no longer there")
