"""Write trees in the syntax of phrases, with the lists and rules that they need."""

import itertools
import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from ..base.errors import InputError
from ..base.yaml_nodes import Node
from ..text.lexicon import Lexicon
from ..text.numbers import MAX_RANGE
from ..text.patterns import LIGHTEST, MAX_VALUE_LENGTH
from ..text.spelling import NUMBER, words_in
from ..text.tree import AnyOrder, Choice, Pattern, Repeat, Series, Weighted
from ..vocabulary.phrase_settings import Definitions
from .filling import UNTAGGED, Filling
from .foreign import Captured, Missing, Numbers, Replaced, Rule, Value, Words

MAX_ENTRIES = 5000  # of a list that is written out
MAX_STEPS = 200_000  # of writing one sentence
MAX_REPEATS, MAX_REPEATED_WORDS = 10, 20  # what "any number of times" becomes
TOO_MANY = f"a slot can be filled in more than {MAX_ENTRIES} ways"


class Part(NamedTuple):
    text: str = ""
    shortest: int = 0  # in words
    longest: int = 0
    is_one: bool = True  # whether a repeat or a weight after it applies to all of it
    is_choice: bool = False  # whether it needs brackets beside another part

    def bracketed(self) -> str:
        return self.text if self.is_one else f"({self.text})"


class Notation:
    """A name that is taken by a different list or rule gets a number."""

    def __init__(
        self, lexicon: Lexicon, lists: Mapping[str, Any], rules: Mapping[str, Any], taken: Collection[str]
    ) -> None:
        self.lists, self.rules, self._taken = dict(lists), dict(rules), taken
        self._checker = Definitions(Node("", "", 0), Node("", "", 0), lexicon)
        self._written: dict[tuple[bool, Pattern], tuple[Part | None, list[str], list[str]]] = {}
        self._filling = Filling()
        self._steps, self.gaps, self.changes = 0, list[str](), list[str]()

    def sentence(self, tree: Pattern, defaults: Mapping[str, str]) -> str | None:
        """Afterwards, `gaps` says why readings of it were left out, and `changes` what else differs."""
        self._steps, self.gaps, self.changes = 0, [], []
        tree, seconds = self._filling.numbered(tree)
        for slot, second in seconds.items():
            self.changes.append(f"the slot {slot!r} can be filled again; those values go to {second!r} and so on")
        part = self._part(self._filling.with_defaults(tree, defaults))
        return part and part.text

    def _spend(self, steps: int = 1) -> None:
        self._steps += steps
        if self._steps > MAX_STEPS:
            raise InputError("with its rules written out, it is too long")

    def _part(self, tree: Pattern) -> Part | None:
        """None if it cannot be said."""
        self._spend()
        match tree:
            case Words():
                words = spoken(tree).split()
                return Part(" ".join(words), len(words), len(words), len(words) < 2)
            case Series(parts) | AnyOrder(parts):
                found = list(map(self._part, parts))
                kept = [part for part in found if part and part.text]
                return None if None in found else _in_turn(kept, isinstance(tree, AnyOrder))
            case Choice(parts):
                return _either([part for part in map(self._part, parts) if part is not None])
            case Rule():
                return self._once(tree, is_list=False)
            case Captured(inner, slot):
                return self._slot(inner, _name(slot))
            case Numbers():
                return self._slot(tree, UNTAGGED)
            case Value(slot, text):
                return Part(f"<{_name(slot)}={text}>", is_one=False)
            case Missing(reason):
                self.gaps.append(reason)
                return None
        assert isinstance(tree, Repeat | Weighted | Replaced)
        if (part := self._part(tree.part)) is None or not part.longest:
            return part
        if isinstance(tree, Repeat):
            most = max(1, min(MAX_REPEATS, MAX_REPEATED_WORDS // part.longest))
            self.changes.append(f"a repeat without an end is cut to {most} times")
            for slot in self._filling.most(tree):
                self.changes.append(f"the values of the repeated slot {slot!r} are joined, with nothing between")
            return Part(f"{part.bracketed()}{{1,{most}}}", part.shortest, part.longest * most, is_one=False)
        if isinstance(tree, Weighted) and (weight := max(LIGHTEST, round(tree.weight, 2))) != 1:
            if part.shortest:
                return Part(f"{part.bracketed()}^{weight:g}", part.shortest, part.longest, is_one=False)
            self.changes.append("an optional part loses its weight")
        return part

    def _once(self, tree: Pattern, is_list: bool, name: str = "") -> Part | None:
        """A reference to the rule or list, which is defined when it is first needed."""
        if (is_list, tree) not in self._written:
            gaps, changes = len(self.gaps), len(self.changes)
            name, body = (_name(tree.name), tree.part) if isinstance(tree, Rule) else (name, tree)
            part = self._list(name, body) if is_list else self._rule(name, body)
            self._written[is_list, tree] = part, [*{*self.gaps[gaps:]}], [*{*self.changes[changes:]}]
        part, gaps_in_it, changes_in_it = self._written[is_list, tree]
        self.gaps += sorted(gaps_in_it)
        self.changes += sorted(changes_in_it)
        return part

    def _rule(self, name: str, body: Pattern) -> Part | None:
        part = self._part(body)
        if part is None or not part.longest or (not part.shortest and "=" in part.text):
            return part  # a fixed value must stand beside words
        return Part(f"<{self._define(self.rules, name, part.text)}>", part.shortest, part.longest)

    def _slot(self, tree: Pattern, slot: str) -> Part | None:
        while isinstance(tree, Series | Choice) and len(tree.parts) == 1:
            tree = tree.parts[0]
        if (part := self._once(tree, True, slot)) is None:
            return None
        if not part.longest:  # nothing is said, so `text` is the value
            return Part(f"<{slot}={part.text}>", is_one=False) if part.text else Part()
        text = f"<{slot}>" if slot == part.text else f"<{slot}:{part.text}>"
        return Part(text if part.shortest else f"[{text}]", part.shortest, part.longest)

    def _list(self, name: str, body: Pattern) -> Part | None:
        """Its `text` is the list's name."""
        entries, values, lengths = list[Any](), dict[tuple[str, ...], str](), set[int]()
        readings = list(dict.fromkeys(self._readings(body, is_whole=True)))
        for said, value in readings:
            if not said:
                lengths.add(0)
                continue
            try:
                found, _ = self._checker.entry(Node(said, "", 0).name())
                if len(value) > MAX_VALUE_LENGTH or not value.isprintable():
                    raise InputError(f"a slot's value is one line of at most {MAX_VALUE_LENGTH} characters")
            except InputError as error:
                self.changes.append(f"{said!r} is left out of {name!r}: {str(error).removeprefix(', line 0: ')}")
                continue
            meant = {
                each.words: each.value if value in (said, "") else value for each in reversed(found) if not each.rank
            }
            if others := {values[words] for words in meant if values.get(words, meant[words]) != meant[words]}:
                self.changes.append(f"{said!r} is both {min(others)!r} and {value!r} in {name!r}; the first is kept")
            elif meant.keys() - values.keys():
                entries.append(said if value in (said, "") else {said: value})
                values |= meant
                lengths.update(map(len, meant))
        if not entries:
            return Part(next(value for said, value in readings if not said)) if lengths else None
        if any(value for said, value in readings if not said):
            self.changes.append(f"the slot of {name!r} stays empty where nothing is said for it")
        return Part(self._define(self.lists, name, entries), min(lengths), max(lengths))

    def _readings(self, tree: Pattern, is_whole: bool = False) -> list[tuple[str, str]]:
        """All that can be said, each with its value. A range that is a whole entry stays a range."""
        self._spend()
        match tree:
            case Words(text):
                return [(said, " ".join(text.split()))] if (said := spoken(tree)) else [("", "")]
            case Numbers(first, last, step):
                if step < 1 or not 1 <= len(numbers := range(first, last + 1, step)) <= MAX_RANGE:
                    raise InputError(f"a range runs upwards, and holds 1 to {MAX_RANGE} numbers")
                span = f"{first}..{last}" + (f" step {step}" if step > 1 else "")
                return [(span, "")] if is_whole else [(str(number), str(number)) for number in numbers]
            case Choice(parts):
                return self._counted(reading for part in parts for reading in self._readings(part, is_whole))
            case AnyOrder(parts):
                rows = map(Series, itertools.permutations(parts))
                return self._counted(reading for row in rows for reading in self._readings(row))
            case Series(parts):
                options = [self._readings(part, is_whole and len(parts) == 1) for part in parts]
                if math.prod(map(len, options)) > MAX_ENTRIES:
                    raise InputError(TOO_MANY)
                return self._counted(
                    (" ".join(said for said, _ in each if said), " ".join(value for _, value in each if value))
                    for each in itertools.product(*options)
                )
            case Replaced(part, text):
                return [(said, text) for said, _ in self._readings(part)]
            case Missing(reason):
                self.gaps.append(reason)
                return []
            case Repeat():
                raise InputError("a slot cannot hold a repeat without an end; tag the part that is repeated")
            case Value(slot) | Captured(_, slot):
                self.changes.append(f"the slot {slot!r} is inside another, and is not filled")
        return self._readings(tree.part, is_whole) if isinstance(tree, Rule | Captured | Weighted) else [("", "")]

    def _counted(self, readings: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
        if len(found := list(itertools.islice(readings, MAX_ENTRIES + 1))) > MAX_ENTRIES:
            raise InputError(TOO_MANY)
        self._spend(len(found))
        return found

    def _define(self, section: dict[str, Any], name: str, content: Any) -> str:
        for number in itertools.count(1):
            title = f"{name}_{number}" if number > 1 else name
            if section.get(title) == content or not (
                title in self.lists or title in self.rules or title in self._taken
            ):
                break
        section[title] = content
        return title


def spoken(words: Words) -> str:
    """Without the marks that are syntax in a phrase."""
    found = words_in(re.sub(r'[()<>{}|^"]', " ", words.text))
    is_literal = [
        word[0] == "&" or word[-1] == "&" or (words.keeps_digits and NUMBER.fullmatch(word)) for word in found
    ]
    return " ".join(f'"{word}"' if quoted else word for word, quoted in zip(found, is_literal, strict=True))


def _name(text: str) -> str:
    return re.sub(r"[^\w.-]+", "_", text)


def _in_turn(parts: Sequence[Part], in_any_order: bool) -> Part:
    if len(parts) < 2:
        return parts[0] if parts else Part()
    texts = [f"({part.text})" if part.is_choice else part.text for part in parts]
    text = f"({' & '.join(texts)})" if in_any_order else " ".join(texts)
    return Part(text, sum(part.shortest for part in parts), sum(part.longest for part in parts), in_any_order)


def _either(parts: Sequence[Part]) -> Part | None:
    said = list(dict.fromkeys(part for part in parts if part.text))
    if not said:
        return Part() if parts else None
    text, longest = " | ".join(part.text for part in said), max(part.longest for part in said)
    if not all(part.text for part in parts):
        return Part(f"[{text}]", 0, longest)
    return Part(text, min(part.shortest for part in said), longest, False, True) if said[1:] else said[0]
