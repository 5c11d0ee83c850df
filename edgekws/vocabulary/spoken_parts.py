"""Find the command in each take of an entry."""

from collections.abc import Mapping, Sequence

from ..acoustic.takes import Inspection, reinspect
from ..base.errors import InputError
from .parts import Parts
from .store import Entry, Take


def inspect_together(
    parts: Parts, name: str, entry: Entry, takes: Sequence[Take], inspected: Mapping[str, Inspection]
) -> list[Inspection]:
    """`inspected` holds takes by their id. The others are read from the store."""
    return [inspected.get(take.id) or _inspect_stored(parts, name, entry, take) for take in takes]


def _inspect_stored(parts: Parts, name: str, entry: Entry, take: Take) -> Inspection:
    try:
        return reinspect(parts.store.clip(take), parts.model)
    except InputError as error:
        raise InputError(f"take {entry.takes.index(take) + 1} of {name!r}: {error}") from error
