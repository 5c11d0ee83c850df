"""How a language says what is written in signs. The data is in forms/, whose README explains it."""

import functools
import itertools
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

FOLDER = Path(__file__).with_name("forms")
_BRACKET = re.compile(r"\(([^()\[\]]*)\)|\[([^()\[\]]*)\]")


@dataclass(frozen=True)
class Conventions:
    decimal: str = "."
    group: str = ","
    units: dict[str, dict[str, str]] = field(default_factory=dict)  # templates by sign, then by plural category
    currencies: dict[str, dict[str, str]] = field(default_factory=dict)
    signs: dict[str, str] = field(default_factory=dict)  # other ways to write a unit or a currency
    abbreviations: dict[str, str] = field(default_factory=dict)
    clock: dict[str, str] = field(default_factory=dict)
    fractions: dict[str, str] = field(default_factory=dict)
    numbers: dict[str, Any] = field(default_factory=dict)
    short: dict[str, str] = field(default_factory=dict)
    weekdays: Sequence[str] = ()  # from Monday


@functools.cache
def conventions_of(code: str) -> Conventions:
    import tomllib

    lines = (FOLDER / "cldr.json").read_text("utf-8").splitlines()  # one for each language, to parse only that one
    line = next((line for line in lines if line.startswith(f'"{code}"')), ":{}")
    found = json.loads(line.partition(":")[2].rstrip(","))
    if (path := FOLDER / f"{code}.toml").exists():
        for section, own in tomllib.loads(path.read_text("utf-8")).items():
            if section in ("units", "currencies"):
                own = {sign: {"other": template} for sign, template in own.items()}
            found[section] = found.get(section, {}) | own
    return Conventions(**found)


def expand(template: str, fields: Mapping[str, Sequence[str]] | None = None) -> list[str]:
    """The texts of `half past {h} [(a|p) m]`, in the order written, and without an optional part first.

    An alternative is left out if one of its fields has no value.
    """
    texts = []
    for text in _alternatives(template):
        pieces = re.split(r"\{(\w+)\}", text)
        options = ((fields or {}).get(piece, ()) if at % 2 else (piece,) for at, piece in enumerate(pieces))
        texts += [" ".join("".join(chosen).split()) for chosen in itertools.product(*options)]
    return unique(texts)


@functools.lru_cache(maxsize=512)
def _alternatives(template: str) -> list[str]:
    if not (found := _BRACKET.search(template)):
        return template.split("|") if template else []
    if "|" in (outside := _BRACKET.sub(lambda inner: "_" * len(inner[0]), template)) and not _BRACKET.search(outside):
        first = outside.index("|")
        return _alternatives(template[:first]) + _alternatives(template[first + 1 :])
    ways = found[1].split("|") if found[2] is None else ["", *found[2].split("|")]
    before, after = template[: found.start()], template[found.end() :]
    return [text for way in ways for text in _alternatives(before + way + after)]


def unique(texts: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(filter(None, texts)))
