"""Read what each clip of an evaluation says: its command, and the values of its slots."""

import csv
import functools
import io
import logging
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..audio.folders import list_recordings
from ..base.errors import InputError
from ..base.names import suggestion
from ..base.yaml_nodes import read_text, read_yaml
from ..decoder.graph import Graph
from .sentences import Sentences

NO_COMMAND = "(no command)"
NOT_SAID = ("null", "Null", "NULL", "~", "None", "NA", "N/A", "NaN")  # as programs write an empty cell

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Label:
    command: str
    slots: dict[str, str] | None = None  # None if they are not known


@dataclass(frozen=True)
class _Row:
    line: int
    file: str
    command: str = ""
    slots: dict[str, str] = field(default_factory=dict)


def read_manifest(path: Path, folder: Path, graph: Graph) -> dict[Path, Label]:
    """The listed clips of the folder. A row with no command is speech to turn down."""
    clips: dict[str, list[Path]] = {}
    for clip in list_recordings(folder):
        within = clip.relative_to(folder)
        for name in {within.as_posix(), within.with_suffix("").as_posix()}:
            clips.setdefault(unicodedata.normalize("NFC", name), []).append(clip)
    labels, can_fill = {}, functools.cache(Sentences(graph).can_fill)
    commands, slots = graph.commands, sorted({slot for arc in graph.arcs for slot, _ in arc.fills})
    is_mapping = path.suffix.lower() in (".json", ".yaml", ".yml")
    for row in _mapping_rows(path) if is_mapping else _table_rows(path, slots):
        if row.command in NOT_SAID and row.command not in commands:
            row = replace(row, command="")
        place, found = f"{path}, line {row.line}", clips.get(row.file.replace("\\", "/").removeprefix("./"), [])
        if len(found) != 1:
            hint = "; add its extension" if found else suggestion(row.file, clips)
            raise InputError(f"{place}: {folder} has {len(found) or 'no'} recordings named {row.file!r}{hint}")
        if found[0] in labels:
            raise InputError(f"{place}: {row.file!r} is listed twice")
        said = {_slot_named(name, slots): value for name, value in row.slots.items()}
        said = {
            name: value for name, value in said.items() if value and (value not in NOT_SAID or can_fill(name, value))
        }
        if row.command not in commands and (row.command or said):
            hint = suggestion(row.command, commands) or "; for other speech, give neither command nor slots"
            raise InputError(f"{place}: there is no command {row.command!r}{hint}")
        values = {}
        for name, value in said.items():
            if name not in slots:
                raise InputError(f"{place}: no phrase has a slot {name!r}{suggestion(name, slots) or '; remove it'}")
            values[name] = value if can_fill(name, value) else re.sub(r"\.0+$", "", value)  # as spreadsheets write 42
            if not can_fill(name, values[name]):
                raise InputError(f"{place}: no phrase gives {name!r} the value {value!r}; write it as `listen` does")
        labels[found[0]] = Label(row.command or NO_COMMAND, values)
    if all(label.command == NO_COMMAND for label in labels.values()):
        raise InputError(f"{path}: it lists no clip of a command")
    return labels


def _slot_named(written: str, slots: Sequence[str]) -> str:
    return next((slot for slot in slots if written not in slots and slot.lower() == written.lower()), written)


def _mapping_rows(path: Path) -> Iterator[_Row]:
    for file, entry in read_yaml(path).entries().items():
        line = (entry.key or entry).line
        if entry.value in ("", "null"):
            yield _Row(line, file)
        else:
            fields = entry.fields(
                ["command"], [key for key in entry.entries() if not suggestion(key, ["slots"])] + ["slots"]
            )
            slots = fields["slots"].entries() if "slots" in fields and fields["slots"].value not in NOT_SAID else {}
            command = fields["command"].name() if fields["command"].value else ""
            yield _Row(line, file, command, {name: value.text() for name, value in slots.items()})


def _table_rows(path: Path, slots: Sequence[str]) -> Iterator[_Row]:
    """The separator is the one that finds the header, above which a title may stand."""
    text = unicodedata.normalize("NFC", read_text(path)[0])
    for separator in ",;\t|":
        rows = _cells(path, text, separator)
        for line, header in rows:
            names = [cell.lower() if cell.lower() in ("file", "command") else cell for cell in header]
            if "file" in names and "command" in names:
                if repeated := [name for name in names if name and names.count(name) > 1]:
                    raise InputError(f"{path}, line {line}: the column {repeated[0]!r} is there twice")
                others = _other_columns(names, slots)
                if listed := ", ".join(map(repr, filter(None, others.values()))):
                    logger.warning(
                        "%s, line %d: no phrase has a slot for %s, so that is passed over", path, line, listed
                    )
                for line, cells in rows:
                    if cells != header:
                        yield _row(path, line, names, ["" if at in others else cell for at, cell in enumerate(cells)])
                return
    raise InputError(f"{path}: it needs a header with the columns 'file' and 'command', and one for each slot")


def _other_columns(names: Sequence[str], slots: Sequence[str]) -> dict[int, str]:
    """Notes, and the nameless row numbers that a table may begin with. A misspelt slot is not among them."""
    lacking = set(slots).difference(_slot_named(name, slots) for name in names)
    known = {"file", "command", *slots}
    return {
        at: name
        for at, name in enumerate(names)
        if (name or not at) and _slot_named(name, slots) not in known and not suggestion(name, sorted(lacking))
    }


def _cells(path: Path, text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=separator != "\t")
    try:
        for row in reader:
            if any(cells := [cell.strip() for cell in row]):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: this is no table ({error})") from error


def _row(path: Path, line: int, names: Sequence[str], cells: Sequence[str]) -> _Row:
    filled = {names[column] if column < len(names) else "": cell for column, cell in enumerate(cells) if cell}
    if "" in filled:
        raise InputError(f"{path}, line {line}: {filled['']!r} stands in a column that has no name")
    return _Row(line, filled.pop("file", ""), filled.pop("command", ""), filled)
