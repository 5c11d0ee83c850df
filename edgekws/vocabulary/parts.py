"""What a Vocabulary is made of. The rest of edgekws gets it from `vocabulary.parts_of`."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..acoustic.model import open_model
from ..base.errors import InputError
from .settings import Settings
from .settings_store import FolderSettings, MemorySettings
from .store import FolderStore, Index, MemoryStore
from .word_cache import WordCache


class Parts:
    def __init__(self, folder: Path | None, chosen_model: Path | None) -> None:
        self.folder, self._chosen_model = folder, chosen_model
        self.label = f"the vocabulary {folder}" if folder else "the vocabulary"
        self.store = FolderStore(folder) if folder else MemoryStore()
        self.settings_store = FolderSettings(folder) if folder else MemorySettings()
        remembered = self.store.index().model
        self.model = open_model(chosen_model or (Path(folder or "", remembered) if remembered else None))
        self.cache = WordCache(self.model, folder and folder / "cache")

    def existing_index(self) -> Index:
        index = self.store.index()
        if self.folder and not self.folder.exists():
            raise InputError(f"{self.label} does not exist; enrol a command to create it")
        return index

    def settings(self, index: Index | None = None) -> Settings:
        return self.settings_store.read((index or self.store.index()).entries)

    @contextlib.contextmanager
    def changing(self, clips: dict[str, np.ndarray]) -> Iterator[Index]:
        """As the store's `changing`, after finishing a removal that was cut short."""
        with self.store.changing(clips) as index:
            self.settings_store.finish_removal(index.entries)
            yield index

    def remember_model(self, index: Index) -> None:
        """By a relative path if the bundle lies in the vocabulary's folder, so that the two can move together."""
        if bundle := self._chosen_model:
            if self.folder and bundle.is_relative_to(self.folder):
                bundle = bundle.relative_to(self.folder)
            index.model = None if self.model.bundle.digest == open_model().bundle.digest else str(bundle)
