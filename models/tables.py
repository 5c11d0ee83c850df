"""Read a corpus's table as people, scripts and spreadsheets save it."""

import csv
import json
import os
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from edgekws.base.errors import InputError


def read_lines(table: Path) -> list[str]:
    content = table.read_bytes()
    try:
        text = content.decode(json.detect_encoding(content))
    except UnicodeError as error:
        raise InputError(f"{table}: it is not Unicode text; save it as UTF-8") from error
    return re.split(r"\r\n?|\n", unicodedata.normalize("NFC", text).removesuffix("\x1a"))


def split_row(line: str, delimiter: str) -> list[str]:
    """A cell may be in quotes, but a text that only begins with a quotation keeps its marks."""
    try:
        cells = next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True, strict=True), [])
    except csv.Error:
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


def numbered_rows(lines: list[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each row that holds anything, with its line."""
    rows = ((number, split_row(line, delimiter)) for number, line in enumerate(lines, 1))
    return ((number, cells) for number, cells in rows if any(cells))


def find_file(folder: Path, name: str) -> Path | None:
    """As the system that wrote the table would: with backslashes, and whatever the case and the form of accents."""
    if os.path.isfile(path := folder / name):
        return path
    path = folder
    for part in Path(name.replace("\\", "/")).parts:
        if not os.path.exists(path / part):
            alike = (
                [each for each in path.iterdir() if folded(each.name) == folded(part)] if os.path.isdir(path) else []
            )
            if len(alike) != 1:
                return None
            part = alike[0].name
        path /= part
    return path if os.path.isfile(path) else None


def folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
