"""Read transcripts.tsv or transcripts.csv: a file, its text, and perhaps its language."""

import re
from collections.abc import Iterator
from pathlib import Path

from edgekws.base.errors import InputError

from .tables import DELIMITERS, TITLE_ROWS, find_file, folded, numbered_rows, read_lines

TABLE_NAME = re.compile(r"transcript(ion)?s?\.(tsv|csv)(\.(tsv|csv|txt))?")  # Windows may add a suffix
HEADINGS = (
    r"(audio|wav|recording|clip)? ?(file ?)?(name|path)?",
    r"text|transcript(ion)?|sentence|label|words",
    r"lang(uage)?|locale",
)
LANGUAGE = re.compile(r"[A-Za-z]{2,3}([-_][\w-]+)?")


def find_table(folder: Path) -> Path | None:
    """A .tsv goes before the others, which may be older exports of it."""
    found = [path for path in sorted(folder.iterdir()) if TABLE_NAME.fullmatch(folded(path.name))]
    return min(found, key=lambda path: path.suffix.lower() != ".tsv", default=None)


def read_transcripts(table: Path) -> Iterator[tuple[Path, str, str]]:
    """Each row's file, text and language, which is empty if it states none."""
    lines = [line if not re.match(r"#\s|sep=.$", line) else "" for line in read_lines(table)]
    filled = [line for line in lines if line.strip()]
    delimiter = max(DELIMITERS, key=lambda each: _fit(table.parent, filled[: 2 * TITLE_ROWS], each))
    rows, columns = list(numbered_rows(lines, delimiter)), None
    for index, (_, cells) in enumerate(rows[: TITLE_ROWS + 1]):
        if _first_file(table.parent, cells):
            break
        if columns := _columns(cells):
            if columns[1] is None:
                raise InputError(f"{table}, line {rows[index][0]}: no column has the heading 'text'")
            rows, width = [row for row in rows[index + 1 :] if row[1] != cells], len(cells)
            break
    for number, cells in rows:
        place = f"{table}, line {number}"
        if columns and len(cells) == width:
            name, text, language = (cells[column] if column is not None else "" for column in columns)
        else:  # tabs in a row only line the columns up
            name, *rest = filter(None, cells)
            if len(rest) > 2 or not (rest or len(cells) > 1) or (rest[1:] and not LANGUAGE.fullmatch(rest[1])):
                advice = "" if delimiter == "\t" else f"; put a text that holds {delimiter!r} in double quotes"
                between = "a tab" if delimiter == "\t" else repr(delimiter)
                raise InputError(f"{place}: expected a file, {between} and its text, and perhaps a language{advice}")
            text, language = [*rest, "", ""][:2]
        if not (path := find_file(table.parent, name)):
            raise InputError(f"{place}: there is no file {name!r}; give its path from {table.parent}")
        yield path, text, language


def _first_file(folder: Path, cells: list[str]) -> Path | None:
    return find_file(folder, next(filter(None, cells)))


def _fit(folder: Path, lines: list[str], delimiter: str) -> tuple[int, int]:
    """How many of the lines then name a file, and how many have several cells."""
    rows = [cells for _, cells in numbered_rows(lines, delimiter) if len(cells) > 1]
    return sum(bool(_first_file(folder, cells)) for cells in rows), len(rows)


def _columns(cells: list[str]) -> list[int | None] | None:
    """Where the file, the text and the language are, if this row is a heading."""
    names = [re.sub(r"[\W_]+", " ", folded(cell)).strip() for cell in cells]
    found = [
        next((at for at, name in enumerate(names) if name and re.fullmatch(each, name)), None) for each in HEADINGS
    ]
    if found[0] is not None and (found[1] is not None or (found[2] is not None and len(cells) == 2)):
        return found
    # A heading in other words is known by having nothing like a file's name in it.
    is_heading = 2 <= len(cells) <= 3 and all(names) and not re.search(r"[./\\\d]", cells[0])
    return [0, 1, 2 if len(cells) == 3 else None] if is_heading else None
