"""Give a command another name, another text or both: all of it, or nothing."""

from dataclasses import replace

from ..base.errors import InputError
from .parts import Parts
from .removal import tidy_up
from .store import Take
from .text_enrolment import enroll_text


def rename(parts: Parts, name: str, new_name: str, text: object = None, language: object = None) -> list[str]:
    """A `text` replaces the command's texts, and its recordings stay. Returns warnings."""
    scratch = Parts(None, parts.model.bundle.folder)
    warnings = [] if text is None else enroll_text(scratch, new_name, text, language, counter_example=False)
    typed: list[Take] = [take for entry in scratch.store.index().entries.values() for take in entry.takes]
    with parts.changing({take.id: scratch.store.clip(take) for take in typed if not take.readings}) as index:
        if not (entry := index.entries.get(name)):
            raise InputError(f"{parts.label} has no command {name!r}")
        if typed:
            entry = replace(entry, takes=(*typed, *(take for take in entry.takes if take.text is None)))
        settings = parts.settings(index)
        if new_name != name and new_name in (*index.entries, *settings.places, *(p.command for p in settings.phrases)):
            raise InputError(f"the name {new_name!r} is in use")
        index.entries = dict((new_name, entry) if old == name else (old, kept) for old, kept in index.entries.items())
        if new_name != name:
            parts.settings_store.begin_renaming(name, new_name, index.entries)
    tidy_up(parts, index)
    return warnings
