"""Results go to standard output, and all else to standard error."""

import contextlib
import json
import select
import sys
import unicodedata
from collections.abc import Iterable, Sequence

from ..audio.levels import FLOOR_DB
from ..base.detection import Detection
from ..base.records import detection_record as detection_record

METER_WIDTH = 30
METER_RANGE_DB = 60


def detection_line(detection: Detection) -> str:
    slots = "".join(f"  {slot}={value}" for slot, value in detection.slots.items())
    said_by = f", {detection.speaker}" if detection.speaker else ""
    return f"{detection.start:8.2f} s  {detection.command}{slots}  (score {detection.score:.2f}{said_by})"


def print_result(line: str) -> None:
    show_status("")
    print(line, flush=True)


def print_json(record: object) -> None:
    """One line, flushed at once."""
    is_unicode = (sys.stdout.encoding or "").lower().replace("-", "") == "utf8"
    print_result(json.dumps(record, ensure_ascii=not is_unicode))


def print_table(rows: Iterable[Sequence[object]]) -> None:
    """The first column is aligned left, and the others right."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    for first, *others in cells:
        padded = [" " * (width - _width(cell)) + cell for cell, width in zip(others, widths[1:], strict=True)]
        print("  ".join([first + " " * (widths[0] - _width(first)), *padded]).rstrip())


def _width(text: str) -> int:
    """In a terminal's cells: two for a Chinese character, none for a combining mark."""
    spacing = (letter for letter in text if unicodedata.category(letter) not in ("Mn", "Me", "Cf"))
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in spacing)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def note(line: str) -> None:
    show_status("")
    _write_aside(line + "\n")


def show_status(line: str) -> None:
    """On a terminal, a line that the next output replaces."""
    if sys.stderr and sys.stderr.isatty():
        _write_aside(f"\r\x1b[K{line}")


def _write_aside(text: str) -> None:
    with contextlib.suppress(OSError):  # losing the log is no reason to stop listening
        if sys.stderr:
            print(text, end="", file=sys.stderr, flush=True)


def meter(level_db: float) -> str:
    filled = min(METER_WIDTH, max(0, round(METER_WIDTH * (1 + level_db / METER_RANGE_DB))))
    return f"[{'#' * filled:{METER_WIDTH}}] " + (f"{level_db:4.0f} dB" if level_db > FLOOR_DB else " silent")


def reader_has_gone() -> bool:
    """Whether standard output is a closed pipe, which writing would reveal only at the next detection."""
    try:
        poll = select.poll()
        poll.register(sys.stdout, 0)
    except (AttributeError, OSError):  # Windows has no poll, and a replaced sys.stdout no descriptor
        return False
    return any(events & (select.POLLERR | select.POLLHUP) for _, events in poll.poll(0))
