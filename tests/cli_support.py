"""Ways to run the command, in this process or in another."""

import contextlib
import io
import json
import os
import queue
import subprocess
import sys
import threading
from dataclasses import dataclass
from unittest import mock

import numpy as np
import soundfile

from edgekws.cli import main
from edgekws.quality.demo import demo_trials

PATIENCE = 60  # seconds; reached only by a test that fails


@dataclass
class Result:
    status: int
    out: str
    err: str

    @property
    def records(self):
        assert self.status == 0, self.err
        return [json.loads(line) for line in self.out.splitlines()]

    @property
    def commands(self):
        return [record["command"] for record in self.records]

    def refuses(self, *words, status=2):
        """With one line that holds these words, and no result."""
        assert (self.status, self.out, self.err.count("\n")) == (status, "", 1), self
        assert all(str(word) in self.err for word in words), self.err


def edgekws(*words):
    out, err = io.StringIO(), io.StringIO()
    with (
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        mock.patch.dict(os.environ, NOTIFY_SOCKET=""),
    ):
        try:
            status = main([str(word) for word in words])
        except SystemExit as done:
            status = done.code
    return Result(status, out.getvalue(), err.getvalue())


class Process:
    """The command in a process of its own, whose output is awaited line by line."""

    def __init__(self, *words, environment=None, stdout=subprocess.PIPE, stdin=subprocess.PIPE):
        self.child = subprocess.Popen(
            [sys.executable, "-m", "edgekws", *map(str, words)],
            stdin=stdin,
            stdout=stdout,
            stderr=subprocess.PIPE,
            env=os.environ | {"NOTIFY_SOCKET": ""} | (environment or {}),
        )
        self.lines, self._unread = {"stdout": [], "stderr": []}, {"stdout": queue.Queue(), "stderr": queue.Queue()}
        names = [name for name in self.lines if getattr(self.child, name)]
        self._readers = [threading.Thread(target=self._read, args=(name,), daemon=True) for name in names]
        for reader in self._readers:
            reader.start()

    def _read(self, name):
        with getattr(self.child, name) as pipe:
            for line in pipe:
                self.lines[name].append(line.decode())
                self._unread[name].put(line.decode())
        self._unread[name].put(None)

    def expect(self, text, name="stderr"):
        with contextlib.suppress(queue.Empty):
            while (line := self._unread[name].get(timeout=PATIENCE)) is not None:
                if text in line:
                    return line
        raise AssertionError(f"no {text!r} in {self.lines}")

    def detection(self):
        return json.loads(self.expect("{", "stdout"))

    def send(self, content):
        self.child.stdin.write(content)
        self.child.stdin.flush()

    def finish(self):
        status = self.child.wait(PATIENCE)
        for reader in self._readers:
            reader.join(PATIENCE)
        return Result(status, *("".join(lines) for lines in self.lines.values()))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.child.kill()
        self.child.wait()
        if self.child.stdin:
            with contextlib.suppress(OSError):
                self.child.stdin.close()


def silence(seconds):
    return np.zeros(round(seconds * 16000), np.float32)


def spaced(*clips):
    """One recording, with a second and a half of silence around each clip."""
    return np.concatenate([silence(1.5), *(part for clip in clips for part in (clip, silence(1.5)))])


def pcm(audio):
    return (audio * 32767).astype("<i2").tobytes()


def save(path, audio, rate=16000, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, audio, rate, **options)
    return path


def trial(said):
    return soundfile.read(demo_trials()[said], dtype="float32")[0]
