"""Picovoice Rhino's contexts: `[turn, switch] (the) $room:where lights @politely`."""

import re
import string

from ..base.names import suggestion
from ..base.yaml_nodes import Node
from ..text.languages import Language
from ..text.numbers import read_ordinal
from ..text.tree import Choice, Pattern, Series
from .brackets import BracketParser
from .foreign import Captured, Missing, Numbers, Replaced, Words
from .sources import Grammar, Place, Rules, Sentence

_LETTERS = tuple(Replaced(Words(letter.upper()), letter) for letter in string.ascii_lowercase)
_BUILT_IN: dict[str, Pattern] = {
    "pv.Alphabetic": Choice(_LETTERS),
    "pv.Alphanumeric": Choice((*_LETTERS, Numbers(0, 9))),
    "pv.Percent": Numbers(0, 100),
    "pv.SingleDigitInteger": Numbers(0, 9),
    "pv.TwoDigitInteger": Numbers(0, 99),
}
_ORDINALS = {"pv.SingleDigitOrdinal": 9, "pv.TwoDigitOrdinal": 99}


def read_rhino(root: Node, language: Language, grammar: Grammar) -> None:
    sections = root.fields(["context"])["context"].fields(["expressions"], ["slots", "macros"])
    context = _Context(sections, language, grammar)
    for intent, expressions in sections["expressions"].entries().items():
        if not expressions.items():
            grammar.note(Place(expressions.source, expressions.line), f"left out: {intent!r} has no expressions")
        for rank, node in enumerate(expressions.items()):
            grammar.sentences.append(Sentence(intent, context.parse(node), Place(node.source, node.line), rank))


class _Context:
    def __init__(self, sections: dict[str, Node], language: Language, grammar: Grammar) -> None:
        self._slots, self._macros = (sections[key].entries() if key in sections else {} for key in ("slots", "macros"))
        self._language, self._grammar, self._rules = language, grammar, Rules()

    def parse(self, node: Node) -> Pattern:
        return _Parser(" ".join(node.text().split()), Place(node.source, node.line), self).parse()

    def macro(self, name: str, place: Place) -> Pattern:
        if name not in self._macros:
            raise place.error(f"there is no macro {name!r}{suggestion(name, self._macros)}")
        return self._rules.get(("@", name), name, lambda: Choice(tuple(map(self.parse, self._macros[name].items()))))

    def slot(self, kind: str, name: str, place: Place) -> Pattern:
        if kind not in (known := [*self._slots, *_BUILT_IN, *_ORDINALS]):
            raise place.error(f"there is no slot type {kind!r}{suggestion(kind, known)}")
        slot = Captured(self._rules.get(("$", kind), kind.removeprefix("pv."), lambda: self._values(kind)), name)
        if kind != "pv.Percent":
            return slot
        self._grammar.note(place, "pv.Percent gives 50 here, where Rhino gives 50%")
        return Series((slot, Words("percent" if self._language.code == "en" else "%")))

    def _values(self, kind: str) -> Pattern:
        if kind in self._slots:
            entries = [Words(entry.text()) for entry in self._slots[kind].items()]
            return Choice(tuple(entries)) if entries else Missing(f"the slot type {kind!r} is empty")
        if kind in _BUILT_IN:
            return _BUILT_IN[kind]
        numbers = range(1, _ORDINALS[kind] + 1)
        ordinals = tuple(Replaced(Words(text), str(n)) for n in numbers for text in read_ordinal(n, self._language))
        return Choice(ordinals) if ordinals else Missing("the ordinal numbers of this language are not known")


class _Parser(BracketParser):
    TOKEN = re.compile(
        r"(?P<blank>\s+)|\$(?P<slot>[\w.-]+(?::[\w-]+)?)|@(?P<macro>[\w-]+)|(?P<word>[^\s()\[\],$@|{}<>]+)|(?P<mark>.)"
    )
    SEPARATOR, OPTIONAL = ",", "("

    def __init__(self, text: str, place: Place, context: _Context) -> None:
        super().__init__(text, place)
        self._context = context

    def parse(self, closing: str = "", depth: int = 0) -> Pattern:
        tree = super().parse(closing, depth)
        if not closing and isinstance(tree, Choice) and tree.parts[1:]:
            raise self.place.error("a comma parts choices, and belongs inside [brackets] or (brackets)")
        return tree

    def take(self, kind: str, text: str, row: list[Pattern]) -> None:
        if kind == "slot":
            source, _, name = text.partition(":")
            if not name:
                raise self.place.error(f"the slot ${source} needs a name, as in ${source}:name")
            row.append(self._context.slot(source, name, self.place))
        else:
            row.append(self._context.macro(text, self.place) if kind == "macro" else Words(text))
