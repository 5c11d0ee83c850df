"""The processes and servers that the services' tests talk to. All of them listen on loopback."""

import contextlib
import http.client
import json
import os
import re
import subprocess
import sys
import threading
import time

import numpy as np
from conftest import require, speak

from edgekws import Detection
from edgekws.audio.conversion import to_pcm
from edgekws.audio.files import read_clip
from edgekws.quality.demo import SENTENCE
from edgekws.recognition.live import LiveRecognizer
from edgekws.services.automation import Automation

PATIENCE = 60  # seconds; only a failing test waits this long


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return result


def make_certificate(folder, name):
    """NAME.pem and NAME.key, self-signed for 127.0.0.1."""
    require("openssl")
    request = f"req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN={name} "
    request += f"-addext subjectAltName=IP:127.0.0.1 -keyout {name}.key -out {name}.pem"
    subprocess.run(["openssl", *request.split()], cwd=folder, check=True, capture_output=True)


def automate(folder, settings):
    write_settings(folder, settings)
    return Automation(LiveRecognizer(folder))


def pcm(*texts):
    """Each text with a second of silence either side."""
    return b"".join(to_pcm(np.pad(speak(text), 16000)).tobytes() for text in texts)


def in_one_breath(*texts):
    """With 50 ms between the texts, and a second of silence either side."""
    parts = [np.pad(np.trim_zeros(to_pcm(speak(text))), 400) for text in texts]
    return np.pad(np.concatenate(parts), 16000).tobytes()


def typed_sentence():
    """What the demo says to its typed grammar."""
    return to_pcm(np.pad(read_clip(SENTENCE, 60), 16000)).tobytes()


def heard(command="lights on", **slots):
    return Detection(command=command, start=1.0, end=2.0, score=0.9, words=(command,), slots=slots)


def write_settings(folder, text):
    (folder / "new.yaml").write_text(text, encoding="utf-8")
    (folder / "new.yaml").replace(folder / "settings.yaml")


class Service:
    """An edgekws command in a process of its own, with audio on its standard input."""

    def __init__(self, *words, environment=None):
        inherited = {name: value for name, value in os.environ.items() if name != "EDGEKWS_TOKEN"}
        self.process = subprocess.Popen(
            [sys.executable, "-m", "edgekws", *map(str, words)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=inherited | (environment or {}),
        )
        self.log = ""
        self._reader = threading.Thread(target=self._read_log, daemon=True)
        self._reader.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.status()
        for pipe in (self.process.stdin, self.process.stdout, self.process.stderr):
            with contextlib.suppress(BrokenPipeError):
                pipe.close()
        assert "Traceback" not in self.log, self.log

    @property
    def port(self):
        until(lambda: "serving" in self.log or not self._reader.is_alive())
        assert "serving" in self.log, self.log
        return int(re.search(r"://\S+:(\d+)", self.log)[1])

    def play(self, audio):
        self.process.stdin.write(audio)
        self.process.stdin.flush()

    def say(self, *texts):
        self.play(pcm(*texts))

    def status(self):
        status = self.process.wait(PATIENCE)
        self._reader.join(PATIENCE)
        return status

    def _read_log(self):
        for line in self.process.stderr:
            self.log += line.decode()


class PageServer(Service):
    def __init__(self, folder, *options, environment=None):
        super().__init__("serve", folder, "--input", "-", "--port", 0, *options, environment=environment)

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}/"

    def send(self, path, body=None, method=None, **headers):
        """Returns the connection, on which the answer can be awaited."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)
        headers = {"Content-Type": "application/json"} | {k.replace("_", "-"): v for k, v in headers.items()}
        content = body if isinstance(body, bytes | None) else json.dumps(body)
        connection.request(method or ("GET" if body is None else "POST"), path, content, headers)
        return connection

    def ask(self, *request, **headers):
        with contextlib.closing(self.send(*request, **headers)) as connection:
            response = connection.getresponse()
            response.text = response.read().decode(errors="replace")
            return response

    def record(self, command, audio):
        with contextlib.closing(self.send("/page/record", {"command": command})) as connection:
            response = connection.getresponse()
            assert self.ask("/page/record", {"command": "another"}).status == 409
            self.play(audio)
            return json.loads(response.read())

    @contextlib.contextmanager
    def events(self, path="/events"):
        """Yields a function that gives the data of the next event of a kind."""

        def next_event(kind):
            while (line := response.readline()) != f"event: {kind}\n".encode():
                assert line and time.monotonic() < deadline, f"no {kind} came: {self.log}"
            return json.loads(response.readline().removeprefix(b"data: "))

        with contextlib.closing(self.send(path)) as connection, connection.getresponse() as response:
            deadline = time.monotonic() + PATIENCE
            yield next_event
