"""A real mosquitto and a real Home Assistant, on loopback."""

import contextlib
import functools
import getpass
import json
import os
import shutil
import socket
import subprocess
import threading
from pathlib import Path

from conftest import require, require_module
from service_rigs import PATIENCE, until

paho = require_module("paho.mqtt.client")

ROOT = Path(__file__).parents[2]
MOSQUITTO = shutil.which("mosquitto", path=os.environ["PATH"] + os.pathsep + "/usr/sbin")


@functools.cache
def python_of(environment):
    """Never installs: that takes minutes, and is asked for by running the script."""
    found = subprocess.run([ROOT / ".ci" / "environment", environment, "--find"], capture_output=True, text=True)
    require(not found.returncode, f"needs `.ci/environment {environment}`")
    return found.stdout.strip()


class Mosquitto:
    """Has an open port, and a guarded one with the options that it is given."""

    def __init__(self, folder):
        require(MOSQUITTO is not None, "needs mosquitto")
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

    def publish(self, topic, payload):
        require_module("paho.mqtt.publish").single(topic, payload, qos=1, hostname="127.0.0.1", port=self.port)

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


class HomeAssistant:
    """Calls the methods of `real_home.Home`, in a process of its own."""

    def __init__(self, folder):
        self._command = [python_of("home-assistant"), Path(__file__).with_name("real_home.py"), folder]

    def __enter__(self):
        self._process = subprocess.Popen(self._command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        about = self._answer()
        self.url, self.token, self.version = about["url"], about["token"], about["version"]
        return self

    def __exit__(self, *_):
        try:
            self._process.communicate(timeout=PATIENCE)
        finally:
            self._process.kill()

    def __call__(self, *request):
        print(json.dumps(request), file=self._process.stdin, flush=True)
        return self._answer()

    def restart(self):
        self.__exit__()
        self.__enter__()

    def _answer(self):
        (watchdog := threading.Timer(10 * PATIENCE, self._process.kill)).start()
        try:
            line = self._process.stdout.readline()
        finally:
            watchdog.cancel()
        assert line, "Home Assistant has ended"
        return json.loads(line)
