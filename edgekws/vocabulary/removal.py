"""Remove a command, or one of its takes."""

import contextlib
import numbers
from dataclasses import replace

from ..base.errors import InputError
from ..base.names import suggestion
from .parts import Parts
from .store import Index


def remove(parts: Parts, name: str, take: int | None) -> list[str]:
    """Returns a warning if the settings cannot be used without it."""
    _drop(parts, parts.existing_index(), name, take)  # refuse before the folder is touched
    with parts.changing({}) as index:
        _drop(parts, index, name, take)
        parts.remember_model(index)
        if name not in index.entries:
            parts.settings_store.begin_removal(name)
    # The removal has happened. If this fails, the next change tidies up.
    with contextlib.suppress(OSError), parts.store.lock():
        parts.settings_store.finish_removal(parts.store.index().entries)
    parts.cache.keep_only(index.entries.values())
    try:
        parts.settings(index)
    except InputError as error:
        return [f"listening cannot start until this is put right: {error}"]
    return []


def _drop(parts: Parts, index: Index, name: str, take: int | None) -> None:
    if name not in index.entries:
        raise InputError(f"{parts.label} has no command {name!r}{suggestion(name, index.entries)}")
    takes = index.entries[name].takes
    if take is not None and not (isinstance(take, numbers.Integral) and take is not True and 1 <= take <= len(takes)):
        raise InputError(f"{name!r} has takes 1 to {len(takes)}, and no take {take!r}")
    if take is None or len(takes) == 1:
        del index.entries[name]
    else:
        index.entries[name] = replace(index.entries[name], takes=takes[: take - 1] + takes[take:])
