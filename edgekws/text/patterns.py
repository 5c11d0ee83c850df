"""The syntax of phrases: `oven [to] <degrees:digit>{2,3} (please | "now!")^0.5`."""

import functools
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from ..base.errors import InputError
from ..base.names import suggestion
from ..decoder.tables import MAX_WORDS

MAX_NESTING = 20
LIGHTEST, HEAVIEST = 0.01, 100

_TOKEN = re.compile(
    r"""(?P<bare>[^()\[\]|<>{}^"]+)
      | "(?P<quoted>(?:[^"\\]|\\.)*)"
      | <(?P<slot>[^<>]*)>
      | \{(?P<repeat>[^{}]*)\}
      | \^(?P<weight>[\d.]*)
      | (?P<mark>.)""",
    re.VERBOSE | re.DOTALL,
)
_CLOSING = {"(": ")", "[": "]"}


@dataclass(frozen=True)
class Word:
    name: str


@dataclass(frozen=True)
class Series:
    parts: "tuple[Pattern, ...]"


@dataclass(frozen=True)
class Choice:
    parts: "tuple[Pattern, ...]"


@dataclass(frozen=True)
class Repeat:
    part: "Pattern"
    least: int
    most: int


@dataclass(frozen=True)
class Weighted:
    part: "Pattern"  # never empty
    weight: float


@dataclass(frozen=True)
class SlotList:
    values: Mapping[tuple[str, ...], str]  # by the words that are said

    @functools.cached_property
    def lengths(self) -> tuple[int, int]:
        return min(map(len, self.values)), max(map(len, self.values))


@dataclass(frozen=True)
class Slot:
    name: str
    source: SlotList


Pattern = Word | Series | Choice | Repeat | Weighted | Slot


class Lexicon:
    """The enrolled names, which may hold spaces."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = frozenset(names)
        self._by_parts = {tuple(name.split()): name for name in sorted(self.names)}
        self._lengths = sorted(set(map(len, self._by_parts)), reverse=True)

    def split(self, text: str) -> tuple[str, ...]:
        """The fewest names that spell the text. Of equally few, those that start with the longest."""
        if text.strip() in self.names:
            return (text.strip(),)
        parts = tuple(text.split())
        spellings: dict[int, tuple[str, ...]] = {0: ()}  # of the first so many parts
        for end in range(1, len(parts) + 1):
            ways = [
                (*spellings[end - length], self._by_parts[parts[end - length : end]])
                for length in reversed(self._lengths)
                if end - length in spellings and parts[end - length : end] in self._by_parts
            ]
            if ways:
                spellings[end] = min(ways, key=len)
                _check_length(len(spellings[end]))
        if len(parts) not in spellings:
            rest = parts[max(spellings) :]
            raise self.unknown(rest[0], *(" ".join(rest[:length]) for length in self._lengths))
        return spellings[len(parts)]

    def unknown(self, word: str, *longer_readings: str) -> InputError:
        close = (suggestion(reading, sorted(self.names)) for reading in (word, *longer_readings[-4:]))
        return InputError(f"{word!r} is not an enrolled command{next(filter(None, close), '; enrol it first')}")


def parse_pattern(text: str, lexicon: Lexicon, lists: Mapping[str, SlotList]) -> Pattern:
    if text.strip() in lexicon.names:
        return Word(text.strip())
    pattern = _Parser(text, lexicon, lists).choice("", 0)
    shortest, longest = lengths(pattern)
    if not shortest:
        raise InputError("all of this phrase is optional; at least one word must be said")
    _check_length(longest)
    return pattern


def lengths(pattern: Pattern) -> tuple[int, int]:
    """The fewest and the most words that match."""
    match pattern:
        case Word():
            return 1, 1
        case Slot(_, source):
            return source.lengths
        case Weighted(part):
            return lengths(part)
        case Repeat(part, least, most):
            shortest, longest = lengths(part)
            return least * shortest, most * longest
    lows, highs = zip(*map(lengths, pattern.parts), strict=True)
    return (sum(lows), sum(highs)) if isinstance(pattern, Series) else (min(lows), max(highs))


def leaves(pattern: Pattern) -> Iterator[Word | Slot]:
    if isinstance(pattern, Word | Slot):
        yield pattern
    else:
        for part in pattern.parts if isinstance(pattern, Series | Choice) else [pattern.part]:
            yield from leaves(part)


def _check_length(words: int) -> None:
    if words > MAX_WORDS:
        raise InputError(f"a phrase has at most {MAX_WORDS} words, and this one can have {words} or more")


class _Parser:
    def __init__(self, text: str, lexicon: Lexicon, lists: Mapping[str, SlotList]) -> None:
        self._tokens, self._lexicon, self._lists = _TOKEN.finditer(text), lexicon, lists

    def choice(self, closing: str, depth: int) -> Pattern:
        """Read up to the closing bracket, or to the end of the text if there is none."""
        if depth > MAX_NESTING:
            raise InputError(f"brackets are nested more than {MAX_NESTING} deep")
        alternatives: list[list[Pattern]] = [[]]
        for token in self._tokens:
            kind, series = str(token.lastgroup), alternatives[-1]
            text = token[kind]
            if kind == "bare":
                series += map(Word, self._lexicon.split(text))
            elif kind == "quoted":
                series.append(self._quoted(re.sub(r"\\(.)", r"\1", text).strip()))
            elif kind == "slot":
                series.append(self._slot(text))
            elif kind in ("repeat", "weight"):
                if not series:
                    raise InputError(f"{token[0]} must follow a word, a slot or a bracket")
                series[-1] = _repeat(series[-1], text) if kind == "repeat" else _weighted(series[-1], text)
            elif text in _CLOSING:
                inner = self.choice(_CLOSING[text], depth + 1)
                series.append(inner if text == "(" else Series((Repeat(inner, 0, 1),)))
            elif text == "|":
                alternatives.append([])
            elif text == closing:
                break
            else:
                raise InputError(f'this {text} has no partner; put a name that holds one in "double quotes"')
        else:
            if closing:
                raise InputError(f"a closing {closing} is missing")
        if not all(alternatives):
            raise InputError("a phrase or one of its alternatives is empty; put an optional part in [square brackets]")
        return Choice(tuple(Series(tuple(series)) for series in alternatives))

    def _quoted(self, name: str) -> Word:
        if name not in self._lexicon.names:
            raise self._lexicon.unknown(name)
        return Word(name)

    def _slot(self, text: str) -> Slot:
        name, colon, source = (part.strip() for part in text.partition(":"))
        source = source if colon else name
        if source not in self._lists:
            raise InputError(f"there is no list {source!r} under 'slots'{suggestion(source, self._lists)}")
        if not name or not name.isprintable():
            raise InputError(f"the slot of the list {source!r} needs a name, as in <name:{source}>")
        return Slot(name, self._lists[source])


def _repeat(part: Pattern, text: str) -> Repeat:
    counts = re.fullmatch(r"\s*(\d{1,9})\s*(?:,\s*(\d{1,9})\s*)?", text)
    least, most = (int(counts[1]), int(counts[2] or counts[1])) if counts else (0, 0)
    if not max(least, 1) <= most:
        raise InputError(f"{{{text}}} is no repeat; write {{3}} or {{1,3}}. A slot is written <name>")
    if isinstance(part, Weighted | Repeat):
        raise InputError("to repeat what has a repeat or a weight already, put it in (brackets)")
    _check_length(most * lengths(part)[1])
    return Repeat(part, least, most)


def _weighted(part: Pattern, text: str) -> Weighted:
    if not re.fullmatch(r"\d+(\.\d*)?|\.\d+", text) or not LIGHTEST <= float(text) <= HEAVIEST:
        raise InputError(f"a weight is a number from {LIGHTEST} to {HEAVIEST} right after the ^, as in lights^2")
    if isinstance(part, Weighted):
        raise InputError("this part has two weights; keep one")
    if not lengths(part)[0]:
        raise InputError("an optional part cannot have a weight; put the weight inside it, as in [please^2]")
    return Weighted(part, float(text))
