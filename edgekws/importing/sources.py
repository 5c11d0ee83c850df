"""What every reader makes of its format: sentences as trees, each with the place that it came from."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ..base.errors import InputError
from ..text.patterns import MAX_NESTING
from ..text.tree import Pattern
from .foreign import Missing, Rule


class Place(NamedTuple):
    source: str
    line: int = 0  # or 0, where the user has no file to look at

    def error(self, message: str) -> InputError:
        return InputError(f"{self.source}{f', line {self.line}' if self.line else ''}: {message}")


@dataclass(frozen=True)
class Sentence:
    command: str
    tree: Pattern
    place: Place
    rank: int = 0  # where not all fit, the highest go first
    defaults: Mapping[str, str] = field(default_factory=dict)  # of the slots that its words leave empty


@dataclass
class Grammar:
    sentences: list[Sentence] = field(default_factory=list)
    skip: list[str] = field(default_factory=list)
    _places: defaultdict[tuple[str, str], list[int]] = field(default_factory=lambda: defaultdict(list))

    def note(self, place: Place, message: str) -> None:
        """Tell the user of something that does not carry over as it is."""
        self._places[place.source, message].append(place.line)

    def notes(self) -> Iterator[str]:
        for (source, message), found in self._places.items():
            lines = sorted(set(found) - {0})
            where = f", line{'s' * (len(lines) > 1)} {_runs(lines)}" if lines else ""
            count = f" ({len(found)} times)" if found[1:] and not lines else ""
            yield f"{source}{where}: {message}{count}"


def _runs(lines: list[int]) -> str:
    known = set(lines)
    firsts, lasts = ([line for line in lines if line + step not in known] for step in (-1, 1))
    return ", ".join(str(a) if a == b else f"{a}-{b}" for a, b in zip(firsts, lasts, strict=True))


class Rules:
    """Each rule is read once, when it is first used."""

    def __init__(self) -> None:
        self._read: dict[object, Rule] = {}
        self._reading: list[object] = []

    def get(self, key: object, name: str, read: Callable[[], Pattern]) -> Pattern:
        if key in self._reading:
            return Missing(f"the rule {name!r} is used inside itself")
        if key not in self._read:
            if len(self._reading) >= MAX_NESTING:
                return Missing(f"rules are nested more than {MAX_NESTING} deep")
            self._reading.append(key)
            try:
                self._read[key] = Rule(name, read())
            finally:
                self._reading.pop()
        return self._read[key]
