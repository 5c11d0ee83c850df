"""Each language's small words, which stand in and around commands. en.yaml says what each list is for."""

import functools
from dataclasses import dataclass
from pathlib import Path

from ...base.yaml_nodes import read_yaml

FOLDER = Path(__file__).parent
LISTS = ("negations", "hesitations", "fillers", "lead_ins", "closings", "joining")
CONTRASTS = ("opposites", "units")

Forms = tuple[str, ...]  # of one word, such as its singular and its plural


@dataclass(frozen=True)
class SmallWords:
    negations: tuple[str, ...] = ()
    hesitations: tuple[str, ...] = ()
    fillers: tuple[str, ...] = ()
    lead_ins: tuple[str, ...] = ()
    closings: tuple[str, ...] = ()
    joining: tuple[str, ...] = ()
    opposites: tuple[tuple[Forms, ...], ...] = ()
    units: tuple[tuple[Forms, ...], ...] = ()


def languages_with_small_words() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.yaml"))


@functools.cache
def small_words_of(code: str) -> SmallWords | None:
    """None if the language has no file."""
    if code not in languages_with_small_words():
        return None
    fields = read_yaml(FOLDER / f"{code}.yaml").fields([*LISTS, *CONTRASTS])
    opposites, units = (
        tuple(tuple(tuple(word.text().split("/")) for word in row.items()) for row in fields[name].items())
        for name in CONTRASTS
    )
    lists = {name: tuple(word.text() for word in fields[name].items()) for name in LISTS}
    return SmallWords(**lists, opposites=opposites, units=units)
