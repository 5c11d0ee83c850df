"""Against the real Home Assistant, and on the newest Python."""

import contextlib
import subprocess
import time

import pytest
from cli_support import edgekws
from conftest import enroll_spoken, require_module, speak
from home_rigs import ROOT, HomeAssistant, Mosquitto, python_of
from service_rigs import Service, in_one_breath, until, write_settings

from edgekws import Recognizer, Vocabulary
from edgekws.services.discovery import Device

require_module("wyoming")

ENTITY = "event.study_voice_command"
GRAMMAR = """
language: en
slots: {level: [42, 100]}
phrases:
  dim: set desk lamp brightness to <level> percent
"""


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    with HomeAssistant(tmp_path_factory.mktemp("home")) as running:
        yield running


@pytest.fixture
def study(tmp_path):
    """Its words have takes, as accuracy is not the subject here."""
    folder = tmp_path / "study"
    enroll_spoken(Vocabulary(folder), "hey computer", "set desk lamp brightness to", "percent")
    return folder


def test_the_manual_names_the_version(home):
    assert f"Home Assistant {home.version}" in (ROOT / "docs" / "home-assistant.md").read_text()


def test_assist_goes_from_a_wake_word_to_a_dimmed_light_with_no_pause_between(home, study, tmp_path):
    write_settings(study, GRAMMAR + "wake: hey computer")
    (audio := tmp_path / "said.raw").write_bytes(
        in_one_breath("hey computer", "set desk lamp brightness to", "a hundred", "percent")
    )
    with Service("wyoming", study, "--port", 0, "--threshold", 0.2) as service:
        home("add_integration", "wyoming", {"host": "127.0.0.1", "port": service.port})
        events = home("assist", str(audio))
    assert events.get("stt-end") == {"stt_output": {"text": "set desk lamp brightness to 100 percent"}}, events
    assert home("state", "light.desk_lamp")["brightness"] == 255


def test_a_grammar_is_imported_from_what_the_home_exposes(home, tmp_path, monkeypatch):
    require_module("hassil")
    monkeypatch.setenv("HASS_TOKEN", home.token)
    for is_exposed in (False, True):
        home("furnish", "Library", "Reading light", is_exposed)
        assert edgekws("import", tmp_path, "--home-assistant", home.url, "--replace").status == 0
        assert ("reading light" in (tmp_path / "settings.yaml").read_text().lower()) == is_exposed
    recognizer = Recognizer(Vocabulary(tmp_path))
    best = recognizer.rank(speak("turn on the reading light"))[0]
    assert (best.command, best.slots["name"]) == ("HassTurnOn", "Reading light")
    assert recognizer.rank(speak("turn off the lights in the library"))[0].slots["area"] == "Library"


def test_a_device_trigger_runs_an_automation_with_a_slot_once_through_all_restarts(home, study, tmp_path):
    def levels():
        return [each["level"] for each in home("orders")]

    def order():
        """Once a made-up message shows that Home Assistant has subscribed. Gives the real orders so far."""
        probes, before = levels().count(0), levels().count(42)
        topic = Device("study", None).trigger_topic("dim")
        until(lambda: broker.publish(topic, '{"slots": {"level": 0}}') or time.sleep(0.2) or levels().count(0) > probes)
        listening.play(in_one_breath("set desk lamp brightness to", "forty two", "percent"))
        until(lambda: levels().count(42) > before)
        return levels().count(42)

    broker, command = Mosquitto(tmp_path), ("listen", study, "--input", "-", "--threshold", 0.2)
    write_settings(study, GRAMMAR + broker.settings())
    with contextlib.ExitStack() as stack:
        stack.callback(broker.stop)
        broker.start()
        with Service(*command) as listening:
            home("add_integration", "mqtt", {"broker": "127.0.0.1", "port": broker.port})
            (trigger,) = until(lambda: [each for each in home("triggers") if each["subtype"] == "dim"])
            action = {"event": "ordered", "event_data": {"level": "{{ trigger.payload_json.slots.level }}"}}
            home("automate", {"triggers": [trigger], "actions": [action], "mode": "queued"})
            assert order() == 1
            until(lambda: home("state", ENTITY).get("slots") == {"level": "42"})

        write_settings(study, GRAMMAR + "  halt: stop everything\n" + broker.settings())
        listening = stack.enter_context(Service(*command))
        until(lambda: "halt" in home("state", ENTITY).get("event_types", ()))
        assert order() == 2

        broker.stop()
        broker.start()
        assert order() == 3

        home.restart()
        assert order() == 1


def test_tls_and_24_bits_on_the_newest_python(tmp_path):
    """The C core is built for every Python at once, so the checkout runs as it is."""
    tests = ["test_mqtt.py", "test_wyoming.py"]
    command = [python_of("newest-python"), "-m", "pytest", "-q", "-p", "no:cacheprovider", f"--basetemp={tmp_path}"]
    command += [*(f"tests/services/{name}" for name in tests), "-k", "key_usage or 24_bits"]
    outcome = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert not outcome.returncode and "3 passed" in outcome.stdout, outcome.stdout
