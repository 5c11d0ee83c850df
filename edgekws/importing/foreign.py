"""The parts that other tools' grammars add to the tree of what can be said. `notation` writes them as phrases."""

from dataclasses import dataclass

from ..text.tree import Foreign, Pattern

ENDLESS = 10**9  # the `most` of a repeat that has no end


@dataclass(frozen=True)
class Words(Foreign):
    """Text as it was written, which is not yet cut into words."""

    text: str
    keeps_digits: bool = False  # whether a detection's words hold "2", and not "two"


@dataclass(frozen=True)
class Numbers(Foreign):
    first: int
    last: int
    step: int = 1


@dataclass(frozen=True, eq=False)
class Rule(Foreign):
    name: str
    part: Pattern


@dataclass(frozen=True)
class Replaced(Foreign):
    """A part that counts as other text in the value of a slot around it."""

    part: Pattern
    text: str


@dataclass(frozen=True)
class Captured(Foreign):
    part: Pattern
    slot: str


@dataclass(frozen=True)
class Value(Foreign):
    slot: str
    text: str


@dataclass(frozen=True)
class Missing(Foreign):
    """A part that cannot be carried over. So is no sentence that needs it."""

    reason: str
