"""Read a corpus's table as people, scripts and spreadsheets save it."""

import csv
import json
import os
import re
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path

from edgekws.audio.folders import AUDIO_SUFFIX
from edgekws.base.errors import InputError

DELIMITERS = "\t;,|"
TITLE_ROWS = 5  # that may stand above the heading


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
    """Each row that holds anything, with its line. A line break in a quoted cell becomes a space."""
    rows: list[tuple[int, str]] = []
    for number, line in enumerate(lines, 1):
        is_open = rows and f'{delimiter}"' in rows[-1][1] and rows[-1][1].count('"') % 2
        if is_open and not any(AUDIO_SUFFIX.search(cell) for cell in split_row(line, delimiter)):
            rows[-1] = rows[-1][0], f"{rows[-1][1]} {line}"
        else:
            rows.append((number, line))
    return ((number, cells) for number, row in rows if any(cells := split_row(row, delimiter)))


def named_rows(table: Path, required: Sequence[str]) -> list[dict[str, str]]:
    """The rows beneath a heading that has these columns, each by the names of its columns."""
    lines = read_lines(table)
    for delimiter in DELIMITERS:
        for number, cells in numbered_rows(lines[: TITLE_ROWS + 1], delimiter):
            heading = [re.sub(r"[ -]", "_", folded(cell)) for cell in cells]
            if set(required) <= set(heading):
                rows = (row + [""] * len(heading) for _, row in numbered_rows(lines[number:], delimiter))
                return [dict(zip(heading, row, strict=False)) for row in rows]
    raise InputError(f"{table}: it needs a heading with the columns {', '.join(required)}")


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
