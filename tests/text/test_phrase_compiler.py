"""The compiler against a brute-force expansion, which is made beside each phrase's text and shares no code with it."""

import itertools
import json
import math
from collections import defaultdict

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from edgekws.base.errors import InputError
from edgekws.base.yaml_nodes import parse_yaml
from edgekws.text.grammar import COST_OF_HALVING, Phrase, compile_phrases
from edgekws.text.lexicon import Lexicon
from edgekws.text.patterns import check_phrase, parse_pattern
from edgekws.vocabulary.phrase_settings import Definitions

DIGITS = {("a",): "1", ("b",): "2", ("a", "c"): "13"}
LISTS = {"digit": DIGITS}
LEXICON = Lexicon(["a", "b", "c", "x (y)"])
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)


def compiled(*texts, lexicon=LEXICON, lists=None):
    lists = lists or (LISTS if lexicon is LEXICON else {})
    slots = {name: {" ".join(words): value for words, value in values.items()} for name, values in lists.items()}
    definitions = Definitions(parse_yaml(json.dumps(slots), "slots"), parse_yaml("", "rules"), lexicon)
    patterns = [parse_pattern(text, lexicon, definitions) for text in texts]
    for pattern in patterns:
        check_phrase(pattern)
    return compile_phrases([Phrase(f"p{n}", pattern) for n, pattern in enumerate(patterns)])


def paths(graph, node=0):
    if node in graph.endings:
        yield graph.endings[node], ()
    for arc in graph.arcs:
        if arc.source == node:
            yield from ((command, (arc, *rest)) for command, rest in paths(graph, arc.target))


def sentences(text, names):
    return {tuple(arc.word for arc in path) for _, path in paths(compiled(text, lexicon=Lexicon(names)))}


# An expansion is a set of (words, slot values in order, doublings of weight).
def product(expansions):
    assume(math.prod(map(len, expansions)) <= 300)
    return {
        (sum((s[0] for s in parts), ()), sum((s[1] for s in parts), ()), sum(s[2] for s in parts))
        for parts in itertools.product(*expansions)
    }


def series(parts):
    return f"({' '.join(text for text, _ in parts)})", product([expansion for _, expansion in parts])


def choice(parts):
    return f"({'|'.join(text for text, _ in parts)})", set().union(*(expansion for _, expansion in parts))


def optional(part):
    return f"[{part[0]}]", part[1] | {((), (), 0)}


def repeat(part, least, more):
    counts = range(least, least + more + 1)
    return f"(({part[0]}){{{least},{counts[-1]}}})", set().union(*(product([part[1]] * count) for count in counts))


def weighted(part, doublings):
    if any(not words for words, _, _ in part[1]):
        return part
    return f"({part[0]}^{2.0**doublings})", {(words, slots, old + doublings) for words, slots, old in part[1]}


LEAVES = [(word, {((word,), (), 0)}) for word in "abc"] + [('"x (y)"', {(("x (y)",), (), 0)})]
LEAVES += [(f"<{name}:digit>", {(words, ((name, value),), 0) for words, value in DIGITS.items()}) for name in "mn"]
phrases = st.recursive(
    st.sampled_from(LEAVES),
    lambda parts: st.one_of(
        st.builds(series, st.lists(parts, min_size=2, max_size=3)),
        st.builds(choice, st.lists(parts, min_size=2, max_size=3)),
        st.builds(optional, parts),
        st.builds(repeat, parts, st.integers(0, 2), st.integers(1, 2)),
        st.builds(weighted, parts, st.sampled_from([-1, 1, 2])),
    ),
    max_leaves=6,
).filter(lambda phrase: all(1 <= len(words) <= 32 for words, _, _ in phrase[1]))


@seeded
@given(st.lists(phrases, min_size=1, max_size=2))
def test_the_graph_holds_just_the_sentences_of_its_phrases(drawn):
    texts, expected, owners = [text for text, _ in drawn], set(), defaultdict(set)
    for number, (_, expansion) in enumerate(drawn):
        for words, slots, doublings in expansion:
            values = {name: "".join(value for other, value in slots if other == name) for name, _ in slots}
            expected.add((f"p{number}", words, frozenset(values.items()), -COST_OF_HALVING * doublings))
            owners[words].add(number)
    if any(len(numbers) > 1 for numbers in owners.values()):
        with pytest.raises(InputError, match="would be both 'p0' and 'p1'"):
            compiled(*texts)
        return
    graph = compiled(*texts)
    assert expected == {
        (command, tuple(arc.word for arc in path), frozenset(graph.slots(path).items()), sum(arc.cost for arc in path))
        for command, path in paths(graph)
    }


@seeded
@given(phrases)
def test_the_graph_leads_forward_and_has_no_node_to_spare(phrase):
    graph = compiled(phrase[0])
    assert all(arc.source < arc.target for arc in graph.arcs)
    nodes = {0} | {arc.target for arc in graph.arcs}
    assert nodes == set(range(len(nodes)))
    futures = [
        [tuple((arc.word, arc.cost, arc.slot, arc.value) for arc in path) for _, path in paths(graph, node)]
        for node in nodes
    ]
    assert all(future and len(set(future)) == len(future) for future in futures)
    assert len(set(map(frozenset, futures))) == len(nodes)


@seeded
@given(st.lists(st.sampled_from([*'ab ()[]|<>{}^"\\,:.012²', "digit", "<digit>", "{1,9}", "^2"]), max_size=14))
def test_any_text_compiles_or_is_refused(pieces):
    try:
        graph = compiled("".join(pieces))
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert graph.commands == ["p0"] and 0 not in graph.endings


def test_size_grows_with_the_phrase_and_not_with_its_sentences():
    digits = [str(digit) for digit in range(10)]
    lists = {"digit": {(digit,): digit for digit in digits}}
    assert len(compiled("<digit>{1,32}", lexicon=Lexicon(digits), lists=lists).arcs) == 320
    assert len(compiled("a b", "a c").arcs) == 3


@pytest.mark.parametrize(
    ("text", "names", "expected"),
    [
        ("lights on now", ["lights", "on", "lights on", "now"], {("lights on", "now")}),
        ('lights "on"', ["lights", "on", "lights on"], {("lights", "on")}),
        ("a b c", ["a b", "a", "b c"], {("a", "b c")}),
        ("a b c", ["a b", "c", "a", "b c"], {("a b", "c")}),
        ("a\u00a0b\n  c", ["a b c"], {("a b c",)}),
        ("what's [up?]", ["what's", "up?"], {("what's",), ("what's", "up?")}),
        ("a|b (c)", ["a|b (c)"], {("a|b (c)",)}),
        (r'"say \"\\\"" 灯', ['say "\\"', "灯"], {('say "\\"', "灯")}),
        ("lights on{2}", ["lights on"], {("lights on", "lights on")}),
    ],
)
def test_names_may_hold_spaces_and_syntax(text, names, expected):
    assert sentences(text, names) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a (b", r"closing \) is missing"),
        ("a b]", "] has no partner"),
        ("(a]", "] has no partner"),
        ('a "b', '" has no partner'),
        ("a |", "empty"),
        ("[a]", "at least one word"),
        ("a{0}", "no repeat"),
        ("a{3,2}", "no repeat"),
        ("a {digit}", "A slot is written <name>"),
        ("{2} a", "must follow"),
        ("a^0", "a weight is a number"),
        ("a^1.2.3", "a weight is a number"),
        ("a [b]^2", "put the weight inside"),
        ("<digits>", "did you mean 'digit'"),
        ("<:digit>", "needs a name"),
        ("a{33}", "at most 32 words"),
        ("<digit>{16} a", "at most 32 words"),
        ("a " * 50_000, "at most 32 words"),
        ("a{999999999}", "at most 32 words"),
        ("a" + "{1}" * 5000, "put it in"),
        ("a" + "^1" * 5000, "two weights"),
        ("(" * 5000 + "a", "nested more than"),
        ("(a|b){0,15} a (a|b){15}", "too intricate"),
    ],
    ids=lambda value: value[:20],
)
def test_faults_are_named(text, message):
    with pytest.raises(InputError, match=message):
        compiled(text)


def test_a_graph_that_the_core_cannot_hold_is_refused():
    names = [f"w{number}" for number in range(400)]
    with pytest.raises(InputError, match="need 12000 words"):
        compiled("<w>{30}", lexicon=Lexicon(names), lists={"w": {(name,): name for name in names}})
