"""`edgekws serve`, by plain HTTP."""

# ruff: noqa: E402

import asyncio
import contextlib
import json
import re
import shutil
import socket
import sys
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest
from conftest import KITCHEN, require_module
from service_rigs import PATIENCE, PageServer, pcm, typed_sentence, until, write_settings

from edgekws import Vocabulary
from edgekws.cli import main
from edgekws.quality.demo import GRAMMAR

require_module("aiohttp")

from edgekws.services.page import events, server
from edgekws.services.page.listener import Listener

KIOSK, STRANGER = "http://localhost:8000", "http://stranger.invalid"
TOKEN = "correct+horse/battery=="


@pytest.fixture(scope="module")
def shared(_kitchen_original, tmp_path_factory):
    """For tests that change nothing."""
    folder = shutil.copytree(_kitchen_original, tmp_path_factory.mktemp("page") / "kitchen")
    write_settings(folder, "actions:\n  lights on: {run: [touch, ran]}\nphrases:\n  twice: open the door open the door")
    with PageServer(folder, "--allow-origin", "HTTP://LocalHost:8000/") as running:
        yield running


def test_it_listens_on_loopback_and_forbids_outside_assets(shared):
    response = shared.ask("/")
    assert f"http://127.0.0.1:{shared.port}/\n" in shared.log
    assert response.status == 200 and "default-src 'self'" in response.getheader("Content-Security-Policy")


@pytest.mark.parametrize(
    ("path", "headers", "status"),
    [
        ("/control", {"Host": "localhost:1"}, 200),
        ("/control", {"Host": "[::1]"}, 200),
        ("/control", {"Host": "stranger.invalid"}, 403),
        ("/control", {"Host": "localhost.stranger.invalid"}, 403),
        ("/control", {"Host": "stranger.invalid", "Origin": STRANGER}, 403),
        ("/control", {"Host": "localhost:1", "Origin": "http://localhost:1"}, 200),
        ("/control", {"Host": "localhost:1", "Origin": "http://localhost:2"}, 403),
        ("/control", {"Origin": STRANGER}, 403),
        ("/control", {"Origin": "null"}, 403),
        ("/control", {"Sec-Fetch-Site": "cross-site"}, 403),
        ("/control", {"Content-Type": "text/plain"}, 415),
        ("/control", {"Origin": KIOSK}, 200),
        ("/page/remove", {"Origin": KIOSK}, 403),
    ],
)
def test_host_and_origin(shared, path, headers, status):
    response = shared.ask(path, {}, **headers)
    assert response.status == status
    is_shared = headers.get("Origin") == KIOSK and status == 200
    assert response.getheader("Access-Control-Allow-Origin") == (KIOSK if is_shared else None)


@pytest.mark.parametrize(
    ("path", "body", "status", "complaint"),
    [
        ("/control", b"{", 400, "not a JSON object"),
        ("/control", b"[" * 100_000, 400, "not a JSON object"),
        ("/control", b" " * (server.MAX_BODY_BYTES + 1), 413, "size"),
        ("/control", {"mute": True}, 400, "did you mean 'muted'"),
        ("/control", {"muted": "no"}, 400, "true or false"),
        ("/control", {"muted": True, "active": ["light on"]}, 400, "did you mean 'lights on'"),
        ("/control", {"active": [1]}, 400, "must be text"),
        ("/page/record", {"command": " "}, 400, "cannot be empty"),
        ("/page/play", {"command": "lights on", "take": "../vocabulary"}, 400, "no longer there"),
        ("/page/threshold", {"command": "lights on", "threshold": 2}, 400, "from 0 to 1"),
        ("/page/type", {"command": "new", "language": []}, 400, "language"),
        ("/page/remove", {"command": "lights on"}, 400, "has actions"),
        ("/page/remove", {"command": "open the door"}, 400, "part of a phrase"),
        ("/static/..%2Fserver.py", None, 404, "no such file"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_bad_request_is_explained_and_changes_nothing(shared, path, body, status, complaint):
    response = shared.ask(path, body)
    assert response.status == status and complaint in json.loads(response.text)["error"]
    assert json.loads(shared.ask("/control", {}).text)["muted"] is False


def test_streams_and_connections_are_capped(shared):
    with contextlib.ExitStack() as stack:
        streams = [stack.enter_context(contextlib.closing(shared.send("/events"))) for _ in range(events.MAX_STREAMS)]
        assert {stack.enter_context(stream.getresponse()).status for stream in streams} == {200}
        assert shared.ask("/events").status == 503
        for _ in range(server.MAX_CONNECTIONS):
            last = stack.enter_context(socket.create_connection(("127.0.0.1", shared.port), PATIENCE))
        with contextlib.suppress(ConnectionResetError):
            last.sendall(b"GET / HTTP/1.0\r\nHost: localhost\r\n\r\n")
            assert last.recv(1) == b""

    def is_open_again():
        with contextlib.suppress(ConnectionError), contextlib.closing(shared.send("/events")) as stream:
            return stream.getresponse().status == 200

    until(is_open_again)


def test_a_stream_that_is_not_read_is_cut_off(monkeypatch):
    async def stall(*_):
        await asyncio.Event().wait()

    async def flood():
        hub, request = events.Events(), SimpleNamespace(transport=Mock())
        streaming = asyncio.create_task(hub.stream(request, ["level"], {}))
        for count in (0, events.MAX_BACKLOG, 1):
            assert not request.transport.abort.called
            for _ in range(count):
                hub.send("level", {})
            await asyncio.sleep(0)
        streaming.cancel()
        return request.transport.abort.called

    monkeypatch.setattr(events.web.StreamResponse, "prepare", stall)
    assert asyncio.run(flood())


def test_another_address_needs_the_token_that_is_printed(kitchen):
    with PageServer(kitchen, "--host", "0.0.0.0") as page:
        assert [page.ask(path).status for path in ("/", "/events", "/page/events", "/?token=%C3%A9")] == [401] * 4
        token = re.search(r"token=(\w+)", page.log)[1]
        assert page.ask("/control", {}, Authorization=f"Bearer {token[:-1]}").status == 401
        assert page.ask("/control", {}, Authorization=f"Bearer {token}", Host=socket.gethostname()).status == 200
        assert page.ask("/control", {}, Authorization=f"Bearer {token}", Host="stranger.invalid").status == 403
        with page.events(f"/events?token={token}") as next_event:
            assert next_event("state")["commands"] == list(KITCHEN)


def test_a_given_token_is_demanded_and_never_printed(kitchen):
    with PageServer(kitchen, "--allow-host", "voice.invalid", environment={"EDGEKWS_TOKEN": TOKEN}) as page:
        assert page.ask("/control", {}, Host="voice.invalid").status == 401
        assert page.ask(f"/control?token={TOKEN}", {}, Host="voice.invalid").status == 200
        with socket.create_connection(("127.0.0.1", page.port), PATIENCE) as client:
            client.sendall(f"GET /?token={TOKEN} no HTTP\r\n\r\n".encode())
            assert b" 400 " in client.recv(100)
        page.process.terminate()
        assert page.status() == 0
    assert "horse" not in page.log


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        (["--allow-origin", "*"], "not an origin"),
        (["--allow-origin", "null"], "not an origin"),
        (["--allow-origin", "http://localhost/kiosk.html"], "not an origin"),
        (["--allow-host", "http://voice.invalid"], "not a host name"),
        (["--token-file", "short"], "16 to 256 characters"),
        (["--token-file", "missing"], "No such file"),
        (["--port", "70000"], "0 to 65535"),
        ([], "no such file"),
    ],
)
def test_bad_options(kitchen, options, complaint, capsys, monkeypatch):
    monkeypatch.chdir(kitchen)
    (kitchen / "short").write_text("abc")
    assert main(["serve", str(kitchen), "--port", "0", "--input", "missing.wav", *options]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert complaint in line


def test_a_port_in_use_and_a_missing_extra_are_explained(kitchen, capsys, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        command = ["serve", str(kitchen), "--input", "missing.wav", "--port", str(taken.getsockname()[1])]
        assert main(command) == 1 and "is in use" in capsys.readouterr().err
        monkeypatch.setitem(sys.modules, "aiohttp", None)
        monkeypatch.delitem(sys.modules, "edgekws.services.page")
        assert main(command) == 1 and "pip install 'aiohttp" in capsys.readouterr().err


def test_a_kiosk_switches_commands_and_mutes_and_the_end_of_the_audio_is_a_failure(kitchen):
    write_settings(kitchen, "actions:\n  open the door: {run: [touch, opened]}")
    with PageServer(kitchen) as page, page.events() as next_event:
        assert next_event("state") == {"commands": list(KITCHEN), "wake_word": None, "active": None, "muted": False}
        page.ask("/control", {"active": ["open the door"]})
        assert next_event("state")["active"] == ["open the door"]
        page.say("lights on", "open the door")
        assert next_event("detection")["command"] == "open the door"
        until((kitchen / "opened").exists)

        page.ask("/control", {"active": None, "muted": True})
        assert next_event("state")["muted"]
        page.say("stop the music")
        page.play(np.tile(np.array([32000, -32000], "<i2"), 8000).tobytes() + bytes(32000))
        until(lambda: next_event("level")["decibels"] > -1)  # so the words before the tone have been heard
        page.ask("/control", {"muted": False})
        page.say("lights on")
        assert next_event("detection")["command"] == "lights on"

        page.process.stdin.close()
        assert page.status() == 1 and "the audio input has ended" in page.log


def test_a_typed_grammar_alone_is_served(tmp_path):
    with PageServer(shutil.copytree(GRAMMAR, tmp_path / "lights")) as page, page.events() as next_event:
        page.play(typed_sentence())
        assert next_event("detection")["slots"] == {"room": "kitchen", "level": "42"}


def test_any_error_in_the_audio_thread_is_handed_on():
    listener = Listener(Mock(feed=Mock(side_effect=MemoryError)), Mock(), Mock(), Mock())
    with listener.running(lambda: contextlib.nullcontext([np.zeros(160, np.float32)])):
        assert isinstance(listener.ended.exception(PATIENCE), MemoryError)


def test_recording_or_playing_a_command_does_not_set_it_off(kitchen):
    with PageServer(kitchen) as page, page.events("/page/events") as next_event:
        assert "warnings" in page.record("lights on", pcm("lights on"))
        page.say("open the door")
        assert next_event("detection")["command"] == "open the door"

        takes = json.loads(page.ask("/page/takes", {"command": "lights on"}).text)
        assert len(takes) == 4
        page.ask("/page/play", {"command": "lights on", "take": takes[-1]["id"]})
        page.play((kitchen / "takes" / f"{takes[-1]['id']}.wav").read_bytes()[44:])
        page.say("stop the music")
        assert next_event("detection")["command"] == "stop the music"


def test_recording_gives_up_in_silence(kitchen):
    with PageServer(kitchen) as page:
        assert "nothing was heard" in page.record("new", bytes(32000 * 11))["error"]
    assert Vocabulary(kitchen).commands == list(KITCHEN)
