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
from ...base.names import clean_name
from ...quality.corrections import correct
from ...quality.self_check import check_vocabulary
from ...recognition.live import LiveRecognizer
from ...vocabulary.renaming import rename
from ...vocabulary.settings import FILE_NAME
from ...vocabulary.store import Entry, FolderStore, Take
from ...vocabulary.vocabulary import Vocabulary, parts_of
from .examples import example_of
from .grammar import save_grammar

OUTLINE_BARS = 48


class Editor:
    def __init__(self, recognizer: LiveRecognizer, threshold: float, backend: str) -> None:
        self._recognizer, self._threshold, self._backend = recognizer, threshold, backend
        self._folder, self._store = recognizer.folder, FolderStore(recognizer.folder)
        self._can_type = bool(shutil.which("espeak-ng"))

    def overview(self) -> dict[str, Any]:
        try:
            entries, problem = self._store.index().entries, self._recognizer.problem
        except EdgeKwsError as error:
            entries, problem = {}, str(error)
        reported, settings = set(self._recognizer.commands), self._recognizer.settings
        phrases = dict.fromkeys(phrase.command for phrase in settings.phrases)
        words = [
            self._describe(name, entry, name in reported and name not in phrases) for name, entry in entries.items()
        ]
        return {
            "name": self._folder.name,
            "commands": words + [self._describe(name, None, name in reported) for name in phrases],
            "problem": problem,
            "can_type": self._can_type,
            "wake_seconds": settings.wake_seconds,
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
        entry = self._store.index().entries.get(command)
        with self._changing() as vocabulary:
            warnings = vocabulary.enroll(command, clip, counter_example=bool(entry and entry.counter_example))
        return [warning.replace(f"new take 1 of {command!r}", "this take") for warning in warnings]

    def judge(self, detection: Detection, is_right: bool) -> dict[str, Any]:
        with self._changing() as vocabulary:
            return vars(correct(parts_of(vocabulary), detection, is_right, self._threshold))

    def rename(self, command: str, name: str) -> None:
        self._entry(command)
        if use := self._use_of(command):
            raise InputError(f"{command!r} {use}; take it out of {FILE_NAME} first")
        with self._changing() as vocabulary:
            rename(parts_of(vocabulary), command, name)

    def save_grammar(self, text: object, version: object) -> None:
        save_grammar(self._folder, text, version)
        self._recognizer.reload()

    def check(self) -> dict[str, Any]:
        check = check_vocabulary(Vocabulary(self._folder), self._threshold, self._backend)
        findings = [f"{finding.problem}; {finding.advice}" for finding in check.findings + check.wording]
        return {"findings": findings, "pronunciations": check.pronunciations}

    def add_typed(self, command: str, language: str) -> list[str]:
        with self._changing() as vocabulary:
            return vocabulary.enroll_text(command, language=language)

    def remove(self, command: str, take: object) -> list[str]:
        entry = self._entry(command)
        number = None if take is None else _position(entry, take) + 1
        # Whoever has only this page could not mend the settings, and the device would not start again.
        if (number is None or len(entry.takes) == 1) and (use := self._use_of(command)):
            raise InputError(f"{command!r} {use}; take it out of {FILE_NAME} first")
        with self._changing() as vocabulary:
            return vocabulary.remove(command, number)

    def set_threshold(self, command: str, threshold: Any) -> dict[str, Any]:
        with self._changing() as vocabulary:
            vocabulary.set_threshold(command, threshold)
        return [row for row in self.overview()["commands"] if row["name"] == command][-1]

    @contextlib.contextmanager
    def _changing(self) -> Iterator[Vocabulary]:
        yield Vocabulary(self._folder)
        self._recognizer.reload()

    def _entry(self, command: str) -> Entry:
        if not (entry := self._store.index().entries.get(clean_name(command))):
            raise InputError(f"there is no command {command!r}")
        return entry

    def _use_of(self, command: str) -> str | None:
        settings = self._recognizer.settings
        if command == settings.wake_word:
            return "is the wake word"
        if command in settings.actions:
            return "has actions"
        if settings.phrases and any(arc.word == command for arc in settings.graph([]).arcs):
            return "is part of a phrase"
        return None

    def _describe(self, name: str, entry: Entry | None, is_reported: bool) -> dict[str, Any]:
        settings, takes = self._recognizer.settings, entry.takes if entry else ()
        kinds = {
            "wake word": name == settings.wake_word,
            "phrase": entry is None,
            "counter-example": entry is not None and entry.counter_example,
            "in phrases": name in settings.only_in_phrases,
            "typed": any(take.text is not None for take in takes),
        }
        return {
            "name": name,
            "kind": next(itertools.compress(kinds, kinds.values()), ""),
            "example": None
            if entry
            else next((example_of(p.pattern) for p in settings.phrases if p.command == name), None),
            "recordable": entry is not None,
            "takes": [take.id for take in takes if take.text is None],
            "threshold": settings.thresholds.get(name, self._threshold) if is_reported else None,
            "has_own_threshold": name in settings.thresholds,
        }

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
