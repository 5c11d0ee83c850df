"""What a visitor may do to settings.yaml."""

import pytest
from conftest import require_module
from service_rigs import write_settings

from edgekws import EdgeKwsError
from edgekws.vocabulary.settings import SECTIONS

require_module("aiohttp")
grammar = require_module("edgekws.services.page.grammar")

HIDDEN = "mqtt: {host: 127.0.0.1, username: me, password: hunter2}\nactions:\n  lights on: {run: [echo, *wake]}\n"
SHOWN = "# mine\nwake: &wake open the door\n"


def test_secrets_are_not_shown_and_outlast_a_change(kitchen):
    write_settings(kitchen, SHOWN + HIDDEN + "pause: 1\n")
    before = grammar.read_grammar(kitchen)
    assert before["text"] == SHOWN + "pause: 1\n"
    grammar.save_grammar(kitchen, SHOWN + "pause: 2", before["version"])
    assert (kitchen / "settings.yaml").read_text() == SHOWN + "pause: 2\n" + HIDDEN
    with pytest.raises(EdgeKwsError, match="changed elsewhere"):
        grammar.save_grammar(kitchen, SHOWN, before["version"])


def test_each_section_is_either_editable_or_hidden():
    assert sorted([*grammar.EDITABLE, *grammar.HIDDEN]) == sorted(SECTIONS)


def test_json_is_divided_too(kitchen):
    write_settings(kitchen, '{"mqtt": {"host": "127.0.0.1"}, "pause": 1}')
    assert grammar.read_grammar(kitchen)["text"] == "pause: 1\n"


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (SHOWN + "actions: {'*': {run: [echo]}}", "line 3: 'actions' can be changed only on the device"),
        ("wake: &wake stop the music", "only on the device"),
        (SHOWN + "commands: {lights on: {speakers: me}}", "only on the device"),
        (SHOWN + "phrases:\n  a: no such words", "line 4"),
        (None, "must be text"),
    ],
)
def test_a_refused_text_changes_nothing(kitchen, text, complaint):
    write_settings(kitchen, SHOWN + HIDDEN)
    with pytest.raises(EdgeKwsError, match=complaint):
        grammar.save_grammar(kitchen, text, grammar.read_grammar(kitchen)["version"])
    assert (kitchen / "settings.yaml").read_text() == SHOWN + HIDDEN


@pytest.mark.parametrize(
    "secret", ["mqtt:\n  password: [hunter2", "mqtt\n  host: hunter2", " mqtt: {a: hunter2}", "mqt:\n  a: hunter2"]
)
def test_a_file_that_is_not_yaml_shows_no_secret(kitchen, secret):
    write_settings(kitchen, f"pause: [1\n{secret}\n")
    assert grammar.read_grammar(kitchen)["text"] == "pause: [1\n"


@pytest.mark.parametrize("rest", [HIDDEN, "mqtt: {host: [\n", "commands: {lights on: {speakers: me}}\n"])
def test_a_fault_is_no_way_round_what_only_the_device_may_change(kitchen, rest):
    write_settings(kitchen, "pause: [1\n" + rest)
    with pytest.raises(EdgeKwsError, match="only on the device"):
        grammar.save_grammar(kitchen, SHOWN, grammar.read_grammar(kitchen)["version"])
