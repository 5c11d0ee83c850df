"""The sections of settings.yaml that say what can be said: `slots`, `rules`, `phrases`, `skip` and `overlap`."""

import contextlib
import re
from collections.abc import Iterator, Mapping

from ..base.errors import InputError
from ..base.names import suggestion
from ..base.yaml_nodes import Node
from ..text import built_in
from ..text.grammar import Phrase
from ..text.lexicon import Lexicon
from ..text.lists import Reading, Values, one_way, range_readings, readings
from ..text.numbers import numbers_in
from ..text.patterns import MAX_NESTING, MAX_VALUE_LENGTH, check_phrase, parse_pattern
from ..text.sums import summed_slot
from ..text.tree import Choice, Pattern, Repeat, Series, Slot, SlotList, Written, forms_in, walk
from .list_entries import ListReader

# Of the lists that a file's phrases use. Reading a number out takes a hundred times as long as listing a sentence.
MAX_NUMBERS, MAX_READINGS = 30_000, 500_000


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

    def __init__(self, slots: Node, rules: Node, lexicon: Lexicon, is_sketch: bool = False) -> None:
        """A sketch has one sentence of each entry, which is enough to find most faults."""
        self._sections, self._lexicon, self._is_sketch = (slots, rules), lexicon, is_sketch
        self._lists = {key.name(): entry for key, entry in named(slots)}
        self._rules = {key.name(): entry for key, entry in named(rules)}
        self._read: dict[str, SlotList | Pattern] = {}
        self._as_lists: dict[str, SlotList] = {}
        self._summed: dict[tuple[str, str], Pattern] = {}
        self._reading: list[str] = []
        self._numbers, self._readings = set[str](), 0
        self.reader = ListReader(lexicon)
        for name in self._rules.keys() & self._lists.keys():
            raise self._rules[name].key_error(f"{name!r} is a list under 'slots' too; give the rule another name")

    def check_unused(self) -> None:
        sketch = Definitions(*self._sections, self._lexicon, is_sketch=True)
        for name in (*self._lists, *self._rules):
            if name not in self._read:
                sketch.find(name)

    def __contains__(self, name: str) -> bool:
        return name in self._lists or name in self._rules or name in built_in.NAMES

    def summed(self, name: str, slot: str) -> Pattern | None:
        if name not in built_in.SUMMED or name in self._lists or name in self._rules:
            return None
        if (name, slot) not in self._summed:
            self._summed[name, slot] = summed_slot(name, slot, self._lexicon)
        return self._summed[name, slot]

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
        if name not in self._as_lists:
            check_phrase(found)
            values = Values()
            values.add(self._spelled_out(found))
            self._as_lists[name] = values.as_list(_has_numbers(found), forms_in(found))
        return self._as_lists[name]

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
            return Choice(tuple(map(self.pattern, self.reader.wordings(self._rules[name]))))
        if found := self._range(name):
            (values := Values()).add(found)
            return values.as_list(has_numbers=True)
        if name in built_in.LISTED:
            return built_in.built_in_list(name, self._lexicon)
        where = "under 'slots', and no such rule" if self._rules else "under 'slots'"
        raise InputError(
            f"there is no list {name!r} {where}{suggestion(name, [*self._lists, *self._rules, *built_in.NAMES])}"
        )

    def _list(self, node: Node) -> SlotList:
        values, texts, has_numbers, forms = Values(), set(), False, list[Written]()
        for said, value in self.reader.entries(node):
            text, given = said.name(), value.text() if value else ""
            if len(given) > MAX_VALUE_LENGTH or any(letter < " " for letter in given):
                raise (value or said).error(f"a slot's value is one line of at most {MAX_VALUE_LENGTH} characters")
            with at(said):
                found, pattern = self.entry(text)
            if (spelling := tuple(text.split())) in texts:
                raise said.error(f"{text!r} is in this list twice")
            texts.add(spelling)
            is_numeric = not pattern or _has_numbers(pattern)
            has_numbers |= is_numeric
            forms += forms_in(pattern) if pattern else ()
            found = [each._replace(value=given) for each in found] if given else found
            for each in {each.words: each for each in reversed(found)}.values() if is_numeric else found:
                for own, first in values.rivals([each]):
                    twice = f"{' '.join(own.words)!r} is in this list twice"
                    raise said.error(f"{twice}, as {first.value!r} and {own.value!r}")
                values.add([each])
        if not (found_list := values.as_list(has_numbers, forms)).values:
            raise node.key_error("this list is empty; give it commands, as in [red, green] or {one: 1, two: 2}")
        return found_list

    def entry(self, text: str) -> tuple[list[Reading], Pattern | None]:
        """Its readings, and its pattern unless it is a range."""
        if names := self._lexicon.enrolled(text):
            return [Reading(names, text)], Series()
        if found := self._range(text):
            return found, None
        pattern = parse_pattern(text, self._lexicon, self)
        check_phrase(pattern, "entry")
        found, is_plain = self._spelled_out(pattern), not re.search(r'[(\[|<{"]', text)
        return [each._replace(value=text) for each in found] if is_plain else found, pattern

    def _range(self, text: str) -> list[Reading]:
        if not (numbers := numbers_in(text, self._lexicon.language, 1 if self._is_sketch else MAX_NUMBERS)):
            return []
        if len(every := self._numbers.union(numbers)) > MAX_NUMBERS:
            raise InputError(f"together, the ranges hold over {MAX_NUMBERS} different numbers; shorten them")
        self._numbers = every
        return self._counted(range_readings(numbers, self._lexicon))

    def _spelled_out(self, pattern: Pattern) -> list[Reading]:
        return self._counted(readings(one_way(pattern) if self._is_sketch else pattern))

    def _counted(self, found: list[Reading]) -> list[Reading]:
        self._readings += len(found)
        if self._readings > MAX_READINGS:
            raise InputError(f"together, the lists can be said in over {MAX_READINGS} ways; shorten them")
        return found


def _has_numbers(pattern: Pattern) -> bool:
    parts = walk(pattern)
    return any(
        (isinstance(part, Written) and re.search(r"\d", part.text))
        or (isinstance(part, Slot) and part.source.has_numbers)
        for part in parts
    )


def parse_phrases(sections: Mapping[str, Node], lexicon: Lexicon, wake: Node | None) -> Iterator[Phrase]:
    """A typed wake word is a phrase too. Skip words may come before and after every phrase but that."""
    definitions = Definitions(sections["slots"], sections["rules"], lexicon)
    gives_way = sections["overlap"].value != "" and sections["overlap"].choice(["refuse", "first"]) == "first"
    skipped = tuple(definitions.pattern(said) for said in definitions.reader.texts(sections["skip"]))
    phrases = [(key.name(), key, entry) for key, entry in named(sections["phrases"])]
    wake_word = wake.name() if wake else None
    if wake and lexicon.language and wake_word not in lexicon.names.union(name for name, _, _ in phrases):
        phrases.append((wake.name(), wake, wake))
    for name, key, entry in phrases:
        if name in lexicon.counter_examples:
            raise key.error(f"{name!r} is a counter-example; give the phrase another name")
        if not entry.items():
            raise key.error(f"the phrase {name!r} is empty; write its words after the colon")
        for wording in definitions.reader.wordings(entry):
            subject = f" (in the phrase {name!r})"
            pattern = definitions.pattern(wording, subject)
            with at(wording, subject):
                pattern = whole_phrase(pattern, () if name == wake_word else skipped)
            doubts, definitions.reader.doubts = tuple(definitions.reader.doubts), []
            yield Phrase(name, pattern, str(wording.error("")), gives_way, doubts)
    definitions.check_unused()


def whole_phrase(pattern: Pattern, skipped: tuple[Pattern, ...]) -> Pattern:
    """Checked, and with the skip words around it."""
    check_phrase(pattern)
    if skipped:
        extra = Repeat(Choice(skipped), 0, 1)
        check_phrase(pattern := Series((extra, pattern, extra)))
    return pattern
