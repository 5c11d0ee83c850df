"""Against a real mosquitto."""

import contextlib
import getpass
import json
import os
import re
import shutil
import socket
import subprocess

import pytest
from conftest import enroll_spoken, require, require_module
from service_rigs import PATIENCE, Service, automate, heard, make_certificate, until, write_settings

from edgekws import EdgeKwsError, Vocabulary
from edgekws.recognition.live import LiveRecognizer
from edgekws.services.automation import Automation
from edgekws.services.discovery import Device

paho = require_module("paho.mqtt.client")

MOSQUITTO = shutil.which("mosquitto", path=os.environ["PATH"] + os.pathsep + "/usr/sbin")
CONFIG, EVENT = "homeassistant/event/edgekws_kitchen/config", "edgekws/kitchen/event"
STATUS = "edgekws/kitchen/status"


class Mosquitto:
    """Has an open port, and a guarded one with the options that it is given."""

    def __init__(self, folder):
        self.folder, self.process, self.options = folder, None, "allow_anonymous false"
        with socket.create_server(("127.0.0.1", 0)) as one, socket.create_server(("127.0.0.1", 0)) as other:
            self.port, self.guarded_port = one.getsockname()[1], other.getsockname()[1]

    def start(self):
        (config := self.folder / "mosquitto.conf").write_text(
            f"user {getpass.getuser()}\nper_listener_settings true\n"
            f"listener {self.port} 127.0.0.1\nallow_anonymous true\n"
            f"listener {self.guarded_port} 127.0.0.1\n{self.options}\n"
        )
        with (log := self.folder / "mosquitto.log").open("w") as file:
            self.process = subprocess.Popen([MOSQUITTO, "-c", config], stderr=file, cwd=self.folder)
        until(lambda: " running" in log.read_text() or self.process.poll() is not None)
        assert self.process.poll() is None, log.read_text()

    def stop(self):
        if self.process:
            self.process.kill()
            self.process.wait(PATIENCE)

    def settings(self, more="", port=None):
        return f"mqtt:\n  host: 127.0.0.1\n  port: {port or self.port}\n{more}"

    @contextlib.contextmanager
    def watch(self):
        """Yields a function that gives the payloads seen so far on a topic."""
        messages, subscribed = [], []
        client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        client.on_message = lambda _client, _data, message: messages.append(message)
        client.on_subscribe = lambda *_: subscribed.append(True)
        client.connect("127.0.0.1", self.port)
        client.subscribe("#")
        client.loop_start()
        try:
            until(lambda: subscribed)
            yield lambda topic: [message.payload.decode() for message in messages if message.topic == topic]
        finally:
            client.disconnect()
            client.loop_stop()


@pytest.fixture
def broker(tmp_path):
    require(MOSQUITTO is not None, "needs mosquitto")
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
