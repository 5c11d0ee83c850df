"""What the syntaxes of Rhino, JSGF and Rhasspy share: alternatives in brackets."""

import re
from collections import deque
from typing import ClassVar

from ..text.patterns import MAX_NESTING
from ..text.tree import Choice, Pattern, Series, optional
from .sources import Place

_CLOSING = {"(": ")", "[": "]"}


class BracketParser:
    """A format names its tokens, and says what those that are no brackets or separators mean."""

    TOKEN: ClassVar[re.Pattern[str]]  # a group for each kind; "mark" takes any other character, "blank" is skipped
    SEPARATOR, OPTIONAL = "|", "["

    def __init__(self, text: str, place: Place) -> None:
        self.place, self._tokens = place, deque[tuple[str, str, int]]()
        line = place.line
        for token in self.TOKEN.finditer(text):
            if (kind := str(token.lastgroup)) != "blank":
                self._tokens.append((kind, token[kind], line))
            line += token[0].count("\n")

    def parse(self, closing: str = "", depth: int = 0) -> Pattern:
        if depth > MAX_NESTING:
            raise self.place.error(f"brackets are nested more than {MAX_NESTING} deep")
        opened, rows = self.place, list[list[Pattern]]([[]])
        while self._tokens:
            kind, text, line = self._tokens.popleft()
            self.place = Place(self.place.source, line)
            if kind != "mark":
                self.take(kind, text, rows[-1])
            elif text in _CLOSING:
                inner = self.parse(_CLOSING[text], depth + 1)
                rows[-1].append(optional(inner) if text == self.OPTIONAL else Series((inner,)))
            elif text == self.SEPARATOR:
                rows.append([])
            elif text == closing:
                break
            else:
                self.stray(text)
        else:
            if closing:
                raise opened.error(f"a closing {closing} is missing")
        return self.either(rows)

    def take(self, kind: str, text: str, row: list[Pattern]) -> None:
        """Add a token to the parts before it."""
        raise NotImplementedError

    def stray(self, mark: str) -> None:
        raise self.place.error(f"this {mark} is out of place")

    def either(self, rows: list[list[Pattern]]) -> Pattern:
        return Choice(tuple(Series(tuple(row)) for row in rows))

    def last(self, row: list[Pattern], what: str) -> Pattern:
        """Take away the part to which a suffix applies."""
        if not row:
            raise self.place.error(f"{what} must follow a word, a rule or a bracket")
        return row.pop()
