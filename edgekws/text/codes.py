"""Codes such as <digit>{4}, which people say slowly, and which are wrong if they are too long."""

from collections.abc import Iterable, Iterator

from .grammar import Phrase
from .rivals import NumberSlot
from .tree import Repeat, Slot, unwrapped, walk

PAUSE_SECONDS = 1.2  # a second of silence, and the faint edges of the words around it
THRESHOLD = 0.75  # a digit that is misheard makes another code, and nobody notices; a miss only costs a second try


def codes_in(phrases: Iterable[Phrase]) -> Iterator[tuple[str, Slot]]:
    """Each with its command."""
    for phrase in phrases:
        repeated = (unwrapped(part.part) for part in walk(phrase.pattern) if isinstance(part, Repeat) and part.most > 1)
        yield from ((phrase.command, slot) for slot in repeated if isinstance(slot, Slot) and slot.source.is_code)


def longer_codes(phrases: Iterable[Phrase]) -> list[NumberSlot]:
    """Rivals with two digits in the last place. In an earlier one, they would take the lead from the code's own."""
    found = []
    for _, slot in codes_in(phrases):
        usual = list({value: words for words, value in reversed([*slot.source.values.items()])}.values())
        pairs = tuple(first + second for first in usual for second in slot.source.values)
        found.append(NumberSlot(slot.name, (usual[0],), pairs, only_last=True))
    return list(dict.fromkeys(found))
