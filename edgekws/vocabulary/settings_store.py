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

    def begin_removal(self, name: str, entries: Mapping[str, Entry]) -> None:
        self.set_threshold(name, None)

    def begin_renaming(self, name: str, new_name: str, entries: Mapping[str, Entry]) -> None:
        self.set_threshold(new_name, self._thresholds.pop(name, None))

    def finish_removal(self, entries: Mapping[str, Entry]) -> None:
        pass


class FolderSettings:
    """Removing or renaming a command changes both the index and settings.yaml, and a kill may fall between the writes.

    So a note names the command first, with any new name on a second line. Once the index lacks the command, the
    settings count as changed, edited or not.
    """

    def __init__(self, folder: Path) -> None:
        self._path, self._note = folder / FILE_NAME, folder / REMOVAL_NOTE

    def read(self, entries: Mapping[str, Entry]) -> Settings:
        self._refuse_misnamed()
        if pending := self._pending_edit(entries):
            return self._parse(pending[0], entries)
        return read_settings(self._path, entries)

    def set_threshold(self, name: str, threshold: float | None) -> None:
        self._refuse_misnamed()
        settings_editor.set_threshold(self._path, name, threshold)

    def begin_removal(self, name: str, entries: Mapping[str, Entry]) -> None:
        """`entries` are those that are left. A word that stays as a typed one keeps its settings."""
        try:
            read_settings(self._path, entries)
        except InputError:
            write_atomically(self._note, name.encode())

    def read_without(self, name: str, entries: Mapping[str, Entry]) -> Settings:
        """As they would be after a removal that leaves `entries`."""
        try:
            return self.read(entries)
        except InputError:
            return self._parse(self._edited(name, None)[0], entries)

    def begin_renaming(self, name: str, new_name: str, entries: Mapping[str, Entry]) -> None:
        """`entries` have the new name. Raises if the settings could not be used with it."""
        if self._path.exists():
            self._parse(self._edited(name, new_name)[0], entries)
            write_atomically(self._note, f"{name}\n{new_name}".encode())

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

    def _parse(self, text: str, entries: Mapping[str, Entry]) -> Settings:
        return parse_settings(parse_yaml(text, str(self._path)), entries, self._path.parent)

    def _pending_edit(self, entries: Mapping[str, Entry]) -> tuple[str, str] | None:
        with contextlib.suppress(OSError, InputError):  # faulty settings must not stand in the way of a change
            name, _, new_name = self._note.read_text("utf-8", "replace").partition("\n")
            if name not in entries and (edit := self._edited(name, new_name)) != read_text(self._path):
                return edit
        return None

    def _edited(self, name: str, new_name: str | None) -> tuple[str, str]:
        """The file's text once a command is renamed or gone, and its encoding."""
        text, encoding = read_text(self._path)
        if new_name:
            return settings_editor.with_command_renamed(text, str(self._path), name, new_name), encoding
        return settings_editor.without_command(text, str(self._path), name), encoding
