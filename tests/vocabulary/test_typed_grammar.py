"""What the typed syntax means, told from the compiled graph. None of it needs espeak-ng."""

import itertools
import string

import pytest
from grammar_support import meanings, parsed, values

from edgekws.base.errors import InputError


def test_words_that_are_not_enrolled_are_typed():
    text = """
slots:
  room: [kitchen, living room]
  level: 0..100
phrases:
  dim: set [the] <room> lights to <level> [percent]
"""
    found = meanings(text)
    assert found["set the kitchen lights to forty two"] == ("dim", {"room": "kitchen", "level": "42"})
    assert found["set living room lights to a hundred percent"] == ("dim", {"room": "living room", "level": "100"})
    assert len(found) == 2 * 2 * 102 * 2


def test_an_enrolled_name_is_taken_whole_and_punctuation_is_dropped():
    settings = parsed("phrases:\n  p: 'Well, living room lights: what’s up? R&B at 5%'", "living room", "up?")
    assert [arc.word for arc in settings.graph([]).arcs] == [
        *("Well", "living room", "lights", "what's", "up?", "R&B", "at", "five", "percent")
    ]
    assert "living room" not in settings.typed_words and "lights" in settings.typed_words


@pytest.mark.parametrize(
    ("entries", "language", "expected"),
    [
        ("98..101", "en", {"ninety nine": "99", "a hundred and one": "101", "one hundred one": "101"}),
        ("0..100 step 25", "en", {"zero": "0", "seventy five": "75", "one hundred": "100"}),
        ("-2..21 step 0.5", "en", {"minus two": "-2", "twenty point five": "20.5", "ten and a half": "10.5"}),
        ("[1..3, oh: 0, channel 21]", "en", {"two": "2", "oh": "0", "channel twenty one": "channel 21"}),
        ("[007]", "en", {"zero zero seven": "007"}),
        ("1..300", "de", {"eins": "1", "eine": "1", "zweihundert einundzwanzig": "221"}),
        ("1..21", "fr", {"une": "1", "vingt-et-un": "21"}),
        ("1..5", "ru", {"две": "2", "двух": "2"}),
        ("1..101", "zh-CN", {"两": "2", "二十一": "21", "一百 零一": "101"}),
        ("0..3", "ja", {"0": "0", "2": "2"}),  # whose numerals espeak-ng cannot read
        ("1..3", "eu", {"2": "2"}),  # which unicode-rbnf lacks
    ],
)
def test_numbers_are_read_out(entries, language, expected):
    assert values(entries, language=language).items() >= expected.items()


def test_japanese_numbers_have_no_reading_in_characters():
    assert values("0..1", language="ja").keys() == {"0", "1"}


def test_a_range_holds_just_its_numbers_in_a_small_graph():
    assert set(values("0..1200").values()) == set(map(str, range(1201)))
    assert set(values("10..20 step 4").values()) == {"10", "14", "18"}
    assert len(parsed("phrases:\n  p: <n:0..1200>").graph([]).arcs) < 400


def test_entries_may_be_patterns_rules_and_other_lists():
    assert values("{(lounge | living room): 1, '[the] hall': }") == {
        **{"lounge": "1", "living room": "1", "hall": "hall", "the hall": "the hall"}
    }
    assert values("{<big>: L, <n> cups: }\n  n: 1..2", "rules:\n  big: [large, very big]") == {
        **{"large": "L", "very big": "L", "one cups": "1 cups", "two cups": "2 cups"}
    }


def test_an_entry_may_have_more_synonyms_than_a_sentence_has_words():
    assert values(f"{{{' | '.join(string.ascii_lowercase)}: 1}}") == dict.fromkeys(string.ascii_lowercase, "1")


def test_rules_use_rules_and_lists_and_may_fill_a_slot():
    text = """
phrases:
  p: <ask> <what:drink>
rules:
  ask: <polite> for <who>
  polite: '[please]'
  drink: tea | black coffee
slots:
  who: [me]
"""
    assert meanings(text) == {
        f"{start}for me {drink}": ("p", {"who": "me", "what": drink})
        for start in ("", "please ")
        for drink in ("tea", "black coffee")
    }


def test_parts_come_in_any_order():
    orders = {" ".join(order) for parts in (["a", "b c"], ["a", "b c", "d"]) for order in itertools.permutations(parts)}
    assert meanings("phrases:\n  p: (a & b c & [d] | e)").keys() == orders | {"e"}


def test_a_phrase_sets_fixed_values():
    text = "slots:\n  room: [hall]\nphrases:\n  p: <room> lights (on <state=1> | off <state=0>) <kind=lamp>"
    assert meanings(text) == {
        "hall lights on": ("p", {"room": "hall", "state": "1", "kind": "lamp"}),
        "hall lights off": ("p", {"room": "hall", "state": "0", "kind": "lamp"}),
    }


def test_one_word_may_fill_several_slots():
    found = meanings("phrases:\n  p: <n:20..21> [now] <a=b> <c=d>")
    numbers = {"twenty": "20", "twenty now": "20", "twenty one": "21", "twenty one now": "21"}
    assert found == {said: ("p", {"n": number, "a": "b", "c": "d"}) for said, number in numbers.items()}


def test_skip_words_surround_all_but_the_typed_wake_word():
    found = meanings("wake: hey robot\nskip: please\nphrases:\n  p: stop")
    assert found.keys() == {"hey robot", "stop", "please stop", "stop please", "please stop please"}
    assert found["hey robot"] == ("hey robot", {})


def test_a_run_of_han_characters_is_one_word():
    assert meanings("phrases:\n  p: 把空调调到26度。", language="zh").keys() == {"把空调调到 二十六 度"}


def test_the_new_marks_keep_their_old_meaning_in_enrolled_names():
    text = "slots:\n  a=b: [0..9, x (y) z]\nphrases:\n  p: (rock & roll) <a=b>"
    assert meanings(text, "rock", "&", "roll", "0..9", "x (y)", "z", language=None) == {
        "rock & roll 0..9": ("p", {"a=b": "0..9"}),
        "rock & roll x (y) z": ("p", {"a=b": "x (y) z"}),
    }


USED = "\nphrases:\n  p: <n>"
DOUBLING = "rules:\n  r0: a\n" + "".join(f"  r{n + 1}: <r{n}> | <r{n}> | <r{n}>\n" for n in range(30))


@pytest.mark.parametrize(
    ("text", "language", "message"),
    [
        ("phrases:\n  p: hello", None, "line 2: 'hello' is not an enrolled.*'language: en'"),
        ("slots:\n  n: 0..9", None, "line 2: a range is read out in a language"),
        ("pronounce:\n  a: b", None, "line 1: pronunciations need a language"),
        ("", "english", "line 2: espeak-ng has no language 'english'"),
        ("phrases:\n  p: включи свет", "en", "line 2: .*Cyrillic.*language: ru"),
        ("phrases:\n  p: 電気", "ja", "line 2: .*write kana"),
        ("phrases:\n  p: a cough", "en", "line 2: 'cough' is a counter-example"),
        ("slots:\n  n: 9..0", "en", "line 2: .*from the lower number"),
        ("slots:\n  n: 0..9 step 0", "en", "line 2: .*steps above 0"),
        ("slots:\n  n: 0..9 by 3", "en", "line 2: .*is no range"),
        ("slots:\n  n: 0..9999" + USED, "it", "line 2: .*2000 different words at \\d+; shorten it"),
        ("slots:\n  n: 0-100", "en", "line 2: .*two full stops"),
        ("slots:\n  n: 0..1000000", "en", "line 2: .*1000001 numbers"),
        ("slots:\n  n:\n    1..2:\n    two: 5" + USED, "en", "line 4: 'two' is in this list twice, as '2' and '5'"),
        ("slots:\n  n: ['[a]']", "en", "line 2: all of this entry is optional"),
        ("slots:\n  n: [a^2]", "en", "line 2: .*neither a weight"),
        ("slots:\n  n: (a|b|c|d){12}" + USED, "en", "line 2: .*more than 25000 ways"),
        ("slots:\n  a: b\nrules:\n  a: c", "en", "line 4: 'a' is a list"),
        ("rules:\n  a: x <b>\n  b: y <a>", "en", "line 3: <a> is used inside itself"),
        ("rules:\n  a: (x\nphrases:\n  p: <a>", "en", r"^settings.yaml, line 2: a closing \)"),
        (DOUBLING, "en", "line \\d+: with its rules written out"),
        ("phrases:\n  p: <0..9>", "en", "line 2: .*needs a name"),
        ("phrases:\n  p: salt & pepper", "en", "line 2: .*spell out the &"),
        ("phrases:\n  p: (a & b & c & d & e & f & g & h)", "en", "line 2: at most 7 parts"),
        ("phrases:\n  p: x [<a=b>]", "en", "line 2: .*beside a word"),
        ("phrases:\n  p: x <a=>", "en", "line 2: a fixed value is written"),
        ("phrases:\n  long: <n:0..99>{17}", "en", "line 2: .*at most 32 words.*'long'"),
        ("phrases:\n  big: (a|b){0,15} a (a|b){15}\n  small: x", "en", "line 2: .*too intricate.*'big'"),
        ("phrases:\n  p: a b\ncommands:\n  a: {threshold: 0.3}", "en", "line 4: 'a' is heard only in phrases"),
        ("phrases:\n  p: latte\npronounce:\n  late: x", "en", "line 4: no phrase uses.*did you mean 'latte'"),
        ("phrases:\n  p: a\npronounce:\n  a: /EI/", "en", "line 4: 'E' in /EI/ is no IPA"),
        ("phrases:\n  p: a\npronounce:\n  a: ˈeɪ", "en", "line 4: .*between /slashes/"),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_faults_are_named_with_their_line(text, language, message):
    with pytest.raises(InputError, match=message):
        parsed(text, language=language)


def test_a_graph_past_the_limit_is_blamed_on_its_largest_phrase():
    words = ", ".join(f"w{number}" for number in range(400))
    with pytest.raises(InputError, match=r"line 4: the phrases need 12002 words.*'big'"):
        parsed(f"slots:\n  w: [{words}]\nphrases:\n  big: <w>{{30}}\n  small: x")
