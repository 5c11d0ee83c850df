"""Codes such as <digit>{4}, which people say slowly, and which are wrong if they are too long."""

from collections.abc import Iterable, Iterator

from .grammar import Phrase
from .rivals import NumberSlot
from .tree import Repeat, Slot, unwrapped, walk

PAUSE_SECONDS = 1.2  # a second of silence, and the faint edges of the words around it


def codes_in(phrases: Iterable[Phrase]) -> Iterator[tuple[Repeat, Slot]]:
    for part in (part for phrase in phrases for part in walk(phrase.pattern)):
        if isinstance(part, Repeat) and part.most > 1:
            slot = unwrapped(part.part)
            if isinstance(slot, Slot) and slot.source.is_code:
                yield part, slot


def longer_codes(phrases: Iterable[Phrase]) -> list[NumberSlot]:
    """Rivals for the codes of a fixed length: two digits wherever one belongs."""
    found = []
    for repeat, slot in codes_in(phrases):
        if repeat.least == repeat.most:
            usual = list({value: words for words, value in reversed([*slot.source.values.items()])}.values())
            found.append(
                NumberSlot(slot.name, (usual[0],), tuple(first + second for first in usual for second in usual))
            )
    return list(dict.fromkeys(found))
