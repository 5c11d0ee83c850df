"""Rhino, JSGF and Rhasspy, each against what its manual says that a construct means."""

import itertools

import pytest
from import_support import Imported, attempted, imported, written

RHINO = """\
context:
  expressions:
    brew:
      - "(@polite) [make, brew] (a, $size:size) $drink:first (and $drink:second)"
    dial:
      - heat to $pv.Percent:level
      - table $pv.Alphabetic:row $pv.TwoDigitInteger:seat
      - the $pv.TwoDigitOrdinal:place cup $pv.Alphanumeric:mark
  slots:
    size: [small, extra large]
    drink: [tea, café au lait]
  macros:
    polite: [please, would you]
"""
JSGF = """\
#JSGF V1.0 UTF-8 en;
/** A "doc; comment". */
grammar com.example.lift;
public <go> = [<polite>] (/4/ go | /1/ ride | /0/ fly) to <floor> {where} <NULL> [<way>];
<polite> = please | "would you"; // and ; here
<floor> = lobby | roof garden | café | <VOID> cellar;
<way> = (quickly | fast) {express} | slowly {out.speed="low";};
public <dial> = dial (<digit> {code})+;
<digit> = one | two;
"""
RHASSPY = """\
# The hall
[Lamp]
states = (on | off)
turn (<states>){state} [the] ($rooms){room} lamp
\\[please] dim to (0..100,10){level!int} (:){unit:percent}
glow (low:1 | (very bright):9){level}
use the (café lamp){name:light_1}

[Ask]
is it <Lamp.states>{state} on ($rhasspy/days){day}
"""
ROOMS = "hall\n[big:] (den | play room):den\n"
MEANINGS = {
    RHINO: {
        "would you brew extra large tea and café au lait": (
            "brew",
            {"size": "extra large", "first": "tea", "second": "café au lait"},
        ),
        "make tea": ("brew", {"first": "tea"}),
        "make a small tea": None,
        "heat to forty two percent": ("dial", {"level": "42"}),
        "table b ninety nine": ("dial", {"row": "b", "seat": "99"}),
        "the twenty first cup seven": ("dial", {"place": "21", "mark": "7"}),
    },
    JSGF: {
        "would you ride to roof garden fast": ("go", {"where": "roof garden", "way": "express"}),
        "go to café slowly": ("go", {"where": "café", "speed": "low"}),
        "fly to lobby": None,
        "go to cellar": None,
        "dial two one": ("dial", {"code": "twoone"}),
        "dial": None,
    },
    RHASSPY: {
        "turn off the big play room lamp": ("Lamp", {"state": "off", "room": "den"}),
        "please dim to thirty": ("Lamp", {"level": "30", "unit": "percent"}),
        "dim to thirty one": None,
        "glow very bright": ("Lamp", {"level": "9"}),
        "use the café lamp": ("Lamp", {"name": "light_1"}),
        "is it on on friday": ("Ask", {"state": "on", "day": "Friday"}),
    },
}
SAVED = {
    "clean": str.encode,
    "notepad": lambda text: text.replace("\n", " \r\n").encode("utf-8-sig"),
    "utf-16": lambda text: text.rstrip().encode("utf-16"),
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("text", MEANINGS, ids=["rhino", "jsgf", "rhasspy"])
def test_sentences_mean_what_they_did(tmp_path, text, saved):
    written(tmp_path, SAVED[saved](ROOMS), "slots/rooms")
    grammar = imported(tmp_path, SAVED[saved](text))
    for sentence, meaning in MEANINGS[text].items():
        assert grammar.meanings(sentence) == ([meaning] if meaning else []), sentence
    assert "left out" not in grammar.warnings


def test_jsgf_keeps_weights_and_its_declared_encoding_and_tells_of_a_cut_repeat(tmp_path):
    grammar = imported(tmp_path, JSGF.replace("UTF-8", "ISO8859-1").encode("latin-1"))
    assert "(go | ride^0.25)" in grammar.path.read_text("utf-8")
    assert grammar.meanings("go to café")
    assert "line 8: a repeat without an end is cut to 10 times" in grammar.warnings


def test_a_jsgf_grammar_that_another_imports_gives_no_commands(tmp_path):
    main = written(tmp_path, "grammar a;\nimport <org.b.*>;\npublic <paint> = paint <tint> {tint};", "a.gram")
    other = written(tmp_path, "grammar org.b;\npublic <tint> = red | green;", "b.gram")
    grammar = Imported(tmp_path / "v", main, other, "--language", "en")
    assert (grammar.graph.commands, grammar.meanings("paint red")) == (["paint"], [("paint", {"tint": "red"})])


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("#JSGF V1.0;\npublic <a> = stop | go <a>;", "line 2: left out in part: the rule 'a' is used inside itself"),
        ("#JSGF V1.0;\npublic <a> = stop {f(1)};", "line 2: a tag that holds a script"),
        ("#JSGF V1.0;\npublic <a> = stop;\npublic <b> = <x.y>;", "line 3: left out: <x.y> is in no grammar"),
        ("[a]\nstop\nplay $songs,1", "line 3: left out: $songs,1 is no list"),
        ("[a]\nstop\nplay $../grammar.txt", "line 3: left out: $../grammar.txt is no list"),
        ("[a]\nstop\nplay (it){what!upper}", "line 3: the converter !upper is not run"),
        ("[a]\nstop\n\\[now] [then]", "line 3: left out: all of this phrase is optional"),
        ("[a]\nstop\ngo (up:1 | up:2){way}", "line 3: 'up' is both '1' and '2'"),
        ("[a]\nstop\ngo (" + "(a|b|c|d) " * 9 + "){way}", "line 3: left out: a slot can be filled in more than"),
        (
            "[a]\nstop\n" + "".join(f"r{n} = <r{n + 1}> <r{n + 1}>\n" for n in range(18)) + "r18 = a\n<r0>",
            "line 22: left",
        ),
    ],
)
def test_what_cannot_carry_over_is_named_with_its_line(tmp_path, text, warning):
    (tmp_path / "slots").mkdir()
    grammar = imported(tmp_path, text)
    assert warning in grammar.warnings
    assert grammar.meanings("stop") == [("a", {})]


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("Dear diary", "no Rhino context"),
        (RHINO.replace("$drink:first", "$drinks:first"), "line 4: there is no slot type 'drinks'; did you mean"),
        (RHINO.replace("@polite", "@rude"), "line 4: there is no macro 'rude'"),
        (RHINO.replace("heat to", "heat, to"), "line 6: a comma"),
        (
            JSGF.replace("cellar;", "cellar"),
            "line 7: this = is out of place; does the rule before",
        ),
        (JSGF.replace("<digit> =", "<digits> ="), "line 8: there is no rule <digit>"),
        (JSGF.replace("*/", ""), "line 2: a closing */"),
        ("[a]\n\nturn (on | off", "line 3: a closing ) is missing"),
        ("[a]\n" + "(" * 50, "line 2: brackets are nested"),
        ("[a]\nplay $songs", "nothing could be imported"),
        (JSGF.replace("<digit> =", "<digit>"), "line 9: expected a rule"),
        ('["on",\n"off" "up"]', "line 2: "),
        ('["on", ["off"]]', "line 1: expected"),
    ],
)
def test_a_faulty_file_is_refused_and_nothing_is_made(tmp_path, text, error):
    attempted(tmp_path, text).refuses(error)
    assert not (tmp_path / "vocabulary").exists()


FAN = "#JSGF V1.0;\ngrammar fan;\npublic <a> = run <speed> {speed};\n"
SLOWLY = "run slowly", {"speed": "slowly"}


@pytest.mark.parametrize(
    ("text", "sentence", "slots", "warning"),
    [
        (
            "[a]\nr = (fast){speed}\nr = (slowly){speed}\nrun <r>",
            *SLOWLY,
            "line 3: the rule 'r' replaces that of line 2",
        ),
        ("[a]\nr = (fast |\n\n  slowly){speed}\nrun <r>", *SLOWLY, "line 4: an indented line"),
        ("[a]\n r = fast\n\t\t| slowly\n run <r>{speed}", *SLOWLY, "line 3: an indented line"),
        ("[a]\nrun (fast |\n  slowly){speed}", *SLOWLY, "line 3: an indented line"),
        ("[a]\nwalk\n  run (slowly){speed}", *SLOWLY, ""),
        ("[b]\nr = slowly\n[a]\nrun <r>{speed}", *SLOWLY, ""),
        ("[a]\nrun) (slowly){speed}", *SLOWLY, "line 2: a ) that closes nothing"),
        ("[a]\nrun (* | slowly*){speed}", *SLOWLY, "line 2: left out in part: a * is no word"),
        ("[a]\nrun (... | slowly){speed}", "run", {}, ""),
        (FAN + "/ * a slip */\n<speed> = slowly;", *SLOWLY, "line 4: text that belongs to no rule"),
        (FAN + "# the grammar of speeds\n\n<speed> = slowly;;\nthe end", *SLOWLY, "lines 4, 7: text that belongs"),
        (FAN + "<speed> = slowly;\n<speed> = fast;", *SLOWLY, "line 5: left out: <speed> is defined in line 4"),
        (FAN + "<speed> = <my pace>;\n<my pace> = slowly; /* to do", *SLOWLY, "line 5: a closing */"),
        (FAN + "<speed> = <NULL> /2/ slowly;", *SLOWLY, "line 4: a /weight/ counts only"),
        (
            "#JSGF V1.0;\npublic <a> = (open {OPEN} | shut {SHUT}) window {WINDOW};",
            "open window",
            {"a": "OPEN", "a_2": "WINDOW"},
            "line 2: the slot 'a' can be filled again; those values go to 'a_2'",
        ),
        (
            "[a]\nr = (milk | jam){item}\nbuy <r> and <r>",
            "buy milk and jam",
            {"item": "milk", "item_2": "jam"},
            "line 3",
        ),
        ("[a]\nfrom 1..3 to 1..3", "from one to two", {"number": "1", "number_2": "2"}, "'number_2'"),
        ("#JSGF V1.0;\npublic <a> = (up {1} | down {0})+;", "up down", {"a": "10"}, "repeated slot 'a' are joined"),
        (RHINO.replace("dial", "a"), "heat to ten percent", {"level": "10"}, "line 6: pv.Percent gives 50 here"),
    ],
)
def test_what_its_own_tool_accepts_is_imported_with_a_warning(tmp_path, text, sentence, slots, warning):
    grammar = imported(tmp_path, text)
    assert grammar.meanings(sentence) == [("a", slots)]
    assert warning in grammar.warnings
    assert "*" not in grammar.path.read_text("utf-8")


def test_a_slots_values_are_numbered_as_they_are_said(tmp_path):
    grammar = imported(tmp_path, "[a]\nr = [(red){x}] lamp [blue{x:b}]\n<r> [(one){x_2}] [and (green){x}]")
    for red, blue, one, green in itertools.product(*(["", word] for word in ("red", "blue", "one", "and green"))):
        values = [value for value in (red, blue[:1], green[4:]) if value]
        slots = dict(zip(["x", "x_3", "x_4"], values, strict=False)) | ({"x_2": one} if one else {})
        assert grammar.meanings(f"{red} lamp {blue} {one} {green}") == [("a", slots)]


def test_rhinos_ordinals_are_heard_in_japanese(tmp_path):
    text = "context:\n  expressions:\n    go:\n      - $pv.TwoDigitOrdinal:place へ"
    grammar = imported(tmp_path, text, language="ja")
    assert (grammar.meanings("21 ばんめ へ"), grammar.warnings) == ([("go", {"place": "21"})], "")


@pytest.mark.parametrize("saved", SAVED)
def test_each_of_vosks_phrases_is_a_command(tmp_path, saved):
    grammar = imported(tmp_path, SAVED[saved]('["stop", "stop",\n\t"caf\\u00e9  [unk] light", "[unk]",]\n'))
    assert grammar.graph.commands == ["stop", "café light"]
    assert grammar.meanings("café light") == [("café light", {})]
    assert "line 2: [unk] is taken out" in grammar.warnings
