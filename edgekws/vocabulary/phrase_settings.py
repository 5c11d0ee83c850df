"""The sections of settings.yaml that say what can be said: `slots`, `rules`, `phrases`, `skip` and `overlap`."""

import contextlib
import re
from collections.abc import Iterator, Mapping

from ..base.errors import InputError
from ..base.names import suggestion
from ..base.yaml_nodes import Node
from ..text.grammar import Phrase
from ..text.lexicon import Lexicon
from ..text.lists import Sentence, range_sentences, sentences
from ..text.numbers import numbers_in
from ..text.patterns import (
    MAX_NESTING,
    MAX_VALUE_LENGTH,
    Choice,
    Number,
    Pattern,
    Repeat,
    Series,
    Slot,
    SlotList,
    check_phrase,
    parse_pattern,
    walk,
)


@contextlib.contextmanager
def at(node: Node, subject: str = "") -> Iterator[None]:
    """Errors in the block get the node's line, unless they have that of a rule or list which the node uses."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(f"{node.source}, line "):
            raise
        raise node.error(f"{error}{subject}") from None


def named(section: Node) -> Iterator[tuple[Node, Node]]:
    return ((entry.key, entry) for entry in section.entries().values() if entry.key)


class Definitions:
    """The lists and rules. Each is read when it is first used, so they may use each other in any order."""

    def __init__(self, slots: Node, rules: Node, lexicon: Lexicon) -> None:
        self._lexicon = lexicon
        self._lists = {key.name(): entry for key, entry in named(slots)}
        self._rules = {key.name(): entry for key, entry in named(rules)}
        self._read: dict[str, SlotList | Pattern] = {}
        self._reading: list[str] = []
        for name in self._rules.keys() & self._lists.keys():
            raise self._rules[name].key_error(f"{name!r} is a list under 'slots' too; give the rule another name")

    def check_all(self) -> None:
        for name in (*self._lists, *self._rules):
            self.find(name)

    def __contains__(self, name: str) -> bool:
        return name in self._lists or name in self._rules

    def find(self, name: str) -> SlotList | Pattern:
        if name not in self._read:
            if name in self._reading:
                raise InputError(f"<{name}> is used inside itself; write a repeat instead, as in <{name}>{{1,3}}")
            if len(self._reading) >= MAX_NESTING:
                raise InputError(f"rules and lists are nested more than {MAX_NESTING} deep")
            self._reading.append(name)
            try:
                self._read[name] = self._define(name)
            finally:
                self._reading.pop()
        return self._read[name]

    def as_list(self, name: str) -> SlotList:
        """A rule that fills a slot gives it the words that were said."""
        found = self.find(name)
        if isinstance(found, SlotList):
            return found
        check_phrase(found)
        return SlotList(dict(reversed(sentences(found))), _has_numbers(found))

    def pattern(self, wording: Node, subject: str = "") -> Pattern:
        text = wording.text()
        with at(wording, subject):
            return parse_pattern(text, self._lexicon, self)

    def _define(self, name: str) -> SlotList | Pattern:
        if name in self._lists:
            return self._list(self._lists[name])
        if name in self._rules:
            if not self._rules[name].items():
                raise self._rules[name].key_error(f"the rule {name!r} is empty; write its words after the colon")
            return Choice(tuple(map(self.pattern, self._rules[name].items())))
        if numbers := numbers_in(name):
            return SlotList(dict(reversed(range_sentences(numbers, self._lexicon))), has_numbers=True)
        where = "under 'slots', and no such rule" if self._rules else "under 'slots'"
        raise InputError(f"there is no list {name!r} {where}{suggestion(name, [*self._lists, *self._rules])}")

    def _list(self, node: Node) -> SlotList:
        values: dict[tuple[str, ...], str] = {}
        texts, has_numbers = set(), False
        if self._lexicon.language and re.fullmatch(r"\d+\s*(-|–|to)\s*\d+", str(node.value)):
            raise node.error(f"write the range {node.value!r} with two full stops, as in 0..100")
        for said, value in _entries(node):
            text, given = said.name(), value.text() if value else ""
            if len(given) > MAX_VALUE_LENGTH or any(letter < " " for letter in given):
                raise (value or said).error(f"a slot's value is one line of at most {MAX_VALUE_LENGTH} characters")
            with at(said):
                found, is_numeric = self.entry(text)
            if (spelling := tuple(text.split())) in texts:
                raise said.error(f"{text!r} is in this list twice")
            texts.add(spelling)
            has_numbers |= is_numeric
            for words, own in dict(reversed(found)).items() if is_numeric else found:
                if (first := values.setdefault(words, given or own)) != (given or own):
                    raise said.error(f"{' '.join(words)!r} is in this list twice, as {first!r} and {given or own!r}")
        if not values:
            raise node.key_error("this list is empty; give it commands, as in [red, green] or {one: 1, two: 2}")
        return SlotList(values, has_numbers)

    def entry(self, text: str) -> tuple[list[Sentence], bool]:
        """Its sentences, and whether numbers are read out in them."""
        if names := self._lexicon.enrolled(text):
            return [(names, text)], False
        if numbers := numbers_in(text):
            return range_sentences(numbers, self._lexicon), True
        pattern = parse_pattern(text, self._lexicon, self)
        check_phrase(pattern, "entry")
        is_plain = not re.search(r'[(\[|<{"]', text)
        return [(words, text if is_plain else value) for words, value in sentences(pattern)], _has_numbers(pattern)


def _entries(node: Node) -> Iterator[tuple[Node, Node | None]]:
    """What is said, and its value if it has one. A list may mix both, as in [0..9, oh: 0]."""
    for item in node.items():
        yield from named(item) if isinstance(item.value, dict) else [(item, None)]


def _has_numbers(pattern: Pattern) -> bool:
    parts = walk(pattern)
    return any(isinstance(part, Number) or (isinstance(part, Slot) and part.source.has_numbers) for part in parts)


def parse_phrases(sections: Mapping[str, Node], lexicon: Lexicon, wake: Node | None) -> Iterator[Phrase]:
    """A typed wake word is a phrase too. Skip words may come before and after every phrase but that."""
    definitions = Definitions(sections["slots"], sections["rules"], lexicon)
    definitions.check_all()
    gives_way = sections["overlap"].value != "" and sections["overlap"].choice(["refuse", "first"]) == "first"
    skipped = tuple(map(definitions.pattern, sections["skip"].items()))
    phrases = [(key.name(), key, entry) for key, entry in named(sections["phrases"])]
    wake_word = wake.name() if wake else None
    if wake and lexicon.language and wake_word not in lexicon.names.union(name for name, _, _ in phrases):
        phrases.append((wake.name(), wake, wake))
    for name, key, entry in phrases:
        if name in lexicon.counter_examples:
            raise key.error(f"{name!r} is a counter-example; give the phrase another name")
        if not entry.items():
            raise key.error(f"the phrase {name!r} is empty; write its words after the colon")
        for wording in entry.items():
            subject = f" (in the phrase {name!r})"
            pattern = definitions.pattern(wording, subject)
            with at(wording, subject):
                pattern = whole_phrase(pattern, () if name == wake_word else skipped)
            yield Phrase(name, pattern, str(wording.error("")), gives_way)


def whole_phrase(pattern: Pattern, skipped: tuple[Pattern, ...]) -> Pattern:
    """Checked, and with the skip words around it."""
    check_phrase(pattern)
    if skipped:
        extra = Repeat(Choice(skipped), 0, 1)
        check_phrase(pattern := Series((extra, pattern, extra)))
    return pattern
