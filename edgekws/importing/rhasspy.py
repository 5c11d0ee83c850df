"""Rhasspy's sentences.ini: `turn (on | off){state} [the:] ($rooms){room} light`, with the lists under slots/."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from ..base.names import suggestion
from ..text.languages import Language
from ..text.tree import NOTHING, Choice, Pattern, Series
from .brackets import BracketParser
from .files import read_grammar_text
from .foreign import Captured, Missing, Numbers, Replaced, Value, Words
from .sources import Grammar, Place, Rules, Sentence

_SECTION = re.compile(r"\[([^\[\]|]+)\](?:\s+[#;].*)?")
_RULE = re.compile(r"([\w.-][\w .-]*?)\s*=(.*)", re.DOTALL)
_RANGE = re.compile(r"(?:\$rhasspy/number,)?(-?\d{1,12})(?:\.\.|(?<=\d),)(-?\d{1,12})(?:,(\d{1,12}))?")
_ENGLISH_LISTS = {
    "rhasspy/days": "Monday Tuesday Wednesday Thursday Friday Saturday Sunday",
    "rhasspy/months": "January February March April May June July August September October November December",
}


def is_rhasspy(text: str) -> bool:
    return bool(_SECTION.fullmatch(next((line for line, _ in _lines(text, "")), "")))


def read_rhasspy(texts: Mapping[str, str], language: Language, grammar: Grammar) -> None:
    profile, sentences = _Profile(language, grammar), dict[str, list[tuple[str, Place]]]()
    for source, text in texts.items():
        intent = ""
        for line, place in _statements(text, source, grammar):
            if section := _SECTION.fullmatch(line):
                sentences.setdefault(intent := section[1].strip(), [])
            elif rule := _RULE.fullmatch(line):
                if first := profile.bodies.get(f"{intent}.{rule[1]}"):
                    grammar.note(place, f"the rule {rule[1]!r} replaces that of line {first[1].line}")
                profile.bodies[f"{intent}.{rule[1]}"] = rule[2], place
            else:
                sentences[intent].append((line.removeprefix("\\"), place))
    for intent, lines in sentences.items():
        for rank, (line, place) in enumerate(lines):
            tree = _Parser(line, place, profile, intent, Path(place.source).parent).parse()
            grammar.sentences.append(Sentence(intent, tree, place, rank))


def _lines(text: str, source: str) -> Iterator[tuple[str, Place]]:
    for number, line in enumerate(text.split("\n"), 1):
        if line.strip() and line.strip()[0] not in "#;":
            yield re.sub(r"\s[#;].*", "", line).strip(), Place(source, number)


def _statements(text: str, source: str, grammar: Grammar) -> list[tuple[str, Place]]:
    """As in any .ini file, a rule goes on in the lines that are indented further. So does an open bracket."""
    indents = [len(line) - len(line.lstrip()) for line in text.split("\n")]
    found: list[tuple[list[str], Place]] = []
    is_rule, depth = False, 0
    for line, place in _lines(text, source):
        if found and indents[place.line - 1] > indents[found[-1][1].line - 1] and (is_rule or depth > 0):
            found[-1][0].append(line)
            grammar.note(place, "an indented line is read as part of the one before")
        else:
            found.append(([line], place))
            is_rule, depth = bool(_RULE.fullmatch(line)), 0
        depth += sum((mark in "([") - (mark in ")]") for mark in line)
    return [("\n".join(lines), place) for lines, place in found]


class _Profile:
    def __init__(self, language: Language, grammar: Grammar) -> None:
        self.grammar, self._language, self._rules = grammar, language, Rules()
        self.bodies: dict[str, tuple[str, Place]] = {}

    def rule(self, text: str, intent: str, folder: Path, place: Place) -> Pattern:
        key = text if text in self.bodies else f"{intent}.{text}"
        if key not in self.bodies:  # another intent's rule is found without that intent's name too
            key = next((each for each in reversed(self.bodies) if each.endswith(f".{text}")), key)
        if key not in self.bodies:
            raise place.error(f"there is no rule <{text}>{suggestion(key, self.bodies)}")
        owner, _, name = key.rpartition(".")
        return self._rules.get(key, name, lambda: _Parser(*self.bodies[key], self, owner, folder).parse())

    def slot_list(self, name: str, intent: str, folder: Path) -> Pattern:
        return self._rules.get((folder, name), name.rpartition("/")[2], lambda: self._entries(name, intent, folder))

    def _entries(self, name: str, intent: str, folder: Path) -> Pattern:
        """A profile keeps further .ini files in intents/, beside slots/."""
        homes = [folder / "slots", *([folder.resolve().parent / "slots"] * (folder.resolve().name == "intents"))]
        if re.fullmatch(r"\w[\w.-]{0,99}(/\w[\w.-]{0,99})*", name):  # which cannot lead out of the folder
            for path in (home / name for home in homes):
                if path.is_file() and (lines := list(_lines(read_grammar_text(path), str(path)))):
                    return Choice(tuple(_Parser(*line, self, intent, folder).parse() for line in lines))
        if name in _ENGLISH_LISTS and self._language.code == "en":
            return Choice(tuple(map(Words, _ENGLISH_LISTS[name].split())))
        return Missing(f"${name} is no list under {homes[-1]}, and slot programs are not run")


class _Parser(BracketParser):
    TOKEN = re.compile(
        r"""(?P<blank>\s+) | \{(?P<tag>[^{}]*)\} | <(?P<rule>[^<>]+)>
          | (?<=[)\]>}])(?P<suffix>[:!](?:\([^()]*\)|[^\s()\[\]{}<>|]*))
          | (?P<word>[^\s()\[\]{}<>|]+(?:(?<=:)\([^()]*\))?) | (?P<mark>.)""",
        re.VERBOSE,
    )

    def __init__(self, text: str, place: Place, profile: _Profile, intent: str, folder: Path) -> None:
        super().__init__(text, place)
        self._profile, self._intent, self._folder = profile, intent, folder

    def take(self, kind: str, text: str, row: list[Pattern]) -> None:
        if kind == "rule":
            row.append(self._profile.rule(text.strip(), self._intent, self._folder, self.place))
            return
        text, *converters = re.split(r"!(?=\w)", text)
        for name in sorted(set(converters) - {"int", "float"}):
            self._profile.grammar.note(self.place, f"the converter !{name} is not run")
        head, colon, replacement = (part.strip() for part in text.partition(":"))
        replacement = replacement.strip("()")
        if kind == "tag":
            if not head:
                raise self.place.error("a tag needs a name, as in {color}")
            part = self.last(row, "a {tag}")
            row.append(Series((part, Value(head, replacement))) if replacement else Captured(part, head))
        else:
            part = self.last(row, "a substitution") if kind == "suffix" else self._word(head)
            row.append(Replaced(part, replacement) if colon else part)

    def stray(self, mark: str) -> None:
        if mark not in ")]}>":
            super().stray(mark)
        self._profile.grammar.note(self.place, f"a {mark} that closes nothing is passed over")

    def _word(self, text: str) -> Pattern:
        if text == "*":
            return Missing("a * is no word, and only listed words can be heard")
        if "*" in text:
            self._profile.grammar.note(self.place, "a * in a word is passed over")
            text = text.replace("*", "")
        if (numbers := _RANGE.fullmatch(text)) and (".." in text or text[0] == "$"):
            return Numbers(*map(int, numbers.groups("1")))
        if text.startswith("$"):
            return self._profile.slot_list(text[1:], self._intent, self._folder)
        return Words(text.strip('"')) if text else NOTHING
