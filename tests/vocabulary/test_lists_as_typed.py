"""Lists that YAML reads otherwise than people mean them."""

import pytest
from grammar_support import meanings, parsed, values

from edgekws.base.errors import InputError
from edgekws.text import lexicon
from edgekws.vocabulary import phrase_settings

ROOMS = {"hall": "hall", "living room": "living room"}


@pytest.mark.parametrize(
    "entries",
    [
        "hall, living room",
        "hall,living room,",
        "hall; living room",
        "\n    hall\n    living room",
        "\n    hall,\n    living room",
        "\n    -hall\n    -living room",
        "\n    • hall\n    • living room",
        "\n    - hall\n      - living room",
        "\n    - hall, living room",
        "|\n    hall\n    living room",
        "[hall、living room]",
    ],
)
def test_entries_are_parted(entries):
    assert values(entries) == ROOMS


@pytest.mark.parametrize(
    "entries", ["[客厅，卧室、厨房]", "客厅，卧室，厨房", "【客厅，卧室，厨房】", "[客厅，卧室, 厨房]"]
)
def test_chinese_commas_part_entries(entries):
    assert list(values(entries, language="zh").values()) == ["客厅", "卧室", "厨房"]


@pytest.mark.parametrize(
    "entries",
    [
        "[lounge:den, one:1]",
        "{lounge:den, one:1}",
        "{lounge：den，one：1}",
        "\n    lounge:den\n    one:1",
        "\n    - lounge = den\n    - one:1",
        "\n    -lounge: den\n    -one: 1",
    ],
)
def test_a_value_needs_no_space(entries):
    assert values(entries) == {"lounge": "den", "one": "1"}


@pytest.mark.parametrize(
    ("entries", "language", "expected"),
    [
        ("[500, 1,000]", "en", "500 1000"),
        ("[500, 1,500, 2,000,000]", "en", "500 1500 2000000"),
        ("[$500, $1,000]", "en", "$500 $1,000"),
        ("[1,2,3]", "en", "1 2 3"),
        ("[100,200,300]", "en", "100 200 300"),
        ("[1,2, 3]", "en", "1 2 3"),
        ("1,2,3", "en", "1 2 3"),
        ("[001,002]", "en", "001 002"),
        ("[1,5, 2,5]", "de", "1.5 2.5"),
        ("[1..2,4..5]", "de", "1 2 4 5"),
        ("1.000..3.000 step 1.000", "de", "1000 2000 3000"),
        ("1.125..1.25 step 0.125", "de", "1.125 1.25"),
        ("16..17 step 0,5", "de", "16 16.5 17"),
        ("[16..17 step 0,5]", "de", "16 16.5 17"),
        ("1 000..2 000 step 1 000", "fr", "1000 2000"),
        ("1,000..2,000 step 1,000", "en", "1000 2000"),
        ("[1,000..2,000 step 500]", "en", "1000 1500 2000"),
        ("1.000..2.000", "en", "1 2"),
        ("[7:30, -5, '1-10']", "en", "7:30 -5 1-10"),
    ],
)
def test_marks_in_numbers(entries, language, expected):
    assert set(values(entries, language=language).values()) == set(expected.split())


def test_german_thousands_are_said_as_thousands():
    assert values("1.000..5.000 step 1.000", language="de")["zweitausend"] == "2000"


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ("[1-10]", "two full stops, as in 1..10"),
        ("[1 to 10, 20]", "two full stops"),
        ("[500,1,000]", "one number or several"),
        ("[100,200, 300]", "one number or several"),
        ("100,200", "one number or several"),
        ("{1,000: fast}", "put '1,000' in quotes"),
        ("-1\n    -2", "a space after each dash"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_line(entries, message):
    with pytest.raises(InputError, match=f"line 2: .*{message}"):
        values(entries)


def test_quotes_brackets_and_enrolled_names_keep_an_entry_whole():
    assert values("'yes, please'") == {"yes please": "yes, please"}
    assert values("(hall |\n    living room)") == ROOMS
    assert meanings("slots:\n  x: a, b\nphrases:\n  p: <x>", "a, b") == {"a, b": ("p", {"x": "a, b"})}


def test_skip_words_and_wordings_are_parted_too():
    assert "thanks stop please" in meanings("skip: please, thanks\nphrases:\n  p: stop")
    assert meanings("phrases:\n  p:\n    -lights on\n    -lamp on").keys() == {"lights on", "lamp on"}
    assert meanings("phrases:\n  p: well, lights\n    on").keys() == {"well lights on"}


@pytest.mark.parametrize(
    "text",
    [
        "slots:\n  x:\n    - hall, attic\n    - den\nphrases:\n  p: <x>",
        "slots:\n  x:\n    hall, attic: 1\nphrases:\n  p: <x>",
        "slots:\n  x: [den,\n    hall\n    attic]\nphrases:\n  p: <x>",
        "phrases:\n  p:\n    lights on\n    lamp on",
    ],
)
def test_what_may_be_one_entry_or_several_stays_one_and_is_doubted(text):
    (doubt,) = parsed(text).phrases[0].doubts
    assert "line 3" in doubt and "read as one" in doubt


def test_unused_ranges_are_not_read_out(monkeypatch):
    read = []
    monkeypatch.setattr(lexicon, "read_number", lambda number, _: read.append(number) or ((number,),))
    ranges = "".join(f"  r{n}: {4000 * n}..{4000 * n + 3999}\n  s{n}: (a|b|c|d){{7}} <r{n}>\n" for n in range(20))
    parsed(f"slots:\n{ranges}phrases:\n  p: stop")
    assert len(read) == 20


@pytest.mark.parametrize(("limit", "message"), [("MAX_NUMBERS", "different numbers"), ("MAX_READINGS", "ways")])
def test_the_work_of_a_whole_file_is_limited(monkeypatch, limit, message):
    monkeypatch.setattr(phrase_settings, limit, 50)
    with pytest.raises(InputError, match=f"line 3: together, .* over 50 {message}"):
        parsed("slots:\n  a: 1..30\n  b: 31..60\nphrases:\n  p: <a> <b>")
