"""The syntax of phrases: `oven [to] <degrees:digit>{2,3} (please | "now!")^0.5`."""

import functools
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Protocol

from ..base.errors import InputError
from .lexicon import Lexicon, check_length
from .numbers import read_number
from .spelling import NUMBER

MAX_NESTING = 20
MAX_HEIGHT, MAX_SIZE = 150, 20_000  # of a pattern's tree, with its rules written out
MAX_ANY_ORDER = 7  # parts; each one more doubles the graph
MAX_VALUE_LENGTH = 200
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
_AMPERSAND = re.compile(r"(?<!\S)&|&(?!\S)")  # but not that of R&B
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
class Number(Choice):
    """The ways to say a number."""

    digits: str


@dataclass(frozen=True)
class AnyOrder:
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
class Fixed:
    """A part that gives a slot a value by being said."""

    part: "Pattern"  # never empty
    name: str
    value: str


@dataclass(frozen=True)
class SlotList:
    values: Mapping[tuple[str, ...], str]  # by the words that are said
    has_numbers: bool = False

    @functools.cached_property
    def lengths(self) -> tuple[int, int]:
        return min(map(len, self.values)), max(map(len, self.values))


@dataclass(frozen=True)
class Slot:
    name: str
    source: SlotList


Pattern = Word | Series | Choice | AnyOrder | Repeat | Weighted | Fixed | Slot


class Definitions(Protocol):
    """What a name in <angle brackets> can stand for."""

    def __contains__(self, name: str) -> bool: ...

    def find(self, name: str) -> SlotList | Pattern:
        """A list, a range or a rule."""

    def as_list(self, name: str) -> SlotList: ...


def parse_pattern(text: str, lexicon: Lexicon, definitions: Definitions) -> Pattern:
    if text.strip() in lexicon.names:
        return Word(text.strip())
    return _Parser(text, lexicon, definitions).choice("", 0)


def check_phrase(pattern: Pattern, kind: str = "phrase") -> None:
    shortest, longest = lengths(pattern)
    if not shortest:
        raise InputError(f"all of this {kind} is optional; at least one word must be said")
    check_length(longest)


def lengths(pattern: Pattern) -> tuple[int, int]:
    """The fewest and the most words that match."""
    match pattern:
        case Word():
            return 1, 1
        case Slot(_, source):
            return source.lengths
        case Weighted(part) | Fixed(part):
            return lengths(part)
        case Repeat(part, least, most):
            shortest, longest = lengths(part)
            return least * shortest, most * longest
    lows, highs = zip(*map(lengths, pattern.parts), strict=True)
    return (min(lows), max(highs)) if isinstance(pattern, Choice) else (sum(lows), sum(highs))


def _children(pattern: Pattern) -> tuple[Pattern, ...]:
    if isinstance(pattern, Word | Slot):
        return ()
    return pattern.parts if isinstance(pattern, Series | Choice | AnyOrder) else (pattern.part,)


def walk(pattern: Pattern) -> Iterator[Pattern]:
    """The pattern and all its parts."""
    yield pattern
    for part in _children(pattern):
        yield from walk(part)


def _height(pattern: Pattern) -> int:
    return 1 + max(map(_height, _children(pattern)), default=0)


class _Parser:
    def __init__(self, text: str, lexicon: Lexicon, definitions: Definitions) -> None:
        self._lexicon, self._definitions = lexicon, definitions
        self._tokens = self._scan(text)
        self._size = 0  # of the rules that it has used

    def _scan(self, text: str) -> Iterator[tuple[str, str, str]]:
        """Each token's kind, content and whole text. An & in an enrolled name stays there."""
        for token in _TOKEN.finditer(text):
            kind = str(token.lastgroup)
            if kind == "bare" and "&" in token[0] and not self._lexicon.enrolled(token[0]):
                for number, piece in enumerate(_AMPERSAND.split(token[0])):
                    yield from [("mark", "&", "&"), (kind, piece, piece)][not number :]
            else:
                yield kind, token[kind], token[0]

    def choice(self, closing: str, depth: int) -> Pattern:
        """Read up to the closing bracket, or to the end of the text if there is none."""
        if depth > MAX_NESTING:
            raise InputError(f"brackets are nested more than {MAX_NESTING} deep")
        alternatives = [[_Run()]]  # each is one or more runs, in any order
        for kind, text, whole in self._tokens:
            run = alternatives[-1][-1]
            if kind == "bare":
                run.parts += map(self._word, self._lexicon.split(text))
            elif kind == "quoted":
                name = re.sub(r"\\(.)", r"\1", text).strip()
                run.parts.append(Word(name if name in self._lexicon.names else self._lexicon.typed(name)))
            elif kind == "slot" and "=" in text and text.split(":", 1)[-1].strip() not in self._definitions:
                run.values.append(_fixed_value(text))
            elif kind == "slot":
                run.parts.append(self._reference(text))
            elif kind in ("repeat", "weight"):
                if not run.parts:
                    raise InputError(f"{whole} must follow a word, a slot or a bracket")
                run.parts[-1] = (_repeat if kind == "repeat" else _weighted)(run.parts[-1], text)
            elif text in _CLOSING:
                inner = self.choice(_CLOSING[text], depth + 1)
                run.parts.append(inner if text == "(" else Series((Repeat(inner, 0, 1),)))
            elif text == "|":
                alternatives.append([_Run()])
            elif text == "&":
                if not closing:
                    raise InputError("put parts that come in any order in brackets, as in (a & b), or spell out the &")
                alternatives[-1].append(_Run())
            elif text == closing:
                break
            else:
                raise InputError(f'this {text} has no partner; put a name that holds one in "double quotes"')
        else:
            if closing:
                raise InputError(f"a closing {closing} is missing")
        return Choice(tuple(map(_any_order, alternatives)))

    def _word(self, word: str) -> Pattern:
        if word in self._lexicon.names or not (self._lexicon.language and NUMBER.fullmatch(word)):
            return Word(word)
        readings = map(self._lexicon.join, read_number(word, self._lexicon.language))
        return Number(tuple(Series(tuple(map(Word, words))) for words in readings), word)

    def _reference(self, text: str) -> Pattern:
        name, colon, source = (part.strip() for part in text.partition(":"))
        source = source if colon else name
        found = self._definitions.as_list(source) if colon else self._definitions.find(source)
        if not isinstance(found, SlotList):
            self._size += sum(1 for _ in walk(found))
            if self._size > MAX_SIZE or _height(found) > MAX_HEIGHT:
                raise InputError("with its rules written out, this is too long or too deeply nested; use fewer rules")
            return Series((found,))
        if not name or not name.isprintable() or not (colon or source in self._definitions):
            raise InputError(f"the slot of the list {source!r} needs a name, as in <name:{source}>")
        return Slot(name, found)


class _Run:
    """Parts in a row, and the values that saying them gives to slots."""

    def __init__(self) -> None:
        self.parts: list[Pattern] = []
        self.values: list[tuple[str, str]] = []

    def pattern(self) -> Pattern:
        pattern: Pattern = Series(tuple(self.parts))
        if self.values and not (self.parts and lengths(pattern)[0]):
            raise InputError("a <slot=value> must stand beside a word that is not optional, as in (on <state=1>)")
        if not self.parts:
            raise InputError("a phrase or one of its alternatives is empty; put an optional part in [square brackets]")
        check_length(len(self.values))
        for name, value in self.values:
            pattern = Fixed(pattern, name, value)
        return pattern


def _any_order(runs: list[_Run]) -> Pattern:
    if len(runs) > MAX_ANY_ORDER:
        raise InputError(f"at most {MAX_ANY_ORDER} parts can come in any order, and here are {len(runs)}")
    return AnyOrder(tuple(run.pattern() for run in runs)) if runs[1:] else runs[0].pattern()


def _fixed_value(text: str) -> tuple[str, str]:
    name, _, value = (part.strip() for part in text.partition("="))
    if not (name and value and (name + value).isprintable() and len(value) <= MAX_VALUE_LENGTH):
        raise InputError(f"a fixed value is written <slot=value>, in one line of at most {MAX_VALUE_LENGTH} characters")
    return name, value


def _repeat(part: Pattern, text: str) -> Repeat:
    counts = re.fullmatch(r"\s*(\d{1,9})\s*(?:,\s*(\d{1,9})\s*)?", text)
    least, most = (int(counts[1]), int(counts[2] or counts[1])) if counts else (0, 0)
    if not max(least, 1) <= most:
        raise InputError(f"{{{text}}} is no repeat; write {{3}} or {{1,3}}. A slot is written <name>")
    if isinstance(part, Weighted | Repeat):
        raise InputError("to repeat what has a repeat or a weight already, put it in (brackets)")
    check_length(most * lengths(part)[1])
    return Repeat(part, least, most)


def _weighted(part: Pattern, text: str) -> Weighted:
    if not re.fullmatch(r"\d+(\.\d*)?|\.\d+", text) or not LIGHTEST <= float(text) <= HEAVIEST:
        raise InputError(f"a weight is a number from {LIGHTEST} to {HEAVIEST} right after the ^, as in lights^2")
    if isinstance(part, Weighted):
        raise InputError("this part has two weights; keep one")
    if not lengths(part)[0]:
        raise InputError("an optional part cannot have a weight; put the weight inside it, as in [please^2]")
    return Weighted(part, float(text))
