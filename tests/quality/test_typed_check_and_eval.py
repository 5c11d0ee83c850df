import json
import shutil

import pytest
from cli_support import edgekws, save, silence
from conftest import require

from edgekws import Vocabulary
from edgekws.quality.demo import GRAMMAR, SENTENCE


def advice(folder, settings):
    require("espeak-ng")
    (folder / "settings.yaml").write_text(settings, "utf-8")
    [report] = edgekws("check", folder, "--json").records
    assert report["findings"] == []
    return [(found["kind"], found["problem"]) for found in report["wording"]]


@pytest.mark.parametrize(
    ("settings", "kind", "words"),
    [
        ("phrases: {a: Play music, b: play music}", "homophone", "'Play music' and 'play music'"),
        ("phrases: {a: to the right now, b: two the write now}", "homophone", "the write now"),
        ("slots: {x: [flour, flower]}\nphrases: {a: add <x>}", "homophone", "'add flour' and 'add flower'"),
        ("phrases: {a: lights on, b: lights off}", "near_twin", "'lights off' and 'lights on'"),
        ("phrases: {a: lights (on <s=1> | off <s=0>)}", "near_twin", "'lights off' and 'lights on'"),
        ("phrases: {a: level <n:10..90>}", "near_twin", "some numbers in 'a'"),
        ("phrases: {a: lock the door}", "opposite", "'unlock the door' is no command"),
        ("phrases: {a: turn on the radio}", "opposite", "'turn off the radio'"),
        ("phrases: {a: go}", "short", "'go'"),
        ("wake: robot\nphrases: {a: go}", "short", "'robot'"),
    ],
)
def test_a_risky_wording_gets_advice(tmp_path, settings, kind, words):
    found = advice(tmp_path, f"language: en\n{settings}")
    assert {each for each, _ in found} == {kind} and words in found[0][1]


def test_words_that_sound_alike_do_no_harm_in_other_places_or_with_one_meaning(tmp_path):
    phrases = "{a: turn right, b: write it on paper, c: play (a | the) (light | lights), d: (lock | unlock) it}"
    assert advice(tmp_path, f"language: en\nphrases: {phrases}") == []


def test_tones_and_foreign_words(tmp_path):
    found = advice(tmp_path, "language: zh\nphrases: {a: 买东西, b: 卖东西, c: 打开 bluetooth}")
    assert [kind for kind, _ in found] == ["near_twin", "foreign"]


def test_spoken_commands_get_advice_from_their_names(kitchen):
    settings = "phrases: {p: open the door}\ncommands: {open the door: {threshold: 0.3}}"
    assert [kind for kind, _ in advice(kitchen, settings)] == ["opposite", "idle_threshold"]
    Vocabulary(kitchen).enroll_text("lights off", counter_example=True)
    assert edgekws("check", kitchen, "--json").records[0]["wording"][0]["kind"] == "idle_threshold"


def test_check_prints_how_words_are_read_and_asks_for_no_takes(tmp_path):
    require("espeak-ng")
    Vocabulary(tmp_path).enroll_text("good morning")
    assert advice(tmp_path, "language: en\nphrases: {a: one latte}\npronounce: {latte: /ˈlɑːteɪ/}") == []
    assert all(line in edgekws("check", tmp_path).out for line in ("latte  /ˈlɑːteɪ/\n", "good morning  /ɡ"))


@pytest.fixture
def evaluate(tmp_path):
    """Clips 1 to 5 all say "kitchen" and "42"."""
    lights, clips = shutil.copytree(GRAMMAR, tmp_path / "lights"), tmp_path / "clips"
    save(clips / "quiet.wav", silence(1))
    (clips / "dim").mkdir()
    for number in range(1, 6):
        shutil.copy(SENTENCE, clips / "dim" / f"{number}.ogg")

    def run(table, *words, name="expected.csv"):
        (tmp_path / name).write_text(table, "utf-8")
        return edgekws("eval", lights, clips, "--expected", tmp_path / name, *words)

    return run


TABLE = """file,command,room,level
dim/1.ogg,dim,kitchen,42
dim/2,dim,living room,42
dim/3.ogg,dim,kitchen,
dim/4.ogg,,,
quiet.wav,dim,kitchen,7
"""


def test_eval_counts_the_errors_of_each_slot(evaluate):
    [report] = evaluate(TABLE, "--json").records
    assert (report["sentence_accuracy"], report["accuracy"]) == (0.25, 0.25)
    assert [report["result"][key] for key in ("missed", "wrong", "others_accepted")] == [0.75, 0.5, 1]
    assert report["slots"] == {
        "level": {"said": 2, "wrong": 0, "dropped": 0, "added": 1},
        "room": {"said": 3, "wrong": 1, "dropped": 0, "added": 0},
    }
    result = evaluate(TABLE)
    assert "Whole sentences right: 25.0%" in result.out and "room kitchen for living room" in result.out
    assert "does not list 1 " in result.err


def test_the_table_may_be_json_or_come_from_a_spreadsheet(evaluate):
    expected = {"dim/1": {"command": "dim", "slots": {"room": "kitchen", "level": 42}}, "quiet": None}
    saved = "\ufeffOrders;;;\r\nFile;Command;Level;room\r\n;;;\r\ndim\\1.ogg; dim ;42.0;kitchen\r\nquiet.wav;;;\r\n"
    [report] = evaluate(json.dumps(expected), "--json", name="expected.json").records
    assert (report["sentence_accuracy"], report["other_clips"]) == (1, 1)
    assert evaluate(saved, "--json").records[0] | {"warnings": []} == report | {"warnings": []}


def test_other_columns_and_slots_that_were_not_said_are_passed_over(evaluate):
    slots = {"room": "kitchen", "level": None}
    expected = {"dim/1": {"command": "dim", "slots": slots, "speaker": "a"}, "quiet": {"command": None, "slots": None}}
    [report] = evaluate(json.dumps(expected), "--json", name="expected.json").records
    assert report["slots"]["level"] == {"said": 0, "wrong": 0, "dropped": 0, "added": 1}
    result = evaluate(",file,command,room,level,speaker\n0,dim/1,dim,kitchen,null,a\n1,quiet,,,,b", "--json")
    assert result.records[0]["slots"] == report["slots"]
    assert "no phrase has a slot for 'speaker'" in result.err


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("dim/1.ogg,dim", "needs a header"),
        ("file,command\ndim/9.ogg,dim", "line 2: "),
        ("file,command\ndim/1.ogg,dim\ndim/1,dim", "line 3: 'dim/1' is listed twice"),
        ("file,command\ndim/1.ogg,dimm", "line 2: there is no command 'dimm'; did you mean 'dim'"),
        ("file,command,rooms\ndim/1.ogg,dim,kitchen", "line 2: no phrase has a slot 'rooms'"),
        ("file,command,level\ndim/1.ogg,dim,42.5", "line 2: no phrase gives 'level' the value '42.5'"),
        ("file,command,level\ndim/1.ogg,dim,4,2", "line 2: '2' stands in a column that has no name"),
        ("file,command\nquiet.wav,", "no clip of a command"),
    ],
)
def test_a_faulty_table_is_refused(evaluate, table, words):
    evaluate(table).refuses(words)


@pytest.mark.usefixtures("evaluate")
def test_a_single_phrase_without_a_table_claims_no_accuracy(tmp_path):
    result = edgekws("eval", tmp_path / "lights", tmp_path / "clips")
    assert "Accuracy" not in result.out and "--expected" in result.err
