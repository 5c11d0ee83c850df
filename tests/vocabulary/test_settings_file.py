import errno
import re

import pytest
from conftest import require, speak
from hypothesis import given, settings
from hypothesis import strategies as st

from edgekws import EdgeKwsError, Recognizer, Vocabulary
from edgekws.base.errors import InputError
from edgekws.base.yaml_nodes import parse_yaml, read_yaml
from edgekws.vocabulary import settings_editor, store
from edgekws.vocabulary.settings import parse_settings
from edgekws.vocabulary.store import Entry, Take
from edgekws.vocabulary.vocabulary import parts_of

NAMES = ["on", "off", "null", "007", "lights", "living room", "computer"]


def parse(text, names=NAMES):
    entries = {
        name: Entry((Take("0", speaker),)) for name in names for speaker in ["parent" if len(name) > 4 else "child"]
    }
    return parse_settings(parse_yaml(text, "settings.yaml"), entries | {"cough": Entry((Take("0"),), True)})


def test_every_section_is_read():
    found = parse(
        """
        wake: {word: computer, seconds: 8}
        pause: 1
        slots:
          state: {on: 1, off: 0}
        phrases:
          switch: living room lights <state>
        commands:
          007: {threshold: 0.7, speakers: parent}
          off: {alone: yes}
          null:
        actions:
          switch:
            - run: [lamp, "{state}"]
        mqtt: {host: localhost}
    """.rstrip()
    )
    assert (found.wake_word, found.wake_seconds, found.pause_seconds) == ("computer", 8, 1)
    assert (found.thresholds, found.speakers) == ({"007": 0.7}, {"007": {"parent"}})
    assert found.graph(NAMES).commands == ["off", "null", "007", "computer", "switch"]
    assert list(found.actions) == ["switch"] and found.mqtt.host == "localhost"


def test_a_phrase_may_take_the_name_of_its_word_and_be_the_wake_word():
    found = parse("wake: computer\nphrases:\n  computer: computer | 007")
    assert found.graph(["computer", "007", "on"]).commands == ["on", "computer"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\nphrase:\n  a: on", "line 2: unknown key 'phrase'; did you mean 'phrases'"),
        ("commands:\n  on:\n    treshold: 1", "line 3: .*did you mean 'threshold'"),
        ("commands:\n  Lights:\n    threshold: 1", "line 2: .*did you mean 'lights'"),
        ("commands:\n  on:\n    threshold: 70", "line 3: expected a number from 0 to 1"),
        ("commands:\n  on: 0.7", "line 2: .*threshold: 0.7"),
        ("commands:\n  on: {speakers: [parnet]}", "line 2: .*did you mean 'parent'"),
        ("commands:\n  on: {speakers: []}", "line 2: .*empty"),
        ("commands:\n  on: {alone: false}", "line 2: no phrase uses 'on'"),
        ("phrases: {p: on off}\ncommands:\n  on: {speakers: child}", "line 3: 'on' is heard only in phrases"),
        ("phrases: {p: on off}\nactions:\n  on: {run: lamp}", "line 3: 'on' is heard only in phrases"),
        ("phrases:\n  p:\n    - lights on\n    - ligths off", "line 4: 'ligths' .*did you mean 'lights'"),
        ("phrases:\n  p: livng room on", "line 2: .*did you mean 'living room'"),
        ("phrases:\n  p: zebra", "line 2: .*enrol it first"),
        ("phrases:\n  p: cough", "line 2: 'cough' is not an enrolled command"),
        ("phrases:\n  cough: on", "line 2: 'cough' is a counter-example"),
        ("phrases:\n  p:", "line 2: the phrase 'p' is empty"),
        ("phrases:\n  p: lights [on]\n  q: lights on", "line 3: 'lights on' would be both 'p' and 'q'"),
        ("commands: {on: {alone: true}}\nphrases:\n  p: on [off]", "line 3: 'on' would be both"),
        ("slots:\n  s: []", "line 2: this list is empty"),
        ("slots:\n  s:\n  - on\n  - on", "line 4: 'on' is in this list twice"),
        ("slots:\n  s:\n    of: 0", "line 3: .*did you mean 'off'"),
        ("wake: komputer", "line 1: .*did you mean 'computer'"),
        ("wake: computer\nphrases: {p: computer on}", "line 1: .*take it out of the phrases"),
        ("wake: {seconds: 3}", "line 1: the key 'word' is missing"),
    ],
)
def test_faults_give_their_line(text, message):
    with pytest.raises(InputError, match=f"settings.yaml, {message}"):
        parse(text)


def test_a_misnamed_file_is_not_ignored(kitchen):
    (kitchen / "settings.yml").write_text("pause: 1")
    with pytest.raises(InputError, match=r"rename this file to settings\.yaml"):
        Recognizer(Vocabulary(kitchen))


@pytest.mark.parametrize(
    ("before", "threshold", "after"),
    [
        ("", 0.7, "commands:\n  on:\n    threshold: 0.7\n"),
        ("pause: 1 # a", 0.7, "pause: 1 # a\ncommands:\n  on:\n    threshold: 0.7\n"),
        ("commands: # a\npause: 1\n", 0.7, "commands: # a\n  on:\n    threshold: 0.7\npause: 1\n"),
        ("commands:\n    on:\n        threshold: .2  # a\n", 0.7, "commands:\n    on:\n        threshold: 0.7  # a\n"),
        ("commands:\r\n on:\r\n  alone: yes\r\n", 0.7, "commands:\r\n on:\r\n  alone: yes\r\n  threshold: 0.7\r\n"),
        ("commands:\n  on:\n    threshold: # a\n", 0.7, "commands:\n  on:\n    threshold: 0.7 # a\n"),
        ("commands: {007: {}}", 0.7, "commands: {on: {threshold: 0.7}, 007: {}}"),
        ("commands:\n  on: {threshold: 1, alone: yes} # a", None, "commands:\n  on: {alone: yes} # a"),
        ("commands:\n  on: {alone: yes, threshold: 1}", None, "commands:\n  on: {alone: yes}"),
        ("# a\ncommands:\n  on: # b\n    threshold: 1 # c\npause: 1\n", None, "# a\n  # b\n    # c\npause: 1\n"),
        ("commands:\n  off:\n", None, "commands:\n  off:\n"),
        ("commands:\n  on:\n", None, "commands:\n  on:\n"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_threshold_is_changed_and_nothing_else(tmp_path, before, threshold, after, encoding):
    (tmp_path / "file").write_bytes(before.encode(encoding))
    settings_editor.set_threshold(tmp_path / "file", "on", threshold)
    assert (tmp_path / "file").read_bytes() == after.encode(encoding)


def test_a_shared_threshold_is_not_changed_for_both(tmp_path):
    text = "commands:\n  on: &strict {threshold: 0.9}\n  off: *strict\n"
    (tmp_path / "file").write_text(text)
    with pytest.raises(InputError, match="alias"):
        settings_editor.set_threshold(tmp_path / "file", "on", 0.1)
    assert (tmp_path / "file").read_text() == text


@settings(derandomize=True, database=None, deadline=None, max_examples=40)
@given(
    st.lists(st.tuples(st.text("a é#:'\"\\{-灯💡\u2028", min_size=1, max_size=3), st.sampled_from([None, 0.25, 1e-5])))
)
def test_any_series_of_changes_reads_back(tmp_path_factory, changes):
    path, expected = tmp_path_factory.mktemp("edit") / "file", {}
    path.write_text("# mine\n")
    for name, threshold in changes + [(name, None) for name, _ in changes[::2]]:
        if name := name.strip():
            settings_editor.set_threshold(path, name, threshold)
            expected[name] = threshold
    found = (read_yaml(path).plain() or {}).get("commands", {})
    assert {name: float(found[name]["threshold"]) for name in found} == {n: t for n, t in expected.items() if t}
    assert re.findall(r"(?m)^ *#.*", path.read_text("utf-8")) == ["# mine"]


@pytest.mark.parametrize("in_folder", [True, False])
def test_a_threshold_silences_one_command_until_it_is_taken_away(tmp_path, in_folder):
    vocabulary, audio = Vocabulary(tmp_path / "v" if in_folder else None), speak("open the door")
    vocabulary.enroll("open", audio)
    for threshold, expected in [(1, []), (None, ["open"])]:
        vocabulary.set_threshold("open", threshold)
        recognizer = Recognizer(vocabulary)
        assert [detection.command for detection in recognizer.feed(audio) + recognizer.flush()] == expected
    for name, threshold, message in [("opn", 0.5, "did you mean 'open'"), ("open", 2, "from 0 to 1")]:
        with pytest.raises(InputError, match=message):
            vocabulary.set_threshold(name, threshold)


def test_a_removed_command_takes_its_threshold_along(kitchen):
    vocabulary = Vocabulary(kitchen)
    vocabulary.set_threshold("lights on", 0.7)
    vocabulary.set_threshold("open the door", 0.6)
    assert vocabulary.remove("lights on") == []
    assert parts_of(vocabulary).settings().thresholds == {"open the door": 0.6}


def test_a_removal_that_fails_keeps_the_threshold(kitchen, monkeypatch):
    def full_disk(path, content):
        raise OSError(errno.ENOSPC, "No space left on device")

    vocabulary = Vocabulary(kitchen)
    vocabulary.set_threshold("lights on", 0.7)
    monkeypatch.setattr(store, "write_atomically", full_disk)
    with pytest.raises(EdgeKwsError, match="No space"):
        vocabulary.remove("lights on")
    assert parts_of(vocabulary).settings().thresholds == {"lights on": 0.7}


def test_a_word_of_a_phrase_can_be_removed_and_enrolled_again(kitchen):
    (kitchen / "settings.yaml").write_text("phrases:\n  both: lights on open the door\n")
    vocabulary = Vocabulary(kitchen)
    (warning,) = vocabulary.remove("lights on")
    assert "line 2" in warning
    with pytest.raises(InputError, match="line 2"):
        Recognizer(vocabulary)
    vocabulary.enroll("lights on", speak("lights on"), speaker=" parent ")
    assert Recognizer(vocabulary).rank(speak("lights on open the door"))[0].command == "both"
    assert parts_of(vocabulary).store.index().entries["lights on"].takes[0].speaker == "parent"


@pytest.mark.parametrize("name", ["Settings.yaml", "SETTINGS.YML", "settings.yml.txt", "settings.yaml.yaml"])
def test_a_misnamed_file_is_neither_ignored_nor_hidden_by_a_new_one(kitchen, name):
    (kitchen / name).write_text("wake: lights on\n")
    require(not (kitchen / "settings.yaml").exists(), "needs a file system that tells capitals apart")
    for use in (Recognizer, lambda vocabulary: vocabulary.set_threshold("lights on", 0.7)):
        with pytest.raises(ValueError, match=f"{name}: rename"):
            use(Vocabulary(kitchen))
