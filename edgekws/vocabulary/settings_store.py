"""Where a vocabulary's settings are kept: in memory, or in a folder. Whoever changes them holds the store's lock."""

import contextlib
import os
import re
from collections.abc import Mapping
from pathlib import Path

from ..base.errors import InputError
from ..base.files import write_atomically
from ..base.yaml_nodes import parse_yaml, read_text
from . import settings_editor
from .settings import FILE_NAME, Settings, parse_settings, read_settings
from .store import Entry

REMOVAL_NOTE = ".removing"
MISNAMED = re.compile(r"\s*settings?\s*\.ya?ml(\.(txt|ya?ml|rtf))?\s*", re.IGNORECASE)


class MemorySettings:
    def __init__(self) -> None:
        self._thresholds: dict[str, float] = {}

    def read(self, entries: Mapping[str, Entry]) -> Settings:
        return Settings(thresholds=dict(self._thresholds))

    def set_threshold(self, name: str, threshold: float | None) -> None:
        if threshold is None:
            self._thresholds.pop(name, None)
        else:
            self._thresholds[name] = threshold

    def begin_removal(self, name: str) -> None:
        self.set_threshold(name, None)

    def finish_removal(self, entries: Mapping[str, Entry]) -> None:
        pass


class FolderSettings:
    """Removing a command changes both the index and settings.yaml, and a kill may fall between the two writes.

    So a note names the command first. Once the index lacks it, its threshold counts as gone, edited out or not.
    """

    def __init__(self, folder: Path) -> None:
        self._path, self._note = folder / FILE_NAME, folder / REMOVAL_NOTE

    def read(self, entries: Mapping[str, Entry]) -> Settings:
        self._refuse_misnamed()
        if pending := self._pending_edit(entries):
            return parse_settings(parse_yaml(pending[0], str(self._path)), entries)
        return read_settings(self._path, entries)

    def set_threshold(self, name: str, threshold: float | None) -> None:
        self._refuse_misnamed()
        settings_editor.set_threshold(self._path, name, threshold)

    def begin_removal(self, name: str) -> None:
        if self._path.exists():
            write_atomically(self._note, name.encode())

    def finish_removal(self, entries: Mapping[str, Entry]) -> None:
        if self._note.exists():
            if pending := self._pending_edit(entries):
                text, encoding = pending
                write_atomically(self._path.resolve(), text.encode(encoding))
            self._note.unlink()

    def _refuse_misnamed(self) -> None:
        if not os.path.lexists(self._path):
            for path in self._path.parent.glob("*"):
                if MISNAMED.fullmatch(path.name) and path.is_file():
                    raise InputError(f"{path}: rename this file to {FILE_NAME}")

    def _pending_edit(self, entries: Mapping[str, Entry]) -> tuple[str, str] | None:
        """The file's text without the threshold of a command that has gone, and its encoding."""
        with contextlib.suppress(OSError, InputError):  # faulty settings must not stand in the way of a change
            if (name := self._note.read_text("utf-8", "replace")) not in entries:
                text, encoding = read_text(self._path)
                if (edited := settings_editor.without_command(text, str(self._path), name)) != text:
                    return edited, encoding
        return None
