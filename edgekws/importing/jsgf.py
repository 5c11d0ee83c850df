"""The JSpeech Grammar Format: `public <order> = [please] (/3/ tea | /1/ coffee) {drink} <size>;`."""

import re
from collections.abc import Iterator, Mapping

from ..base.names import suggestion
from ..text.tree import NEVER, NOTHING, Choice, Pattern, Repeat, Series, Weighted, optional
from .brackets import BracketParser
from .foreign import ENDLESS, Captured, Missing, Rule, Value, Words
from .sources import Grammar, Place, Rules, Sentence

_QUOTED, _TAG, _NAME = r'"(?:[^"\\\n]|\\.)*+"', r"\{(?:[^{}\\]|\\.)*+\}", r"[^<>\s][^<>\n;=]{0,200}+"
_COMMENT = re.compile(rf"({_QUOTED}|{_TAG}|<[^<>\s]*>)|//[^\n]*|/\*.*?(\*/|\Z)|\A\s*#JSGF[^;\n]*;?", re.DOTALL | re.I)
# Between statements, PocketSphinx passes over all that does not begin one.
_STATEMENT = re.compile(
    rf"""(?= \bgrammar\s+[^\s;]+\s*(?:;|$) | \b(?:import|public)\s*< | <{_NAME}>\s*= | ^[ \t]*<{_NAME}> )
         ((?:{_QUOTED}|{_TAG}|<[^<>\s]*>|[^;])*+)(;?)""",
    re.DOTALL | re.MULTILINE | re.VERBOSE,
)
_DEFINITION = re.compile(rf"(public\s*)?<({_NAME})>\s*=(.*)", re.DOTALL)
_ASSIGNMENT = re.compile(r"""(?:(?:out|this|\$)\.)?([\w$-]+)\s*[=:]\s*(["']?)([\w .+-]+)\2\s*;?""")


def is_jsgf(text: str) -> bool:
    return bool(re.search(r"(?im)^[ \t]*(#JSGF|grammar\s+[\w.]+\s*;|public\s*<[^<>\s]+>\s*=)", text))


def read_jsgf(texts: Mapping[str, str], grammar: Grammar) -> None:
    """Each public rule is a command, unless its grammar is there to be imported by another."""
    files = _Files(grammar)
    for source, text in texts.items():
        files.add(source, text)
    used = {name for imports in files.imports.values() for name, _ in imports}
    for owner, name in files.public:
        if owner not in used:
            tree, place = files.rule(owner, name), files.bodies[owner, name][1]
            grammar.sentences.append(Sentence(name, tree.part if isinstance(tree, Rule) else tree, place))


class _Files:
    """Grammars are known by the last part of their names."""

    def __init__(self, grammar: Grammar) -> None:
        self.grammar, self._rules = grammar, Rules()
        self.bodies: dict[tuple[str, str], tuple[str, Place]] = {}
        self.public: list[tuple[str, str]] = []
        self.imports: dict[str, list[tuple[str, str]]] = {}

    def add(self, source: str, text: str) -> None:
        text, unclosed = _without_comments(text, source)
        owner, had = source, len(self.public)
        for body, place in self._statements(text, source):
            if named := re.fullmatch(r"grammar\s+(\S+)", body):
                owner = named[1].rpartition(".")[2]
            elif imported := re.fullmatch(r"import\s*<(?:[^<>\s]*\.)?([^<>\s.]+)\.([^<>\s.]+)>", body):
                self.imports.setdefault(owner, []).append((imported[1], imported[2]))
            elif not (rule := _DEFINITION.fullmatch(body)):
                raise place.error("expected a rule, such as public <name> = words;")
            elif first := self.bodies.get((owner, rule[2])):
                earlier = f"line {first[1].line}" + f" of {first[1].source}" * (first[1].source != source)
                self.grammar.note(place, f"left out: <{rule[2]}> is defined in {earlier} already")
            else:
                self.bodies[owner, rule[2]] = rule[3], Place(source, place.line + body.count("\n", 0, rule.start(3)))
                _check_ended(*self.bodies[owner, rule[2]])
                self.public += [(owner, rule[2])] if rule[1] else []
        if len(self.public) == had:
            if unclosed:
                raise unclosed.error("a closing */ is missing")
            raise Place(source).error("no rule is public; write 'public' before each that is a command")
        if unclosed:
            self.grammar.note(unclosed, "a closing */ is missing, so the rest of the file is a comment")

    def _statements(self, text: str, source: str) -> Iterator[tuple[str, Place]]:
        line, position = 1, 0
        for statement in (*_STATEMENT.finditer(text), None):
            between = text[position : statement.start() if statement else None].split("\n")
            for number in (number for number, stray in enumerate(between, line) if stray.replace(";", "").strip()):
                self.grammar.note(Place(source, number), "text that belongs to no rule is passed over")
            if statement:
                place = Place(source, line + len(between) - 1)
                if not statement[2]:
                    raise place.error("this statement does not end with a semicolon")
                yield statement[1].strip(), place
                line, position = place.line + statement[0].count("\n"), statement.end()

    def rule(self, owner: str, name: str) -> Pattern:
        return self._rules.get((owner, name), name, lambda: _Parser(self, owner, name).parse())

    def reference(self, text: str, owner: str, place: Place) -> Pattern:
        if text in ("NULL", "VOID"):
            return NOTHING if text == "NULL" else NEVER
        *path, name = text.split(".")
        imported = [other for other, rule in self.imports.get(owner, ()) if rule in (name, "*")]
        for other in path[-1:] or [owner, *imported]:
            if (other, name) in self.bodies:
                return self.rule(other, name)
        if path or imported:
            return Missing(f"<{text}> is in no grammar that was given; import its file along with this one")
        raise place.error(f"there is no rule <{text}>{suggestion(name, [name for _, name in self.bodies])}")


def _without_comments(text: str, source: str) -> tuple[str, Place | None]:
    """And where one begins that never ends."""
    unclosed = None

    def blanked(found: re.Match[str]) -> str:
        nonlocal unclosed
        if found[2] == "":
            unclosed = Place(source, 1 + text.count("\n", 0, found.start()))
        return found[1] or " " + "\n" * found[0].count("\n")

    return _COMMENT.sub(blanked, text), unclosed


def _check_ended(body: str, place: Place) -> None:
    for token in _Parser.TOKEN.finditer(body):
        if token["mark"] == "=":
            place = Place(place.source, place.line + body.count("\n", 0, token.start()))
            raise place.error("this = is out of place; does the rule before it lack its semicolon?")


class _Parser(BracketParser):
    TOKEN = re.compile(
        rf"""(?P<blank>\s+) | (?P<quoted>{_QUOTED}) | (?P<tag>{_TAG}) | <(?P<rule>{_NAME})> | (?P<repeat>[*+])
           | /\s*(?P<weight>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{{1,2}})?)[fF]?\s*/
           | (?P<word>[^\s;=|*+<>()\[\]{{}}/"]+) | (?P<mark>.)""",
        re.VERBOSE | re.DOTALL,
    )

    def __init__(self, files: _Files, owner: str, name: str) -> None:
        super().__init__(*files.bodies[owner, name])
        self._files, self._owner, self._name = files, owner, name

    def take(self, kind: str, text: str, row: list[Pattern]) -> None:
        if kind == "rule":
            row.append(self._files.reference(text, self._owner, self.place))
        elif kind == "repeat":
            repeated = Repeat(self.last(row, text), 1, ENDLESS)
            row.append(optional(repeated) if text == "*" else repeated)
        elif kind == "weight":
            if row:
                self._files.grammar.note(self.place, "a /weight/ counts only at the start of an alternative")
            else:
                row.append(Weighted(NOTHING, float(text)))
        elif kind == "tag":
            row.append(self._tagged(self.last(row, "a {tag}"), re.sub(r"\\(.)", r"\1", text[1:-1]).strip()))
        else:
            row.append(Words(re.sub(r"\\(.)", r"\1", text[1:-1]) if kind == "quoted" else text))

    def _tagged(self, part: Pattern, tag: str) -> Pattern:
        if assigned := _ASSIGNMENT.fullmatch(tag):
            return Series((part, Value(self._name if assigned[1] in ("out", "$") else assigned[1], assigned[3])))
        if isinstance(part, Rule) and re.fullmatch(r"[\w-]+", tag):
            return Captured(part, tag)
        if re.fullmatch(r"[\w .+-]+", tag):
            return Series((part, Value(self._name, tag)))
        if tag:
            self._files.grammar.note(self.place, "a tag that holds a script is not run, and fills no slot")
        return part

    def either(self, rows: list[list[Pattern]]) -> Pattern:
        """Weights count against the heaviest of their set."""
        weights = [row[0].weight if row and isinstance(row[0], Weighted) else 1.0 for row in rows]
        rows = [[part for part in row if not isinstance(part, Weighted)] for row in rows]
        if not all(rows):
            raise self.place.error("an alternative is empty; write <NULL>, or put an optional part in [brackets]")
        pairs, most = zip(rows, weights, strict=True), max(weights)
        return Choice(tuple(Weighted(Series(tuple(row)), weight / most) for row, weight in pairs if weight))
