import pytest

from edgekws import EdgeKwsError
from edgekws.base.yaml_nodes import parse_yaml
from edgekws.vocabulary.action_settings import parse_actions, parse_mqtt
from edgekws.vocabulary.placeholders import fill

SLOTS = {"on": [], "oven": ["degrees"]}


def actions(text, has_mqtt=True):
    return parse_actions(parse_yaml(text, "settings.yaml"), SLOTS, has_mqtt)


def mqtt(text):
    return parse_mqtt(parse_yaml(text, "settings.yaml"))


@pytest.mark.parametrize(
    ("action", "complaint"),
    [
        ("run: lamp --on", "no shell splits this"),
        ("run: []", "name of a program"),
        ('run: ["{degrees}"]', "cannot be a placeholder"),
        ("run: [oven, {degrees}]", 'quotes around a placeholder: "{degrees}"'),
        ('run: [oven, "{degres}"]', "did you mean 'degrees'"),
        ("run: [awk, '{print}']", "write {{print}}"),
        ('run: [oven, "{degrees:number}"]', "only for a whole value under 'json'"),
        ('run: [oven, "\\0"]', "U+0000"),
        ("{run: [a], timeout: 0}", "from 0.1"),
        ("{run: [a], retain: true}", "unknown key 'retain'"),
        ("{run: [a], publish: b}", "one of the keys"),
        ("lamp", "one of the keys"),
        ("webhok: http://hub.invalid", "did you mean 'webhook'"),
        ("webhook: ftp://hub.invalid", "starts with http"),
        ("webhook: http://hub.invalid:port/", "starts with http"),
        ("webhook: http://{degrees}.invalid/", "no placeholder in the host"),
        ("{webhook: 'http://hub.invalid', method: GET, json: 1}", "GET sends no body"),
        ("{webhook: 'http://hub.invalid', headers: {'a b': c}}", "name of a header"),
        ("publish: oven/#", "no '+', '#'"),
        ("{publish: a, payload: b, json: c}", "either"),
        ("""{publish: a, payload: '{"to": "{degrees}"}'}""", "would not be escaped"),
    ],
)
def test_a_wrong_action_is_refused_with_its_line(action, complaint):
    with pytest.raises(EdgeKwsError) as refusal:
        actions(f"oven:\n  - {action}")
    assert "settings.yaml, line 2: " in str(refusal.value) and complaint in str(refusal.value)


def test_an_action_needs_a_command_and_publishing_needs_a_broker():
    with pytest.raises(EdgeKwsError, match="did you mean 'oven'"):
        actions("ovn: {run: [a]}")
    with pytest.raises(EdgeKwsError, match="add an 'mqtt' section"):
        actions("on: {publish: a}", has_mqtt=False)


def test_arguments_stay_text_and_json_keeps_its_types():
    program, publication = actions("on:\n- run: [lamp, on, 007]\n- {publish: a, json: [true, 'true', 1.5, 007, on]}")[
        "on"
    ]
    assert program.arguments == ("lamp", "on", "007")
    assert publication.payload.value == [True, "true", 1.5, "007", "on"]


def test_a_value_is_never_read_as_a_placeholder():
    assert fill('{a}{b} {{a}} {"x": {}} {unsaid}.', {"a": "{b}", "b": r"\1"}) == r'{b}\1 {a} {"x": {}} .'


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("port: 1883", "'host' is missing"),
        ("host: mqtt://hub.invalid", "name or an address alone"),
        ("host: hub.invalid:1883", "name or an address alone"),
        ("host: a\nport: 0", "from 1 to 65535"),
        ("host: a\npassword: hunter2", "needs a 'username'"),
        ("host: a\nusername: b\npassword: {hunter2}", "{env: VARIABLE}"),
        ("host: a\ntls: {key: a.pem}", "needs the 'certificate'"),
    ],
)
def test_a_wrong_broker_is_refused_without_showing_the_password(text, complaint):
    with pytest.raises(EdgeKwsError) as refusal:
        mqtt(text)
    assert complaint in str(refusal.value) and "hunter2" not in str(refusal.value)


def test_tls_changes_the_default_port():
    assert [mqtt(f"host: '::1'\ntls: {tls}").port for tls in ("false", "true", "{ca: a.pem}")] == [1883, 8883, 8883]


def test_secrets_come_from_text_a_variable_or_a_file_and_are_not_shown(tmp_path, monkeypatch):
    (tmp_path / "secret").write_text("hunter2\n")
    monkeypatch.setenv("BROKER_PASSWORD", "hunter2")
    for written in ("hunter2", "{env: BROKER_PASSWORD}", "{file: secret}"):
        settings = parse_mqtt(parse_yaml(f"host: a\nusername: b\npassword: {written}", str(tmp_path / "settings.yaml")))
        assert settings.password.reveal() == "hunter2" and "hunter2" not in repr(settings)
