"""The entries of a list as people type them, where YAML would make one entry of several, or two of one."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from ..base.yaml_nodes import Node
from ..text.lexicon import Lexicon
from ..text.numbers import RANGE, value_of
from ..text.written import is_span

_ENCLOSED = re.compile(r'"[^"]*"|\([^()]*\)|\[[^\[\]]*\]|<[^<>]*>|\{[^{}]*\}')
_BULLET = re.compile(r"[-–—•·*](?:\s+|(?=[^\d\s.]))")
_COMMA = re.compile(r"[，、；،;]|(?<!\d),|,(?!\d)")
_WIDE_COMMA = re.compile("[，、；،]")
_VALUE_MARK = re.compile(r"(?<!\d)[:：]|[:：](?!\d\d(?!\d))|=")
_SPAN = re.compile(r"(\d+)\s*(?:[-–—~～到至]|to|bis|à|tot|до)\s*(\d+)(\s+step\s+\S+)?")

Entry = tuple[Node, Node | None]  # what is said, and its value if it has one


class ListReader:
    """Text in quotes is one entry as it stands, and so are enrolled names. `doubts` has what may be meant otherwise."""

    def __init__(self, lexicon: Lexicon) -> None:
        self._lexicon, self.doubts = lexicon, list[str]()

    def entries(self, node: Node) -> Iterator[Entry]:
        """A list may mix entries with and without values, as in [0..9, oh: 0]."""
        items = self._with_whole_numbers(node.items(), node)
        for item in items:
            if not isinstance(item.value, dict):
                yield from map(self._with_value, self._parted(item, node, is_alone=len(items) == 1))
                continue
            self._refuse_parted_numbers(item)
            for value in item.value.values():
                key = value.key or value
                if value.value == "" and not value.comment:
                    yield from map(self._with_value, self._parted(key, item, is_alone=False))
                else:
                    self._doubt_commas(key)
                    yield (self._without_bullet(key) if self._is_open(key) else key), value

    def texts(self, node: Node) -> list[Node]:
        """Of a list whose entries have no values."""
        return [each for item in node.items() for each in self._parted(item, node, len(node.items()) == 1)]

    def wordings(self, node: Node) -> list[Node]:
        """Of a phrase or a rule, which may hold commas, and may go on over several lines."""
        wordings = list[Node]()
        for item in self._with_whole_numbers(node.items(), node):
            lines = self._lines(item)
            if lines[1:] and all(_BULLET.match(line.text()) for line in lines[1:]):
                wordings += map(self._without_bullet, lines)
            elif lines[1:] and "\n" in item.text().strip():  # below a |
                wordings += lines
            else:
                if lines[1:] and node.key and item is node and item.line > node.key.line:
                    self._doubt(item, "these lines are read as one sentence; if they are several, begin each with '- '")
                wordings.append(item)
        return wordings

    def _is_open(self, node: Node) -> bool:
        is_text = isinstance(node.value, str) and node.value != ""
        return is_text and (bool(node.lines) or not node.quoted) and not self._lexicon.enrolled(node.text())

    def _parted(self, item: Node, whole: Node, is_alone: bool) -> list[Node]:
        if not self._is_open(item):
            return [item]
        lines = self._lines(item)
        if lines[1:] and item is not whole and not all(_BULLET.match(line.text()) for line in lines[1:]):
            self._doubt(item, f"{item.value!r} is read as one entry; if it is several, part them as the others are")
            lines = [item]
        if item is whole and all(re.match(r"-\d", line.text()) for line in lines) and lines[1:]:
            raise item.error("put a space after each dash, or write numbers below zero as [-2, -1]")
        lines = [self._without_bullet(line) for line in lines]
        if is_alone:
            return [piece for line in lines for piece in self._at_commas(line, _COMMA)]
        if whole.in_brackets:
            return [piece for line in lines for piece in self._at_commas(line, _WIDE_COMMA)]
        self._doubt_commas(item)
        return lines

    def _lines(self, item: Node) -> list[Node]:
        """The item itself, unless each of its lines could stand alone."""
        texts = [(at, text) for at, text in enumerate(item.lines, item.line + item.quoted) if text]
        if not texts or any(re.search(r"[()\[\]<>]|^[|&]|[|&]$", _masked(text)) for _, text in texts):
            return [item]
        return [Node(text, item.source, line) for line, text in texts]

    def _without_bullet(self, node: Node) -> Node:
        bullet = _BULLET.match(node.text())
        return replace(node, value=node.text()[bullet.end() :]) if bullet else node

    def _at_commas(self, node: Node, comma: re.Pattern[str]) -> list[Node]:
        text = re.sub(r"^[【［]|[】］]$", "", node.text())
        masked = _masked(text)
        cuts = [found.start() for found in comma.finditer(masked)]
        if comma is _COMMA:  # a comma between digits parts entries too, unless it belongs to a number
            for run in re.finditer(r"\d+(?:,\d+)+", masked):
                if not value_of(run[0], self._lexicon.language):
                    cuts += [run.start() + at for at, mark in enumerate(run[0]) if mark == ","]
                elif not cuts and not RANGE.fullmatch(text) and re.fullmatch(r"[\d,]+", text) and ",0" not in text:
                    raise node.error(f"{text!r} may be one number or several; write them as [1, 2] or [1000]")
        edges = [-1, *sorted(cuts), len(text)]
        pieces = (text[start + 1 : end].strip() for start, end in pairwise(edges))
        return [replace(node, value=piece, quoted=False, lines=()) for piece in pieces if piece] or [node]

    def _with_value(self, node: Node) -> Entry:
        """`lounge:den` lacks only a space, but 7:30 is a time."""
        if not self._is_open(node) or not self._lexicon.language:
            return node, None
        text = node.text()
        if (span := _SPAN.fullmatch(text)) and (is_span(span[1], span[2]) or span[3]):
            remedy = f"as in {span[1]}..{span[2]}, or put it in quotes if it is one entry"
            raise node.error(f"write the range {text!r} with two full stops, {remedy}")
        mark = _VALUE_MARK.search(_masked(text))
        if not mark or re.fullmatch(r"\d+:\d+", text):
            return node, None
        said, value = text[: mark.start()].strip(), text[mark.end() :].strip()
        return (replace(node, value=said), replace(node, value=value)) if said and value else (node, None)

    def _with_whole_numbers(self, items: Sequence[Node], node: Node) -> list[Node]:
        """YAML parts [500, 1,000] at both commas. One with no space after it, among others with, is a number's."""
        if not (node.in_brackets and isinstance(node.value, list)):
            return list(items)
        runs: list[list[Node]] = []
        for item in items:
            if runs and _touch(runs[-1][-1], item):
                runs[-1].append(item)
            else:
                runs.append([item])
        return [item for run in runs for item in self._rejoined(run, is_spaced=len(runs) > 1)]

    def _rejoined(self, run: list[Node], is_spaced: bool) -> list[Node]:
        if not run[1:]:
            return run
        text, language = ",".join(item.text() for item in run), self._lexicon.language
        numerals = re.findall(r"\d+(?:,\d+)+(?:\.\d+)?", text)
        can_be_whole = all(value_of(numeral, language) for numeral in numerals)
        has_zeros = bool(re.search(r"(?<!\d)[1-9]\d*,0\d\d(?!\d)", text))  # which no entry would begin with
        is_range = RANGE.fullmatch(text) and ("step" in text or not any(RANGE.fullmatch(each.text()) for each in run))
        if not (has_zeros or (can_be_whole and (is_spaced or is_range))):
            return run
        if not can_be_whole or re.match(r"\D*\d{3},[1-9]\d\d", text):
            remedy = "put a space after each comma between entries, and no comma in a number"
            raise run[0].error(f"{text!r} may be one number or several; {remedy}")
        return [replace(run[0], value=value_of(text, language) or text)]

    def _refuse_parted_numbers(self, mapping: Node) -> None:
        """As in {1,000: fast} and {half: 0,5}."""
        values = list(mapping.entries().values()) if mapping.in_brackets else []
        for first, second in pairwise(values):
            left, right = (first.key or first) if first.value == "" else first, second.key or second
            if "" in (first.value, second.value) and _touch(left, right):
                raise left.error(f"a comma parts the entries here; put '{left.value},{right.value}' in quotes")

    def _doubt_commas(self, node: Node) -> None:
        if self._is_open(node) and _COMMA.search(_masked(node.text())):
            self._doubt(node, f"{node.value!r} is read as one entry; give each its own line, or put | between synonyms")

    def _doubt(self, node: Node, message: str) -> None:
        self.doubts.append(str(node.error(message)))


def _masked(text: str) -> str:
    """With what is in brackets or quotes blanked out."""
    while (blanked := _ENCLOSED.sub(lambda found: "_" * len(found[0]), text)) != text:
        text = blanked
    return text


def _touch(left: Node, right: Node) -> bool:
    """Whether only a comma stands between a digit of one and a digit of the other."""
    if not (isinstance(left.value, str) and isinstance(right.value, str)) or left.quoted or right.quoted:
        return False
    return left.span[1] + 1 == right.span[0] and left.value[-1:].isdigit() and right.value[:1].isdigit()
