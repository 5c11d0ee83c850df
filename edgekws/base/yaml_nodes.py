"""YAML as people type it. Every value stays text until its reader asks for a type, and every error gives the line."""

import json
import math
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from .errors import InputError
from .names import clean_name, suggestion

MAX_BYTES = 512 * 1024
MAX_DEPTH = 24
MAX_EXPANDED = 4 * MAX_BYTES  # characters, with every alias written out
VALUE_SIZE = 16  # what each value counts beside its text
MAX_LISTED = 12  # choices in an error message
FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
# A word processor puts these in place of the quotes that were typed: each opening mark, and what may close it.
CURLY_QUOTES = {"“": '”"', "„": '“”"', "”": "”", "‘": "’'", "‚": "‘’", "«": "»"}
CLOSING = {"[": "]", "{": "}"}
COLOUR = re.compile(r"#(?:[\da-fA-F]{3}|[\da-fA-F]{6}|[\da-fA-F]{8})")
HASH_WORD = re.compile(r"(?: *:)?[ \t]+(#[^\s#]\S*)[ \t]*(?:#.*)?\r?$", re.MULTILINE)
QUOTING_HINT = "put a value in 'single quotes' if it starts with punctuation, or holds ': ' or ' #'"


@dataclass(frozen=True)
class Node:
    """A value in a file. Each method gives it as one type, or raises an InputError."""

    value: "str | list[Node] | dict[str, Node]"
    source: str
    line: int
    key: "Node | None" = None  # under which it stands in a mapping
    span: tuple[int, int] = field(default=(0, 0), compare=False)  # characters of the text
    in_brackets: bool = field(default=False, compare=False)
    quoted: bool = field(default=False, compare=False)
    comment: str = field(default="", compare=False)  # a word such as #kitchen, where the value is missing
    lines: tuple[str, ...] = field(default=(), compare=False)  # as typed, of a text that YAML has joined from several

    def error(self, message: str) -> InputError:
        return InputError(f"{self.source}, line {self.line}: {message}")

    def key_error(self, message: str) -> InputError:
        """An error at the line of this value's key."""
        return (self.key or self).error(message)

    def text(self) -> str:
        if not isinstance(self.value, str):
            raise self._wrong("text", f"; {QUOTING_HINT}" if self.in_brackets else "")
        if self.comment:
            raise self.error(f"# starts a comment; write '{self.comment}' in quotes, or put a space after the #")
        return self.value

    def name(self) -> str:
        """Text that is fit to name a command or a speaker."""
        text = self.text()
        try:
            return clean_name(text)
        except InputError as error:
            raise self.error(str(error)) from error

    def number(self, lowest: float = -math.inf, highest: float = math.inf) -> float:
        wanted = "a number" + _bounds(lowest, highest)
        if not isinstance(self.value, str) or not re.fullmatch(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?", self.value):
            has_comma = isinstance(self.value, str) and "," in self.value
            raise self._wrong(wanted, "; write decimals with a point" if has_comma else "")
        if not (math.isfinite(number := float(self.value)) and lowest <= number <= highest):
            raise self._wrong(wanted)
        return number

    def integer(self, lowest: float = -math.inf, highest: float = math.inf) -> int:
        is_whole = isinstance(self.value, str) and re.fullmatch(r"[-+]?\d{1,30}", self.value)
        if not is_whole or not lowest <= int(self.text()) <= highest:
            raise self._wrong("a whole number" + _bounds(lowest, highest))
        return int(self.text())

    def flag(self) -> bool:
        if not isinstance(self.value, str) or self.value.lower() not in FLAGS:
            raise self._wrong("true or false")
        return FLAGS[self.value.lower()]

    def choice(self, known: Collection[str], kind: str = "value") -> str:
        if (text := self.text()) not in known:
            raise self.error(f"unknown {kind} {text!r}{_advice(text, known)}")
        return text

    def items(self) -> "list[Node]":
        """A list. One value by itself is a list of one, and nothing is an empty list."""
        if isinstance(self.value, list):
            return self.value
        return [] if self.value == "" else [self]

    def entries(self, known: Collection[str] | None = None, kind: str = "key") -> "dict[str, Node]":
        """A mapping, with any keys or only the known ones. Nothing is an empty mapping."""
        if self.value == "":
            return {}
        if not isinstance(self.value, dict):
            raise self._wrong("lines of the form 'key: value'")
        for entry in self.value.values():
            if known is not None and entry.key:
                entry.key.choice(known, kind)
        return self.value

    def fields(self, required: Iterable[str] = (), optional: Iterable[str] = ()) -> "dict[str, Node]":
        """A mapping with fixed keys."""
        required = list(required)
        entries = self.entries([*required, *optional])
        for key in required:
            if key not in entries:
                raise self.key_error(f"the key {key!r} is missing")
        return entries

    def plain(self) -> Any:
        """Lists, dicts and text."""
        if isinstance(self.value, dict):
            return {key: entry.plain() for key, entry in self.value.items()}
        return self.value if isinstance(self.value, str) else [item.plain() for item in self.value]

    def _wrong(self, wanted: str, hint: str = "") -> InputError:
        found = "a list" if isinstance(self.value, list) else "a mapping"
        if isinstance(self.value, str):
            found = repr(self.value[:60]) if self.value else "nothing"
        place = f" for {self.key.value!r}" if self.key else ""
        return self.error(f"expected {wanted}{place}, but found {found}{hint}")


def _bounds(lowest: float, highest: float) -> str:
    if math.isinf(highest):
        return "" if math.isinf(lowest) else f" of at least {lowest:g}"
    return f" from {lowest:g} to {highest:g}"


def _advice(text: str, known: Collection[str]) -> str:
    listing = f"; choose from {', '.join(map(repr, known))}" if 0 < len(known) <= MAX_LISTED else ""
    return suggestion(text, known) or listing


def read_yaml(path: Path) -> Node:
    return parse_yaml(read_text(path)[0], str(path))


def read_text(path: Path) -> tuple[str, str]:
    """A file's text, with its own line ends, and the encoding in which to write it back."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    if len(content) > MAX_BYTES:
        raise InputError(f"{path}: it is larger than the limit of {MAX_BYTES // 1024} KiB")
    encoding = json.detect_encoding(content)  # YAML marks its encodings as JSON does
    try:
        return content.decode(encoding), encoding
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        raise InputError(f"{path}, line {line}: this is not Unicode text; save the file as UTF-8") from error


def parse_yaml(text: str, source: str) -> Node:
    """`source` names the text in errors."""
    # Text copied from a web page is laid out with no-break spaces, which YAML would take for letters.
    text = re.sub(r"(?m)(?:^|(?<=[:-]))[ \xa0]+", lambda spaces: " " * len(spaces[0]), text)
    text = re.sub(r"(?m)(?<![ \xa0])[ \xa0]+(?=\r?$)", lambda spaces: " " * len(spaces[0]), text)
    try:
        return _Composer(text, source).document()
    except InputError:
        if "\t" not in text:
            raise
    # The parser takes no tab between tokens. One that indents a value has no certain width, and is still refused.
    between = r"(?m)(?<=[:,\[{-])[ \t]+|(?<![ \t])[ \t]+(?=[#\]}]|\r?$|\r)"
    return _Composer(re.sub(between, lambda spaces: " " * len(spaces[0]), text), source).document()


def _events(text: str, source: str) -> Iterator[Any]:
    from ruamel.yaml import YAML
    from ruamel.yaml.error import MarkedYAMLError
    from ruamel.yaml.reader import ReaderError

    try:
        yield from YAML(typ="base", pure=True).parse(text)
    except MarkedYAMLError as error:
        never_closed = "could not find expected" in str(error.problem) or error.problem_mark.index >= len(text)
        if (opening := error.context_mark) and (closing := CLOSING.get(text[opening.index : opening.index + 1])):
            rest = text[opening.index :]
            if rest.count(rest[0]) > rest.count(closing):
                cause = f"this is not YAML (this {rest[0]} is never closed); add a {closing}"
                raise InputError(f"{source}, line {opening.line + 1}: {cause}") from error
        mark = (never_closed and error.context_mark) or error.problem_mark
        start = text[mark.index - mark.column : mark.index + 1]
        hint = "use spaces, not tabs" if "\t" in start else f"check the indentation, and {QUOTING_HINT}"
        hint = "use straight quotes, not curly ones" if re.search("[“„‘]", start) and "\t" not in start else hint
        raise InputError(f"{source}, line {mark.line + 1}: this is not YAML ({error.problem}); {hint}") from error
    except ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"{source}, line {line}: remove the control character U+{error.character:04X}") from error
    except (AssertionError, OverflowError, ValueError) as error:  # a version or an escape that does not exist
        raise InputError(f"{source}: this is not YAML ({error})") from error


class _Composer:
    """Builds nodes from the parser's events, so that it can stop at a limit before the work is done."""

    def __init__(self, text: str, source: str) -> None:
        self._text, self._source, self._events = text, source, _events(text, source)
        self._anchors: dict[str, tuple[Node, int, int]] = {}  # with its size and its height
        self._size = self._deepest = 0

    def document(self) -> Node:
        root = nothing = Node("", self._source, 1)
        for event in self._events:
            if type(event).__name__ == "DocumentStartEvent":
                node = self._node(next(self._events), 0)
                if root is not nothing and node.value != "":
                    raise node.error("a second document starts here; remove the '---' above it")
                root = root if node.value == "" else node
        return root

    def _node(self, event: Any, depth: int) -> Node:
        kind, before, deepest = type(event).__name__, self._size, self._deepest
        node = Node("", self._source, event.start_mark.line + 1, span=(event.start_mark.index, event.end_mark.index))
        if kind == "AliasEvent":  # its text, like a tag's, may be a password without quotes, and is never shown
            if event.anchor not in self._anchors:
                raise node.error(f"* starts an alias, and no such anchor comes before it; {QUOTING_HINT}")
            original, size, height = self._anchors[event.anchor]
            self._count(node, size, depth + height)
            return replace(original, span=node.span, line=node.line)
        if event.tag is not None:
            raise node.error(f"! starts a tag, and tags are not read; {QUOTING_HINT}")
        self._deepest = depth
        self._count(node, VALUE_SIZE + len(getattr(event, "value", "")), depth)
        if kind == "ScalarEvent":
            node = replace(node, value=_clean_text(event.value, node), quoted=bool(event.style))
            if event.style not in ("'", '"') and event.end_mark.line > event.start_mark.line:
                typed = self._text[slice(*node.span)].splitlines()[bool(event.style) :]  # below a | or a >
                node = replace(node, lines=tuple(_clean_text(line.strip(), node) for line in typed))
            node = node if node.quoted else _without_curly_quotes(node)
        else:
            children = []
            while not type(child := next(self._events)).__name__.endswith("EndEvent"):
                children.append(self._node(child, depth + 1))
            end = child.end_mark.index if event.flow_style else children[-1].span[1]
            value: list[Node] | dict[str, Node]
            if kind == "SequenceStartEvent":
                value = [self._with_hash_word(item) for item in children]
            else:  # a comment after the name of a section is only that
                value = {key: self._with_hash_word(each) if depth else each for key, each in _mapping(children).items()}
            node = replace(node, value=value, span=(node.span[0], end), in_brackets=bool(event.flow_style))
        if event.anchor:
            self._anchors[event.anchor] = node, self._size - before, self._deepest - depth
        self._deepest = max(deepest, self._deepest)
        return node

    def _with_hash_word(self, node: Node) -> Node:
        """YAML takes the #ff0000 of `red: #ff0000` for a comment, and the value for missing."""
        if node.value != "" or node.quoted or not (found := HASH_WORD.match(self._text, node.span[1])):
            return node
        return replace(node, value=found[1]) if COLOUR.fullmatch(found[1]) else replace(node, comment=found[1])

    def _count(self, node: Node, size: int, depth: int) -> None:
        self._size += size
        self._deepest = max(self._deepest, depth)
        if self._size > MAX_EXPANDED:
            raise node.error(f"with its aliases written out, the file is beyond the limit of {MAX_EXPANDED >> 20} MiB")
        if depth > MAX_DEPTH:
            raise node.error(f"values are nested more than {MAX_DEPTH} deep")


def _without_curly_quotes(node: Node) -> Node:
    text = node.text()
    if not (closing := CURLY_QUOTES.get(text[:1])):
        return node
    if text[0] in "“„" and not set(closing) & set(text[1:]):
        raise node.error('this curly quote is not closed within the value; use straight quotes, like "these"')
    is_whole = len(text) > 1 and text[-1] in closing and text[0] not in text[1:-1]
    return replace(node, value=text[1:-1].strip("\xa0\u202f"), quoted=True) if is_whole else node


def _clean_text(text: str, place: Node) -> str:
    try:  # JSON, which is also YAML, escapes a character beyond 16 bits as two halves
        return unicodedata.normalize("NFC", text.encode("utf-16", "surrogatepass").decode("utf-16"))
    except UnicodeError as error:
        raise place.error("an escape in this text stands for no character") from error


def _mapping(children: list[Node]) -> dict[str, Node]:
    entries: dict[str, Node] = {}
    for written, value in zip(children[::2], children[1::2], strict=True):
        key = replace(written, value=written.text().strip())
        if first := entries.get(key.text()):
            raise key.error(f"{key.value!r} is repeated; join this entry to that of line {(first.key or first).line}")
        if value.span[0] == value.span[1]:  # the parser places a missing value at whatever follows it
            value = replace(value, line=key.line, span=(key.span[1], key.span[1]))
        entries[key.text()] = replace(value, key=key)
    return entries
