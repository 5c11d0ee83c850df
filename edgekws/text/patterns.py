"""The syntax of phrases: `oven [to] <degrees:digit>{2,3} (please | "now!")^0.5`."""

import re
from collections.abc import Iterator
from typing import Protocol

from ..base.errors import InputError
from .adjoining import adjoined, pattern_of
from .lexicon import Lexicon, check_length
from .spelling import NUMBER
from .tree import (
    AnyOrder,
    Choice,
    Fixed,
    Pattern,
    Repeat,
    Series,
    Slot,
    SlotList,
    Weighted,
    Word,
    height,
    lengths,
    walk,
)
from .written import Form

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


class Definitions(Protocol):
    """What a name in <angle brackets> can stand for."""

    def __contains__(self, name: str) -> bool: ...

    def find(self, name: str) -> SlotList | Pattern:
        """A list, a range or a rule."""

    def as_list(self, name: str) -> SlotList: ...

    def summed(self, name: str, slot: str) -> Pattern | None:
        """The built-in slot of that name that is put together from parts, if there is one."""


def parse_pattern(text: str, lexicon: Lexicon, definitions: Definitions) -> Pattern:
    if text.strip() in lexicon.names:
        return Word(text.strip())
    return _Parser(text, lexicon, definitions).choice("", 0)


def check_phrase(pattern: Pattern, kind: str = "phrase") -> None:
    shortest, longest = lengths(pattern)
    if not shortest:
        raise InputError(f"all of this {kind} is optional; at least one word must be said")
    check_length(longest)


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
        return Choice(tuple(_any_order(runs, self._lexicon) for runs in alternatives))

    def _word(self, word: str | Form) -> Pattern:
        if isinstance(word, Form):
            return pattern_of(word, self._lexicon)
        if word in self._lexicon.names or not (self._lexicon.language and NUMBER.fullmatch(word)):
            return Word(word)
        readings = tuple(map(" ".join, self._lexicon.numbers(word)))
        return pattern_of(Form(word, readings, len(readings)), self._lexicon)

    def _reference(self, text: str) -> Pattern:
        name, colon, source = (part.strip() for part in text.partition(":"))
        source = source if colon else name
        is_named = bool(name) and name.isprintable()
        found: SlotList | Pattern | None = self._definitions.summed(source, name)
        if not found:
            found = self._definitions.as_list(source) if colon else self._definitions.find(source)
        if not is_named or (isinstance(found, SlotList) and not (colon or source in self._definitions)):
            raise InputError(f"the slot of the list {source!r} needs a name, as in <name:{source}>")
        if not isinstance(found, SlotList):
            self._size += sum(1 for _ in walk(found))
            if self._size > MAX_SIZE or height(found) > MAX_HEIGHT:
                raise InputError("with its rules written out, this is too long or too deeply nested; use fewer rules")
            return Series((found,))
        return Slot(name, found)


class _Run:
    """Parts in a row, and the values that saying them gives to slots."""

    def __init__(self) -> None:
        self.parts: list[Pattern] = []
        self.values: list[tuple[str, str]] = []

    def pattern(self, lexicon: Lexicon) -> Pattern:
        pattern: Pattern = adjoined(self.parts, lexicon)
        if self.values and not (self.parts and lengths(pattern)[0]):
            raise InputError("a <slot=value> must stand beside a word that is not optional, as in (on <state=1>)")
        if not self.parts:
            empty = "a phrase or one of its alternatives is empty, or has only signs that are not said"
            raise InputError(f"{empty}; put an optional part in [square brackets]")
        check_length(len(self.values))
        for name, value in self.values:
            pattern = Fixed(pattern, name, value)
        return pattern


def _any_order(runs: list[_Run], lexicon: Lexicon) -> Pattern:
    if len(runs) > MAX_ANY_ORDER:
        raise InputError(f"at most {MAX_ANY_ORDER} parts can come in any order, and here are {len(runs)}")
    return AnyOrder(tuple(run.pattern(lexicon) for run in runs)) if runs[1:] else runs[0].pattern(lexicon)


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
