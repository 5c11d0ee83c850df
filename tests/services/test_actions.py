import base64
import fcntl
import http.server
import json
import socket
import ssl
import sys
import threading
from dataclasses import replace
from urllib.parse import parse_qs, unquote, urlsplit

import pytest
from service_rigs import PATIENCE, Service, automate, heard, make_certificate, until, write_settings

from edgekws import EdgeKwsError
from edgekws.recognition.live import LiveRecognizer
from edgekws.services import automation, lanes
from edgekws.services.automation import Automation

AWKWARD = """a b; $(touch x) "q" 'r' \\ /?&#=%2F+ é {command}"""
PHRASE = "phrases:\n  go: lights on <what>\nslots:\n  what: [open the door]\n"


class Hook(http.server.BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.calls.append((self.command, self.path, self.headers, body))
        if self.path.startswith("/trickle"):
            try:
                self.wfile.write(b"HTTP/1.0 200 OK\r\nEndless: ")
                while not self.server.finished.wait(0.02):
                    self.wfile.write(b"x")
            except OSError:
                return
        self.send_response({"/broken": 500, "/moved": 302}.get(urlsplit(self.path).path, 204))
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    do_GET = do_PUT = do_POST

    def log_message(self, *_):
        pass


@pytest.fixture
def hook():
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Hook) as server:
        server.calls, server.finished = [], threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server
        server.finished.set()
        server.shutdown()


def test_a_slot_value_stays_one_argument(kitchen):
    (kitchen / "note.py").write_text("import json, sys; json.dump(sys.argv[1:], open('arguments', 'w'))")
    arguments = [sys.executable, "note.py", "{what}", "--to={what}", "{command}", "{speaker}"]
    with automate(kitchen, f"{PHRASE}actions:\n  go:\n    run: {json.dumps(arguments)}") as running:
        running.handle(heard("go", what=AWKWARD))
    assert json.loads((kitchen / "arguments").read_text()) == [AWKWARD, f"--to={AWKWARD}", "go", ""]
    assert not (kitchen / "x").exists()


def test_a_slot_value_is_escaped_in_a_url_and_in_json(kitchen, hook):
    action = f"""
    - webhook: {hook.url}/küche/{{what}}?to={{what}}&n=1
      method: PUT
      json: {{said: ["to {{what}}"], fixed: 2, score: "{{score:number}}"}}"""
    with automate(kitchen, f"{PHRASE}actions:\n  go:{action}") as running:
        running.handle(heard("go", what=AWKWARD))
    ((method, target, headers, body),) = hook.calls
    assert (method, headers["Content-Type"]) == ("PUT", "application/json")
    assert [unquote(part) for part in urlsplit(target).path.split("/")] == ["", "küche", AWKWARD]
    assert parse_qs(urlsplit(target).query) == {"to": [AWKWARD], "n": ["1"]}
    assert json.loads(body) == {"said": [f"to {AWKWARD}"], "fixed": 2, "score": 0.9}


def test_a_number_slot_becomes_a_number_or_null_or_fails(kitchen, hook, caplog):
    with automate(kitchen, f"{PHRASE}actions:\n  go: {{webhook: '{hook.url}', json: '{{what:number}}'}}") as running:
        for slots in ({"what": "007"}, {"what": "hot"}, {}):
            running.handle(heard("go", **slots))
    assert [body for *_, body in hook.calls] == [b"7", b"null"]
    assert "'hot', which is not a number" in caplog.text


def test_webhooks_keep_their_order_and_send_the_detection(kitchen, hook):
    commands = ["lights on", "open the door", "stop the music"] * 4
    with automate(kitchen, f"actions:\n  '*': {{webhook: '{hook.url}'}}") as running:
        for command in commands:
            running.handle(heard(command))
    assert [json.loads(body)["command"] for *_, body in hook.calls] == commands


def test_a_value_cannot_climb_a_webhooks_path(kitchen, hook, caplog):
    with automate(kitchen, f"{PHRASE}actions:\n  go: {{webhook: '{hook.url}/a/{{what}}/b'}}") as running:
        for value in ("..", ".", "1..2"):
            running.handle(replace(heard("go"), slots={"what": value}))
    assert [call[1].rpartition("/a/")[2] for call in hook.calls] == ["1..2/b"]
    assert "would lead to another path" in caplog.text


def test_secrets_reach_the_host_and_never_the_log(kitchen, hook, caplog, monkeypatch):
    monkeypatch.setenv("HOOK", hook.url.replace("//", "//me:hunter2@") + "/broken?key=hunter2")
    monkeypatch.setenv("TWO_LINES", "hunter2\nmore")
    (kitchen / "key").write_text("hunter2\n")
    settings = f"""actions:
  lights on:
    - {{webhook: {{env: HOOK}}, headers: {{X-Key: {{file: key}}}}}}
    - {{webhook: '{hook.url}', headers: {{X-Key: {{env: TWO_LINES}}}}}}"""
    with automate(kitchen, settings) as running:
        running.handle(heard())
    ((_, _, headers, _),) = hook.calls
    assert headers["X-Key"] == "hunter2"
    assert base64.b64decode(headers["Authorization"].removeprefix("Basic ")) == b"me:hunter2"
    assert "status 500" in caplog.text and "line break" in caplog.text and "hunter2" not in caplog.text


def test_https_needs_a_certificate_that_is_trusted(kitchen, hook, caplog, monkeypatch):
    make_certificate(kitchen, "hub")
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(kitchen / "hub.pem", kitchen / "hub.key")
    hook.socket = context.wrap_socket(hook.socket, server_side=True)
    with automate(kitchen, f"actions:\n  '*': {{webhook: '{hook.url.replace('http', 'https')}'}}") as running:
        running.handle(heard("lights on"))
        until(lambda: "certificate verify failed" in caplog.text)
        monkeypatch.setenv("SSL_CERT_FILE", str(kitchen / "hub.pem"))
        running.handle(heard("open the door"))
    assert [json.loads(body)["command"] for *_, body in hook.calls] == ["open the door"]


def test_a_missing_secret_is_an_error_at_the_start(kitchen):
    running = automate(kitchen, "actions:\n  lights on:\n    webhook: {env: EDGEKWS_UNSET}")
    with pytest.raises(EdgeKwsError, match="line 3: the environment variable EDGEKWS_UNSET is not set"), running:
        pass


def test_each_failure_is_logged_and_the_next_action_runs(kitchen, hook, caplog):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        settings = f"""actions:
  lights on:
    - run: [./missing]
    - run: [sh, -c, exit 3]
    - webhook: http://127.0.0.1:{deaf.getsockname()[1]}
    - webhook: {hook.url}/moved
    - {{webhook: '{hook.url}/trickle', timeout: 1}}
    - webhook: {hook.url}/last"""
        with automate(kitchen, settings) as running:
            running.handle(heard())
    for cause in (
        "line 3: the action for 'lights on' failed: ./missing",
        "status 3",
        "refused",
        "redirects",
        "within 1",
    ):
        assert cause in caplog.text
    assert [path for _, path, *_ in hook.calls] == ["/moved", "/trickle", "/last"]


def is_unlocked(path):
    with path.open() as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
    return True


def test_a_program_that_overruns_is_killed_with_its_children(kitchen, caplog):
    (kitchen / "held").touch()
    stubborn = "trap '' TERM; exec 9<held; flock 9; sleep 600 & touch started; wait"
    with automate(kitchen, f'actions:\n  lights on: {{run: [sh, -c, "{stubborn}"], timeout: 2}}') as running:
        running.handle(heard())
    assert (kitchen / "started").exists() and "its timeout is 2 seconds" in caplog.text
    until(lambda: is_unlocked(kitchen / "held"))


def test_a_stuck_program_holds_up_nothing_else_and_its_queue_is_bounded(kitchen, hook, caplog, monkeypatch):
    monkeypatch.setattr(automation, "FINISH_SECONDS", 0)
    settings = f"""actions:
  lights on: {{run: [sh, -c, 'echo >> started; exec sleep 600'], timeout: 600}}
  open the door: {{webhook: '{hook.url}'}}"""
    with automate(kitchen, settings) as running:
        running.handle(heard())
        until((kitchen / "started").exists)
        for _ in range(lanes.MAX_WAITING + 5):
            running.handle(heard())
        running.handle(heard("open the door"))
        until(lambda: hook.calls)
        assert caplog.text.count("newer ones wait") == 5
    until(lambda: "sh was stopped, as listening has ended" in caplog.text)
    assert (kitchen / "started").read_text() == "\n"


def test_a_stale_job_is_dropped_and_a_crashing_one_is_survived(caplog):
    queue, done = lanes.Lanes(), []
    queue.submit("lamp", lanes.Job("old", lambda: done.append("old"), born=-1e9))
    queue.submit("lamp", lanes.Job("crash", lambda: {}["hunter2"]))
    queue.submit("lamp", lanes.Job("new", lambda: done.append("new")))
    assert queue.wait(PATIENCE) and done == ["new"]
    assert "old was dropped" in caplog.text and "KeyError" in caplog.text and "hunter2" not in caplog.text


def test_actions_follow_a_reload(kitchen, hook):
    recognizer = LiveRecognizer(kitchen)
    with Automation(recognizer) as running:
        running.handle(heard())
        write_settings(kitchen, f"actions:\n  lights on: {{webhook: '{hook.url}/new', method: GET}}")
        assert recognizer.reload()
        running.handle(heard())
    assert [(method, path, body) for method, path, _, body in hook.calls] == [("GET", "/new", b"")]


def test_listen_runs_programs_that_touch_neither_its_audio_nor_its_results(kitchen):
    write_settings(kitchen, "actions:\n  '*': {run: [sh, -c, 'cat; echo \"ran $0\"; exit 1', '{command}']}")
    with Service("listen", kitchen, "--input", "-", "--json") as listening:
        listening.say("lights on")
        until(lambda: "status 1" in listening.log)
        listening.say("open the door")
        listening.process.stdin.close()
        assert [json.loads(line)["command"] for line in listening.process.stdout] == ["lights on", "open the door"]
        assert listening.status() == 0
    assert "ran lights on\n" in listening.log and "ran open the door\n" in listening.log
