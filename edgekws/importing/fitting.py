"""Choose the sentences that a vocabulary can take, and say why each of the others is left out."""

import bisect
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from ..base.errors import InputError
from ..base.names import clean_name
from ..base.yaml_nodes import Node
from ..text.grammar import MAX_ARCS, MAX_STEPS, Phrase, compile_phrases, find_overlaps
from ..text.languages import language_of
from ..text.lexicon import Lexicon
from ..vocabulary.phrase_settings import Definitions, whole_phrase
from ..vocabulary.settings import parse_settings
from ..vocabulary.store import Entry
from .foreign import Words
from .notation import Notation, spoken
from .sources import Grammar, Sentence

MAX_SENTENCES = 3000
MAX_COMPARING = 30 * MAX_STEPS  # steps of comparing all sentences, which may be many more than will fit
_SECTIONS = ("language", "slots", "rules", "phrases", "skip", "overlap")
_REFERENCE = re.compile(r"<(?:[^<>:=]*:)?([^<>=]*)>")

Content = dict[str, Any]  # settings, as lists, dicts and text


class _Wording(NamedTuple):
    sentence: Sentence
    text: str
    phrase: Phrase
    size: int  # the words that it needs in the search, by itself


def as_node(content: Any, source: str = "") -> Node:
    """Data that comes from no file."""
    if isinstance(content, dict):
        entries = {
            key: Node(as_node(value, source).value, source, 0, Node(key, source, 0)) for key, value in content.items()
        }
        return Node(entries, source, 0)
    if isinstance(content, list):
        return Node([as_node(item, source) for item in content], source, 0)
    return Node("" if content is None else str(content), source, 0)


def used_names(phrases: Any, content: Content) -> set[str]:
    """The lists and rules that these phrases use, or use through others."""
    definitions, found = content["slots"] | content["rules"], set[str]()
    unread = [phrases]
    for each in unread:
        new = {name.strip() for name in _REFERENCE.findall(repr(each))} & definitions.keys() - found
        found |= new
        unread += [definitions[name] for name in new]
    return found


def fit(grammar: Grammar, present: Content, entries: Mapping[str, Entry]) -> Content:
    """The sections that say what can be said, with the grammar added to what is `present`."""
    if len(grammar.sentences) > MAX_SENTENCES:
        raise grammar.sentences[MAX_SENTENCES].place.error(f"one import reads at most {MAX_SENTENCES} sentences")
    lexicon = Lexicon(
        (name for name, entry in entries.items() if not entry.counter_example), language_of(present["language"])
    )
    in_use = {name.strip() for name in _REFERENCE.findall(repr(present))}  # built-in slots among them
    notation = Notation(lexicon, present["slots"], present["rules"], in_use)
    skip = [*dict.fromkeys([*present["skip"], *filter(None, (spoken(Words(text)) for text in grammar.skip))])]
    base: Content = {key: present[key] for key in _SECTIONS if key in present} | {"skip": skip}
    wordings = _checked(_written(grammar, notation), grammar, notation, lexicon, skip)

    def content(chosen: Sequence[_Wording]) -> Content:
        phrases: dict[str, list[str]] = {}
        for wording in chosen:
            phrases.setdefault(wording.phrase.command, []).append(wording.text)
        sections = {"slots": notation.lists, "rules": notation.rules}
        names = used_names(phrases, sections) | present["slots"].keys() | present["rules"].keys()
        used = {key: {name: each[name] for name in each if name in names} for key, each in sections.items()}
        return base | used | {"phrases": base["phrases"] | phrases}

    def refusal(chosen: Sequence[_Wording]) -> str:
        try:
            parse_settings(as_node(content(chosen)), entries)
        except InputError as error:
            return _cause(error)
        return ""

    own = parse_settings(as_node(base | {"overlap": "first"}), entries).phrases
    wordings, overlaps = _with_own_sentences(wordings, own, grammar)
    base |= {"overlap": "first"} if overlaps else {}
    if reason := refusal(wordings):
        kept = _most_that_fit(wordings, lambda chosen: not refusal(chosen))
        for wording in (wording for at, wording in enumerate(wordings) if at not in kept):
            grammar.note(wording.sentence.place, f"left out, as not all fit together: {reason.partition(';')[0]}")
        wordings = [wordings[at] for at in sorted(kept)]
    return content(wordings)


def _most_that_fit(wordings: Sequence[_Wording], fit_together: Callable[[Sequence[_Wording]], bool]) -> set[int]:
    """First those within an even share of the room, then each intent's first ones, then the smallest of the rest."""
    kept, share = set[int](), MAX_ARCS / len(wordings)

    def add_while_they_fit(key: Callable[[_Wording], Any]) -> None:
        order = sorted(set(range(len(wordings))) - kept, key=lambda at: (key(wordings[at]), at))

        def is_too_many(count: int) -> bool:
            return not fit_together([wordings[at] for at in sorted(kept.union(order[:count]))])

        kept.update(order[: bisect.bisect(range(1, len(order) + 1), False, key=is_too_many)])

    add_while_they_fit(lambda wording: (wording.size > share, wording.sentence.rank))
    add_while_they_fit(lambda wording: wording.size)
    return kept


def _written(grammar: Grammar, notation: Notation) -> list[tuple[Sentence, str]]:
    """With each command's sentences together."""
    found: dict[str, dict[str, Sentence]] = {}
    for sentence in grammar.sentences:
        try:
            text = notation.sentence(sentence.tree, sentence.defaults)
        except InputError as error:
            grammar.note(sentence.place, f"left out: {error}")
            continue
        for reason in dict.fromkeys(notation.gaps):
            grammar.note(sentence.place, f"left out{'' if text is None else ' in part'}: {reason}")
        for change in dict.fromkeys(notation.changes):
            grammar.note(sentence.place, change)
        if text is not None:
            found.setdefault(sentence.command, {}).setdefault(text, sentence)
        elif sentence.place.line and not notation.gaps:
            grammar.note(sentence.place, "left out: it needs a list or a rule of which nothing can be said")
    return [(sentence, text) for texts in found.values() for text, sentence in texts.items()]


def _checked(
    written: Iterable[tuple[Sentence, str]], grammar: Grammar, notation: Notation, lexicon: Lexicon, skip: list[str]
) -> list[_Wording]:
    definitions, wordings = Definitions(as_node(notation.lists), as_node(notation.rules), lexicon), []
    skipped = tuple(map(definitions.pattern, as_node(skip, "the skip words").items()))
    for sentence, text in written:
        try:
            command, pattern = clean_name(sentence.command), definitions.pattern(as_node(text))
            phrase = Phrase(command, whole_phrase(pattern, skipped), str(sentence.place.error("")))
            wordings.append(_Wording(sentence, text, phrase, len(compile_phrases([Phrase(command, pattern)]).arcs)))
        except InputError as error:
            grammar.note(sentence.place, f"left out: {_cause(error)}")
    return wordings


def _with_own_sentences(
    wordings: list[_Wording], own: Sequence[Phrase], grammar: Grammar
) -> tuple[list[_Wording], bool]:
    """Those that earlier commands leave a sentence to, and whether any phrase that remains shares one."""
    overlaps = list(find_overlaps([*own, *(wording.phrase for wording in wordings)], MAX_COMPARING))
    kept, is_shared, examples = [], any(overlaps[: len(own)]), dict[tuple[str, str], str]()
    for wording, overlap in zip(wordings, overlaps[len(own) :], strict=True):
        if overlap:
            command = wording.phrase.command
            example = examples.setdefault((command, overlap.owner), " ".join(overlap.words))
            shared = f"{command!r} shares sentences such as {example!r} with {overlap.owner!r}, which keeps them"
            grammar.note(wording.sentence.place, f"left out{'' if overlap.is_whole else ' in part'}: {shared}")
        if not (overlap and overlap.is_whole):
            kept.append(wording)
            is_shared |= bool(overlap)
    return kept, is_shared


def _cause(error: InputError) -> str:
    return re.sub(r"^(, line 0: )+| \(in the phrase .*\)$", "", str(error))
