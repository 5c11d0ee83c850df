import unicodedata

import pytest

from edgekws.base.errors import InputError
from edgekws.base.yaml_nodes import MAX_BYTES, parse_yaml, read_yaml


def parse(text):
    return parse_yaml(text, "file")


def test_words_stay_words():
    words = ["on", "off", "yes", "no", "null", "~", "1", "007", "1e3", "0x10", "12:30", "2024-01-02", "<<", "="]
    assert parse("".join(f"{word}: {word}\n" for word in words)).plain() == {word: word for word in words}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("form", ["NFC", "NFD"])
def test_how_the_file_was_saved_makes_no_difference(tmp_path, encoding, newline, form):
    text = unicodedata.normalize(form, "# 灯\ncafé:\n  - éteins 💡\n  - 켜\n").replace("\n", newline)
    (tmp_path / "file").write_bytes(text.encode(encoding))
    root = read_yaml(tmp_path / "file")
    assert root.plain() == {"café": ["éteins 💡", "켜"]}
    assert [item.line for item in root.entries()["café"].items()] == [3, 4]


def test_a_code_page_is_refused_and_not_guessed(tmp_path):
    (tmp_path / "file").write_bytes("a: b\nc: café\n".encode("cp1252"))
    with pytest.raises(InputError, match=r"line 2: .*save the file as UTF-8"):
        read_yaml(tmp_path / "file")


@pytest.mark.parametrize("text", ["", "# nothing\n", "---\n", "---\n...\n---\n"])
def test_an_empty_file_is_an_empty_mapping(text):
    assert parse(text).fields(optional=["a"]) == {}


def test_no_break_spaces_from_a_web_page_indent():
    assert parse("a:\n\xa0 b:\xa0c\n\xa0\xa0d:\n  -\xa0e").plain() == {"a": {"b": "c", "d": ["e"]}}


def test_aliases_and_json_escapes_are_read():
    assert parse('a: &x [1, "\\ud83d\\udca1"]\nb: *x').plain() == {"a": ["1", "💡"], "b": ["1", "💡"]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\nb: 2\na: 3", "line 3: 'a' is repeated.*line 1"),
        ("é: 1\ne\u0301: 2", "line 2: 'é' is repeated"),
        ("a:\n\tb: 1", "line 2: .*not tabs"),
        ("a: 1\nb: [please] lights on\nc: 2", "line 2: .*'single quotes'"),
        ('a: 1\nb: "open\nc: 2\n', "line 2: this is not YAML"),
        ("a: 1\nb 2\nc: 3", "line 2: this is not YAML"),
        ("a: 1\nb: \x07", r"line 2: .*U\+0007"),
        ("a: !!python/object/apply:os.getcwd []", "line 1: ! starts a tag"),
        ("a: 1\n---\nb: 2", "line 3: a second document"),
        ("a: &x [*x]", "line 1: . starts an alias"),
        ("[a]: 1", "line 1: expected text"),
        ('a: "\\ud800"', "line 1: an escape"),
        ('a: "\\UFFFFFFFF"', "not YAML"),
        ("%YAML 1.9\n---\na: 1", "not YAML"),
        ("[" * 5000, "nested more than"),
        ("a0: &a0 x\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(900)), "nested more than"),
        ("a0: &a0 x\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(20)), "line 7: .*aliases"),
        (f"a: &a {'x' * 50_000}\nb: [{'*a,' * 1000}]", "line 2: .*aliases"),
    ],
    ids=lambda value: value[:20],
)
def test_faults_are_named(text, message):
    with pytest.raises(InputError, match=message):
        parse(text)


def test_a_large_file_is_refused(tmp_path):
    (tmp_path / "file").write_text("#" * (MAX_BYTES + 1))
    with pytest.raises(InputError, match="larger than the limit"):
        read_yaml(tmp_path / "file")


def test_types_are_checked_at_the_line_of_the_value():
    fields = parse("a:\n\nb: 0,5\nc: nan\nd: Yes\ne: 2\ncolour:\n  x: 1").entries()
    assert (fields["d"].flag(), fields["e"].integer(1, 2), fields["e"].number()) == (True, 2, 2.0)
    for ask, message in [
        (fields["a"].number, "line 1: .*found nothing"),
        (fields["b"].number, "line 3: .*with a point"),
        (fields["c"].number, "line 4: expected a number for 'c'"),
        (lambda: fields["e"].integer(3, 4), "line 6: .*from 3 to 4"),
        (lambda: fields["colour"].fields(["y"], ["x"]), "line 7: the key 'y' is missing"),
    ]:
        with pytest.raises(InputError, match=message):
            ask()


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("red: #ff0000", {"red": "#ff0000"}),
        ("red: #F00  # bright\r", {"red": "#F00"}),
        ("- #00ff00", ["#00ff00"]),
        ("red: # the colour", {"red": ""}),
        ("“red”: „rot“", {"red": "rot"}),
        ("[‘a b’, «c», ‘it’s’]", ["a b", "c", "it’s"]),
        ("red: “a” or “b”", {"red": "“a” or “b”"}),
        ("red:\tone\t\n\t\n\t# note\n  blue: two\t# note", {"red": "one", "blue": "two"}),
        ("[a,\tb\t]\t", ["a", "b"]),
        ("red: one\xa0", {"red": "one"}),
    ],
)
def test_values_as_people_type_them(typed, meant):
    assert parse_yaml(f"colours:\n  {typed}\n", "file").plain() == {"colours": meant}


@pytest.mark.parametrize(("typed", "cause"), [("#kitchen", "quotes"), ("“a #b”", "curly"), ("“a: b”", "curly")])
def test_a_value_that_yaml_would_change_is_refused(typed, cause):
    with pytest.raises(ValueError, match=f"line 2: .*{cause}"):
        parse_yaml(f"rooms:\n  first: {typed}\n", "file").entries()["rooms"].entries()["first"].text()
