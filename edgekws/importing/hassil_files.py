"""Home Assistant's sentence files. hassil parses the templates, and the YAML is read here, to know each one's line."""

import functools
import itertools
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import hassil
from hassil.parser import ParseError
from hassil.util import check_excluded_context, check_required_context

from ..base.names import suggestion
from ..base.yaml_nodes import Node
from ..text.languages import Language
from ..text.numbers import MAX_RANGE, read_number
from ..text.patterns import MAX_NESTING
from ..text.tree import AnyOrder, Choice, Pattern, Series
from .foreign import Captured, Missing, Numbers, Replaced, Rule, Words
from .home_sentences import built_in_definitions
from .joining import Joiner
from .sources import Grammar, Place, Rules, Sentence

SECTIONS = ("language", "intents", "data", "lists", "expansion_rules", "skip_words", "settings", "responses")
_BLOCK_KEYS = (
    *("slots", "lists", "expansion_rules", "requires_context", "excludes_context", "name_domains", "inferred_domain"),
    *("response", "metadata", "settings", "required_keywords", "example", "speech_to_phrase"),
)
_FROM_THE_HOME = ("name", "area", "floor")
_IN_ONE_WORD = 100  # above it, a number that hassil spells as one word is cut, so that numbers share their parts
_FRACTIONS = {"halves": ("", ".5"), "tenths": ("", *(f".{tenth}" for tenth in range(1, 10)))}


def read_hassil(documents: Sequence[Node], language: Language, grammar: Grammar) -> None:
    """As in Home Assistant, the files share their lists and rules, and a later one overrides an earlier."""
    files = [_fields(document, grammar, (), SECTIONS) for document in documents]
    shared = _Shared(files, language, grammar)
    for file in files:
        if "language" in file and file["language"].value and not shared.is_language(code := file["language"].text()):
            raise file["language"].error(f"these sentences are in {code!r}, and the vocabulary in {language.code!r}")
        grammar.skip += [word.text() for word in _items(file, "skip_words")]
        intents = {name: _fields(each, grammar, ["data"])["data"] for name, each in _entries(file, "intents").items()}
        if "data" in file:  # the intents repository has a folder for each intent
            intents[Path(file["data"].source).resolve().parent.name] = file["data"]
        for intent, blocks in intents.items():
            for node in blocks.items():
                block = _Block(_fields(node, grammar, ["sentences"], _BLOCK_KEYS), shared)
                if "required_keywords" in node.entries():
                    grammar.note(Place(node.source, node.line), "required_keywords are not required here")
                for rank, sentence in enumerate(node.entries()["sentences"].items()):
                    place = Place(sentence.source, sentence.line)
                    grammar.sentences.append(Sentence(intent, block.sentence(sentence), place, rank, block.defaults))


def _fields(node: Node, grammar: Grammar, required: Sequence[str], optional: Sequence[str] = ()) -> dict[str, Node]:
    """hassil passes over the keys that it does not know."""
    known = (*required, *optional)
    for key, entry in node.fields(required, node.entries()).items():
        if key not in known:
            place = Place(node.source, (entry.key or entry).line)
            grammar.note(place, f"the key {key!r} is passed over{suggestion(key, known)}")
    return node.entries()


def _entries(fields: Mapping[str, Node], key: str) -> dict[str, Node]:
    return fields[key].entries() if key in fields else {}


def _items(fields: Mapping[str, Node], key: str) -> list[Node]:
    return fields[key].items() if key in fields else []


class _Shared:
    def __init__(self, files: Sequence[Mapping[str, Node]], language: Language, grammar: Grammar) -> None:
        self.rules = {name: rule for file in files for name, rule in _entries(file, "expansion_rules").items()}
        self.lists: dict[str, list[Node]] = {}
        for file in files:
            for name, node in _entries(file, "lists").items():
                self.lists.setdefault(name, []).append(node)
        self._language, self.grammar, self.joiner = language, grammar, Joiner()
        self.numbers = functools.cache(self._numbers)
        self._scopes: dict[str, Rules] = {}

    @functools.cached_property
    def _built_in(self) -> dict[str, Node]:
        return built_in_definitions(self._language.code).entries()

    def built_in(self, section: str, name: str) -> Node | None:
        """A rule or list of Home Assistant's own, which custom sentences may use."""
        return self._built_in[section].entries().get(name)

    def is_language(self, code: str) -> bool:
        aliases = {"no": "nb", "cmn": "zh", "yue": "zh"}
        first, second = (re.split("[-_]", each.lower())[0] for each in (code, self._language.code))
        return aliases.get(first, first) == aliases.get(second, second)

    def scope(self, key: str) -> Rules:
        """Blocks that are alike in what gives names their meaning share what was read."""
        return self._scopes.setdefault(key, Rules())

    def _numbers(self, first: int, last: int, step: int, fractions: str, multiplier: float) -> Pattern:
        """Only the readings that hassil takes: "one hundred", and not "a hundred"."""
        ends = _FRACTIONS.get(fractions, ("",))
        if not 1 <= len(wholes := range(first, last + 1, step)) * len(ends) <= MAX_RANGE:
            return Missing(f"a range holds 1 to {MAX_RANGE} numbers")
        span = {"from": first, "to": last, "step": step, "fractions": fractions or None}
        intents = hassil.Intents.from_dict(
            {"language": self._language.code, "intents": {"n": {"data": [{"sentences": ["{n}"]}]}}}
            | {"lists": {"n": {"range": span}}}
        )

        def entries(number: str) -> tuple[Pattern, ...]:
            """None where the range of a phrase reads it just so."""
            usual = [" ".join(words) for words in read_number(number, self._language)]
            taken = [text for text in usual if hassil.recognize(text, intents)]
            if (is_plain := multiplier == 1 and "." not in number) and taken == usual:
                return ()
            if not taken and is_plain and abs(int(number)) > _IN_ONE_WORD:
                return ()
            taken = taken or [text for each in usual if hassil.recognize(text := each.replace(" ", ""), intents)]
            value = f"{float(number) * multiplier + 0:.12g}"
            return tuple(Replaced(Words(text, keeps_digits=True), value) for text in taken or [number])

        parts: list[Pattern] = []
        for own, run in itertools.groupby(wholes, lambda whole: entries(str(whole))):
            numbers = list(run)
            parts += own or [Numbers(numbers[0], numbers[-1], step)]
        for number in (f"{whole}{end}" for whole in wholes if whole >= 0 for end in ends[1:]):
            parts += entries(number)
        return Choice(tuple(parts))


class _Block:
    """Sentences that share fixed slots, a context, and perhaps lists and rules of their own."""

    def __init__(self, fields: Mapping[str, Node], shared: _Shared) -> None:
        self._shared, own_rules, own_lists = shared, _entries(fields, "expansion_rules"), _entries(fields, "lists")
        self._rules = shared.rules | own_rules
        self._lists = shared.lists | {name: [node] for name, node in own_lists.items()}
        self._required, self._excluded = (
            {name: node.plain() for name, node in _entries(fields, key).items()}
            for key in ("requires_context", "excludes_context")
        )
        if "name_domains" in fields and isinstance(fields["name_domains"].value, list):
            self._required["domain"] = fields["name_domains"].plain()
        slots = ({"domain": fields["inferred_domain"]} if "inferred_domain" in fields else {}) | _entries(
            fields, "slots"
        )
        texts = {slot: ",".join(item.text() for item in node.items()) for slot, node in slots.items()}
        self.defaults = {slot: text for slot, text in texts.items() if text}
        self._read = shared.scope(repr((self._required, self._excluded, own_rules, own_lists)))

    def sentence(self, node: Node) -> Pattern:
        return self._shared.joiner.in_words(self._template(node))

    def _template(self, node: Node) -> Pattern:
        text = node.text()
        if max(itertools.accumulate((mark in "([") - (mark in ")]") for mark in text), default=0) > MAX_NESTING:
            raise node.error(f"brackets are nested more than {MAX_NESTING} deep")
        unescaped, fault = re.sub(r"\\.", "", text), ""
        for opening, closing in ("()", "[]", "{}", "<>"):
            if unescaped.count(opening) != unescaped.count(closing):
                fault = f"a {opening} or a {closing} has no partner"
        try:
            expression = hassil.parse_sentence(text).expression
        except (ParseError, AssertionError, IndexError, ValueError) as error:
            raise node.error(fault or "hassil cannot read this template; check its brackets") from error
        if fault:
            self._shared.grammar.note(Place(node.source, node.line), f"{fault}; it is read as hassil reads it")
        return self._tree(expression)

    def _tree(self, expression: Any) -> Pattern:
        if isinstance(expression, hassil.TextChunk):
            return Words(re.sub(r"[?!,¿¡。，？！]|\.(?!\w)", "", expression.text))
        if isinstance(expression, hassil.RuleReference):
            name = expression.rule_name
            if not (rule := self._rules.get(name) or self._shared.built_in("expansion_rules", name)):
                return Missing(f"the rule <{name}> is in none of the files; import the one that has it too")
            return self._read.get(("rule", name), name, lambda: self._template(rule))
        if isinstance(expression, hassil.ListReference):
            return self._slot(expression)
        parts = tuple(map(self._tree, expression.items))
        if isinstance(expression, hassil.Alternative):
            return Choice(parts)
        return Series(parts) if isinstance(expression, hassil.Sequence) else AnyOrder(parts)

    def _slot(self, reference: Any) -> Pattern:
        if span := reference.get_inline_range():
            return Captured(self._shared.numbers(span[0], span[1], span[2] or 1, "", 1), reference.slot_name)
        if (name := reference.list_name) not in self._lists and (own := self._shared.built_in("lists", name)):
            self._lists[name] = [own]
        if name not in self._lists:
            remedy = "add --home-assistant URL" if name in _FROM_THE_HOME else "import the one that has it too"
            return Missing(f"the list {{{name}}} is in none of the files; {remedy}")
        domains = self._required.get("domain") if name == "name" else None
        title = "_".join([name, *([domains] if isinstance(domains, str) else [*map(str, domains or ())][:1])])
        values = self._read.get(("list", name), title, lambda: self._list(name))
        if isinstance(values, Rule) and isinstance(values.part, Missing):
            return values.part
        return Captured(values, reference.slot_name)

    def _list(self, name: str) -> Pattern:
        lists = [_fields(node, self._shared.grammar, (), ["values", "range", "wildcard"]) for node in self._lists[name]]
        if "range" in lists[-1]:
            span = lists[-1]["range"].entries()
            lists[-1]["range"].fields(["from", "to"], span)
            return self._shared.numbers(
                *(span[key].integer(-(10**12), 10**12) for key in ("from", "to")),
                span["step"].integer(1) if "step" in span else 1,
                span["fractions"].choice(_FRACTIONS) if "fractions" in span else "",
                span["multiplier"].number() if "multiplier" in span else 1,
            )
        if "values" not in lists[-1]:
            return Missing(f"the list {{{name}}} is a wildcard, and only listed words can be heard")
        return Choice(tuple(tree for each in lists for node in _items(each, "values") if (tree := self._entry(node))))

    def _entry(self, node: Node) -> Pattern | None:
        fields = {"in": node}
        if isinstance(node.value, dict):
            fields = _fields(node, self._shared.grammar, ["in"], ["out", "context", "metadata"])
        context = {key: value.plain() for key, value in _entries(fields, "context").items()}
        is_wanted = check_required_context(self._required, context, allow_missing_keys=True)
        if not (is_wanted and check_excluded_context(self._excluded, context)):
            return None
        if not hassil.util.is_template(text := fields["in"].text()):
            said: Pattern = Words(text, keeps_digits=True)
        else:
            said = self._shared.joiner.in_words(self._template(fields["in"]))
        return Replaced(said, ",".join(item.text() for item in fields["out"].items())) if "out" in fields else said
