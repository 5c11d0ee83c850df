"""What in the phrases may not be heard as it was meant. Each doubt begins with its line, and ends with a remedy."""

import re
from collections.abc import Iterator, Mapping

from ..text.pronouncing import Pronunciations
from ..text.tree import Slot, walk
from ..text.written import is_unread
from .settings import Settings


def doubts_about(settings: Settings) -> Iterator[str]:
    for phrase in settings.phrases:
        yield from phrase.doubts
    for word in settings.typed_words:
        if settings.language and word not in settings.respellings and is_unread(word, settings.language):
            place = settings.places[word]
            yield f"{place}{word!r} has no known reading, so its sound is a guess; spell it out in words"


def alike_values(settings: Settings, pronunciations: Mapping[str, Pronunciations]) -> Iterator[str]:
    """Two values that sound the same, of each list that has such."""
    sounds = {word: re.sub("[ˈˌ ]", "", ways[0].ipa) for word, ways in pronunciations.items() if ways}
    parts = ((part, phrase.place) for phrase in settings.phrases for part in walk(phrase.pattern))
    for slot, place in {id(part.source): (part, place) for part, place in parts if isinstance(part, Slot)}.values():
        values: dict[str, str] = {}
        for words, value in slot.source.values.items():
            if (first := values.setdefault("".join(sounds.get(word, f" {word} ") for word in words), value)) != value:
                yield f"{place}the values {first!r} and {value!r} of <{slot.name}> sound the same; reword one"
                break
