"""Against a real mosquitto."""

import json
import re
import signal
import subprocess

import pytest
from conftest import KITCHEN, enroll_spoken, require
from home_rigs import Mosquitto
from service_rigs import Service, automate, heard, make_certificate, until, write_settings

from edgekws import EdgeKwsError, Vocabulary
from edgekws.recognition.live import LiveRecognizer
from edgekws.services.automation import Automation
from edgekws.services.discovery import Device

CONFIG, EVENT = "homeassistant/event/edgekws_kitchen/config", "edgekws/kitchen/event"
STATUS = "edgekws/kitchen/status"


@pytest.fixture
def broker(tmp_path):
    mosquitto = Mosquitto(tmp_path)
    yield mosquitto
    mosquitto.stop()


@pytest.fixture
def guarded(broker):
    """The guarded port demands TLS, a client's certificate and a password."""
    for name in ("server", "client", "stranger"):
        make_certificate(broker.folder, name)
    subprocess.run(["mosquitto_passwd", "-b", "-c", broker.folder / "passwords", "me", "hunter2"], check=True)
    broker.options = "password_file passwords\ncertfile server.pem\nkeyfile server.key\ncafile client.pem\n"
    broker.options += "require_certificate true"
    broker.start()
    return broker


def login(password="hunter2", authority="server"):
    tls = f"{{ca: ../{authority}.pem, certificate: ../client.pem, key: ../client.key}}"
    return f"  username: me\n  password: {password}\n  tls: {tls}\n"


def commands_in(payloads):
    return [json.loads(payload)["event_type"] for payload in payloads]


def test_listen_announces_itself_survives_a_restart_of_the_broker_and_leaves_a_will(kitchen, broker):
    broker.start()
    write_settings(kitchen, broker.settings())
    with Service("listen", kitchen, "--input", "-") as listening:
        with broker.watch() as seen:
            until(lambda: seen(STATUS) == ["online"])
            config = json.loads(until(lambda: seen(CONFIG))[0])
            assert config["event_types"] == ["lights on", "open the door", "stop the music"]
            assert (config["state_topic"], config["availability_topic"]) == (EVENT, STATUS)
            listening.say("lights on")
            assert commands_in(until(lambda: seen(EVENT))) == ["lights on"]
        broker.stop()
        until(lambda: "was lost" in listening.log)
        broker.start()  # with no memory of what was retained
        with broker.watch() as seen:
            until(lambda: seen(STATUS) == ["online"] and seen(CONFIG))
            broker.publish("homeassistant/status", "online")
            listening.say("open the door")
            assert commands_in(until(lambda: seen(EVENT))) == ["open the door"]
            listening.process.kill()
            until(lambda: seen(STATUS) == ["online", "offline"])


def test_the_config_and_the_status_are_retained_and_events_are_not(kitchen, broker):
    broker.start()
    with automate(kitchen, broker.settings()) as running:
        running.handle(heard())
    with broker.watch() as seen:
        until(lambda: seen(CONFIG) and seen(STATUS))
        assert seen(STATUS)[-1] == "offline" and not seen(EVENT)


def test_a_command_waits_for_the_broker_only_while_it_is_fresh(kitchen, broker, caplog, monkeypatch):
    keep = "actions:\n  '*': {publish: 'kept/{command}', payload: 'yes', retain: true}"
    with automate(kitchen, broker.settings(keep)) as running:
        with monkeypatch.context() as briefly:
            briefly.setattr("edgekws.services.broker.MAX_DELAY_SECONDS", 0.1)
            running.handle(heard("lights on"))
            until(lambda: caplog.text.count("is not connected") == 2)
        running.handle(heard("open the door"))
        broker.start()
        with broker.watch() as seen:
            until(lambda: seen("kept/open the door"))
            assert not seen("kept/lights on")


def test_a_frozen_broker_is_not_given_a_command_to_pass_on_later(kitchen, broker, caplog, monkeypatch):
    broker.start()
    with broker.watch() as seen, automate(kitchen, broker.settings()) as running:
        until(lambda: seen(STATUS))
        broker.process.send_signal(signal.SIGSTOP)
        with monkeypatch.context() as briefly:
            briefly.setattr("edgekws.services.broker.MAX_DELAY_SECONDS", 0.5)
            running.handle(heard("lights on"))
            until(lambda: "does not answer, so the message was not sent" in caplog.text)
        broker.process.send_signal(signal.SIGCONT)
        running.handle(heard("open the door"))
        assert commands_in(until(lambda: seen(EVENT))) == ["open the door"]


def test_after_a_restart_of_the_broker_an_event_waits_for_home_assistant(kitchen, broker, caplog, monkeypatch):
    for name in ("MAX_DELAY_SECONDS", "HOME_RETURN_SECONDS"):
        monkeypatch.setattr(f"edgekws.services.broker.{name}", 600)
    broker.start()
    with automate(kitchen, broker.settings()) as running:
        with broker.watch() as seen:
            until(lambda: seen(STATUS))
        broker.stop()
        until(lambda: "was lost" in caplog.text)
        running.handle(heard())
        broker.start()
        with broker.watch() as seen:
            until(lambda: seen(STATUS))
        with broker.watch() as seen:  # as Home Assistant, which comes later
            broker.publish("homeassistant/status", "online")
            assert commands_in(until(lambda: seen(EVENT))) == ["lights on"]


@pytest.mark.parametrize("prefix", ["homeassistant", "elsewhere"])
def test_an_event_goes_out_with_a_warning_while_home_assistant_is_away(kitchen, broker, caplog, monkeypatch, prefix):
    monkeypatch.setattr("edgekws.services.broker.HOME_RETURN_SECONDS", 0.1)
    broker.start()
    with broker.watch() as seen, automate(kitchen, broker.settings(f"  discovery_prefix: {prefix}")) as running:
        until(lambda: seen(STATUS))
        broker.publish("homeassistant/status", "offline")
        until(lambda: running.handle(heard()) or "has not said that it is back" in caplog.text)
        until(lambda: seen(EVENT))


def test_each_command_has_a_device_trigger_which_goes_with_it_even_while_nothing_runs(kitchen, broker):
    broker.start()
    topics = {name: Device("kitchen", "homeassistant").trigger_config_topic(name) for name in KITCHEN}
    with broker.watch() as seen:
        write_settings(kitchen, broker.settings())
        with Automation(recognizer := LiveRecognizer(kitchen)) as running:
            trigger = json.loads(until(lambda: seen(topics["lights on"]))[0])
            running.handle(heard(room="hall"))
            assert json.loads(until(lambda: seen(trigger["topic"]))[0])["slots"] == {"room": "hall"}
            Vocabulary(kitchen).remove("open the door")
            recognizer.reload()
            until(lambda: seen(topics["open the door"])[-1] == "")
        Vocabulary(kitchen).remove("stop the music")
        with automate(kitchen, broker.settings()):
            until(lambda: seen(topics["stop the music"])[-1] == "")
        assert all(seen(topics["lights on"]))


def test_publish_fills_its_topic_and_payload(kitchen, broker):
    broker.start()
    more = """  discovery: false
actions:
  lights on:
    - {publish: 'home/{words}/set', payload: 'ON {score}'}
    - {publish: 'home/json', json: {said: '{words}', level: 255}}
    - publish: home/all"""
    detection = heard(words='a/+#"b')  # a slot may bear the name of a built-in placeholder
    with broker.watch() as seen, automate(kitchen, broker.settings(more)) as running:
        running.handle(detection)
        assert json.loads(until(lambda: seen("home/all"))[0])["slots"] == detection.slots
        assert seen('home/a___"b/set') == ["ON 0.90"]
        assert json.loads(seen("home/json")[0]) == {"said": 'a/+#"b', "level": 255}
        assert seen(EVENT) and not seen(CONFIG)


def test_a_new_command_is_announced_and_a_new_name_replaces_the_old_entity(kitchen, broker):
    broker.start()
    write_settings(kitchen, broker.settings())
    recognizer = LiveRecognizer(kitchen)
    with broker.watch() as seen, Automation(recognizer) as running:
        until(lambda: seen(STATUS))
        enroll_spoken(Vocabulary(kitchen), "küche")
        recognizer.reload()
        until(lambda: "küche" in json.loads(seen(CONFIG)[-1])["event_types"])
        write_settings(kitchen, broker.settings("  name: Back Hall"))
        recognizer.reload()
        running.handle(heard())
        until(lambda: seen("edgekws/back_hall/event"))
        assert seen(CONFIG)[-1] == "" and seen(STATUS) == ["online", "offline"]


def test_ids_are_ascii_and_distinct():
    ids = {Device(name, None).id for name in ("Küche", "Kche", "厨房", "客厅", "a/b", "a+b", "#")}
    assert len(ids) == 7 and all(re.fullmatch(r"[a-z0-9_-]+", identity) for identity in ids)


def test_tls_a_client_certificate_and_a_password_from_the_environment(kitchen, guarded, monkeypatch):
    monkeypatch.setenv("BROKER_PASSWORD", "hunter2")
    settings = guarded.settings(login("{env: BROKER_PASSWORD}"), guarded.guarded_port)
    with guarded.watch() as seen, automate(kitchen, settings) as running:
        running.handle(heard())
        assert commands_in(until(lambda: seen(EVENT))) == ["lights on"]


def test_an_authority_without_a_key_usage_extension_is_trusted(kitchen, broker):
    require("openssl")
    key = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
    (broker.folder / "names").write_text("subjectAltName=IP:127.0.0.1")
    for words in (
        f"req -x509 {key} -subj /CN=authority -keyout ca.key -out ca.pem",
        f"req {key} -subj /CN=broker -keyout server.key -out server.csr",
        "x509 -req -in server.csr -CA ca.pem -CAkey ca.key -CAcreateserial -extfile names -out server.pem",
    ):
        subprocess.run(["openssl", *words.split()], cwd=broker.folder, check=True, capture_output=True)
    broker.options = "allow_anonymous true\ncertfile server.pem\nkeyfile server.key"
    broker.start()
    with broker.watch() as seen, automate(kitchen, broker.settings("  tls: {ca: ../ca.pem}", broker.guarded_port)):
        until(lambda: seen(STATUS))


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        (login(password="hunter3"), "check 'username' and 'password'"),
        (login(authority="stranger"), "certificate that is not trusted"),
        ("  tls: true", "certificate that is not trusted"),
        ("", "check 'port' and 'tls'"),
    ],
    ids=["password", "other authority", "system's authorities", "no TLS"],
)
def test_a_refusal_is_explained_without_the_password(kitchen, guarded, caplog, options, advice):
    with guarded.watch() as seen, automate(kitchen, guarded.settings(options, guarded.guarded_port)):
        until(lambda: advice in caplog.text)
        assert not seen(STATUS)
    assert "hunter" not in caplog.text


def test_a_missing_certificate_is_named(kitchen, broker):
    with (
        pytest.raises(EdgeKwsError, match=r"nowhere\.pem"),
        automate(kitchen, broker.settings("  tls: {ca: nowhere.pem}")),
    ):
        pass
