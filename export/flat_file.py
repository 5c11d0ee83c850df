"""The vocabulary file that firmware uses in place (device/core/vocabulary_file.h)."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from edgekws.base.errors import EdgeKwsError, InputError
from edgekws.base.files import make_folder, write_atomically
from edgekws.decoder import tables
from edgekws.decoder.search import Search

MAGIC = b"EKWV"
TEXT_ENDING = bytes(3)


class StoredSearch(NamedTuple):
    search: Search
    table: bytes
    narrow_table: bytes | None  # stands in where the memory is too small for the other


class _Text:
    """Strings that each end in a zero byte. A run of them that is asked for twice stands once."""

    def __init__(self) -> None:
        self.content, self._places = bytearray(), dict[tuple[str, ...], int]()

    def place_of(self, *strings: str) -> int:
        if strings not in self._places:
            self._places[strings] = len(self.content)
            self.content += "".join(f"{string}\0" for string in strings).encode()
        return self._places[strings]


def _section(content: bytes) -> list[ArrayLike]:
    return [len(content), np.frombuffer(content, np.int8)]


def flat_file(encoder: bytes, memory_size: int, states: bytes, searches: Mapping[str, StoredSearch]) -> bytes:
    """The searches come by name, and are all over the same states. A listener starts with the first."""
    text, described = _Text(), list[ArrayLike]()
    for name, (search, table, narrow_table) in searches.items():
        commands = [text.place_of(command) for command in search.commands]
        arcs = [text.place_of(arc.word, *(part for pair in arc.fills for part in pair), "") for arc in search.arcs]
        described += [text.place_of(name), *_section(table), *_section(narrow_table or b""), int(search.judges_words)]
        described += [len(commands), commands, len(arcs), arcs]
    fields = [np.frombuffer(encoder[-4:], "<i4"), memory_size, *_section(states)]
    fields += [*_section(bytes(text.content) + TEXT_ENDING), len(searches), *described]
    return tables.pack(MAGIC, len(tables.pack(MAGIC, 0, *fields)), *fields)


def write_flat_file(path: Path, content: bytes) -> None:
    """It replaces only a file of its own kind."""
    try:
        if os.path.lexists(path):
            if not path.is_file():
                raise InputError(f"{path} is not a file; name the vocabulary file to write, such as home.ekv")
            with path.open("rb") as old:
                if not MAGIC.startswith(old.read(len(MAGIC))):
                    raise InputError(f"{path} is no vocabulary file, and would be lost; choose another name")
        make_folder(path.absolute().parent)
        write_atomically(path, content)
    except OSError as error:
        raise EdgeKwsError(f"{path}: the vocabulary file cannot be written: {error.strerror}") from error
