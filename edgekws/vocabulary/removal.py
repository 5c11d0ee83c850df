"""Remove a command or confirmed speech, or one of its takes."""

import contextlib
import numbers
from dataclasses import replace

from ..base.errors import InputError
from ..base.names import suggestion
from .parts import Parts
from .store import Entry, Index


def remove(parts: Parts, name: str, take: int | None) -> list[str]:
    """Returns a warning if the settings cannot be used without it."""
    _drop(parts, parts.existing_index(), name, take)  # refuse before the folder is touched
    with parts.changing({}) as index:
        was_enrolled = name in index.entries
        _drop(parts, index, name, take)
        parts.remember_model(index)
        if was_enrolled and name not in index.entries:
            parts.settings_store.begin_removal(name, index.entries)
    tidy_up(parts, index)
    try:
        parts.settings(index)
    except InputError as error:
        return [f"listening cannot start until this is put right: {error}"]
    return []


def tidy_up(parts: Parts, index: Index) -> None:
    """The change has happened. If this fails, the next change finishes it."""
    with contextlib.suppress(OSError), parts.store.lock():
        parts.settings_store.finish_removal(parts.store.index().entries)
    parts.cache.keep_only(index.entries.values())


def drop_take(entries: dict[str, Entry], name: str, position: int) -> None:
    """An entry goes with its last take."""
    if takes := entries[name].takes[:position] + entries[name].takes[position + 1 :]:
        entries[name] = replace(entries[name], takes=takes)
    else:
        del entries[name]


def _drop(parts: Parts, index: Index, name: str, take: int | None) -> None:
    if name not in (entries := index.holder(name)):
        raise InputError(f"{parts.label} has no command {name!r}{suggestion(name, [*entries, *index.confirmed])}")
    count = len(entries[name].takes)
    if take is None:
        del entries[name]
    elif isinstance(take, numbers.Integral) and take is not True and 1 <= take <= count:
        drop_take(entries, name, take - 1)
    else:
        raise InputError(f"{name!r} has takes 1 to {count}, and no take {take!r}")
