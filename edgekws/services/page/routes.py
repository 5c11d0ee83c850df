"""What each request does. /events and /control are promised to kiosks; what lies under /page is the page's own."""

import asyncio
import contextlib
import json
import os
import tempfile
import time
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from aiohttp import web

from ...audio.conversion import RATE
from ...base.detection import Detection
from ...base.errors import EdgeKwsError, InputError
from ...base.names import clean_name, suggestion
from ...base.records import detection_record
from ...recognition.live import LiveRecognizer
from ...vocabulary.store import wav_bytes
from ..automation import Automation
from .editor import MAX_UPLOAD_BYTES, Editor
from .events import Events
from .grammar import read_grammar
from .heard import Heard
from .listener import Listener

KIOSK_EVENTS = ("state", "detection", "near-miss", "level")
PAGE_EVENTS = (*KIOSK_EVENTS, "vocabulary", "heard", "history", "recording", "failures")
BODY_SECONDS = 10
UPLOAD_SECONDS = 120
MAX_FAILURES = 3  # that are shown
RECORDING_SECONDS = 30  # by the clock, for a microphone that gives nothing at all
ECHO_SECONDS = 1.0  # after a take has been played


class Routes:
    def __init__(self, folder: Path, threshold: float, backend: str) -> None:
        self.events = Events()
        self._heard, self._changing = Heard(), asyncio.Lock()
        self._failures: list[dict[str, object]] = []
        self._recognizer = LiveRecognizer(
            folder,
            allow_empty=True,
            on_near_miss=self._on_near_miss,
            threshold=threshold,
            backend=backend,
        )
        self.automation = Automation(self._recognizer, self._on_failure)
        self.listener = Listener(self._recognizer, self._on_detection, self._on_level, self._on_heard)
        self._editor = Editor(self._recognizer, threshold, backend)
        self._overview = self._editor.overview()
        self._muted = False
        self._recording: str | None = None  # the command
        self._active: list[str] | None = None
        loop = asyncio.get_running_loop()
        self._recognizer.on_reload = lambda: loop.call_soon_threadsafe(self._on_reload)

    def table(self) -> list[web.RouteDef]:
        return [
            web.get("/events", self._kiosk_events, allow_head=False),
            web.post("/control", self._control),
            web.get("/page/events", self._page_events, allow_head=False),
            web.post("/page/takes", self._takes),
            web.post("/page/play", self._play),
            web.post("/page/record", self._record),
            web.post("/page/type", self._type),
            web.post("/page/remove", self._remove),
            web.post("/page/threshold", self._threshold),
            web.post("/page/rename", self._rename),
            web.post("/page/upload", self._upload),
            web.post("/page/judge", self._judge),
            web.post("/page/undo", self._undo),
            web.post("/page/check", self._check),
            web.post("/page/grammar", self._grammar),
            web.post("/page/save-grammar", self._save_grammar),
        ]

    def show_any_problem(self) -> None:
        """A reload that fails calls nobody."""
        if self._recognizer.problem != self._overview["problem"]:
            self._on_reload()

    @property
    def _state(self) -> dict[str, Any]:
        commands, wake_word = self._recognizer.commands, self._recognizer.settings.wake_word
        return {"commands": commands, "wake_word": wake_word, "active": self._active, "muted": self._muted}

    def _on_reload(self) -> None:
        self._overview = self._editor.overview()
        self.events.send("vocabulary", self._overview)
        self.events.send("state", self._state)

    def _on_detection(self, detection: Detection) -> None:
        self.events.send("detection", detection_record(detection))
        self.automation.handle(detection)

    def _on_near_miss(self, miss: Detection) -> None:
        self.events.send("near-miss", detection_record(miss))
        self._on_heard(miss, is_miss=True)

    def _on_heard(self, detection: Detection, is_miss: bool = False) -> None:
        self.events.send("heard", self._heard.keep(detection, is_miss).record)

    def _on_failure(self, message: str) -> None:
        message = message.removeprefix(f"{self._recognizer.folder}{os.sep}")
        self._failures = [{"time": time.time(), "message": message}, *self._failures][:MAX_FAILURES]
        self.events.send("failures", self._failures)

    def _on_level(self, decibels: float) -> None:
        self.events.send("level", {"decibels": round(decibels, 1)})

    async def _kiosk_events(self, request: web.Request) -> web.StreamResponse:
        return await self.events.stream(request, KIOSK_EVENTS, {"state": self._state})

    async def _page_events(self, request: web.Request) -> web.StreamResponse:
        first: dict[str, object] = {"vocabulary": self._overview, "state": self._state, "failures": self._failures}
        first |= {"history": self._heard.records, "recording": self._recording}
        return await self.events.stream(request, PAGE_EVENTS, first)

    async def _control(self, request: web.Request) -> web.Response:
        body = await _body(request, ["muted", "active"])
        muted, active = body.get("muted", self._muted), body.get("active")
        if not isinstance(muted, bool):
            raise InputError("'muted' is true or false")
        if not isinstance(active, list | None):
            raise InputError("'active' is a list of commands, or null for all of them")
        if "active" in body:
            self._recognizer.activate(active)
            self._active = active and list(dict.fromkeys(map(clean_name, active)))
        self._recognizer.mute() if muted else self._recognizer.unmute()
        self._muted = muted
        self.events.send("state", self._state)
        return web.json_response(self._state)

    async def _takes(self, request: web.Request) -> web.Response:
        command, _ = await _about_command(request)
        return web.json_response(await asyncio.to_thread(self._editor.takes, command))

    async def _play(self, request: web.Request) -> web.Response:
        command, take = await _about_command(request, "take")
        clip = await asyncio.to_thread(self._editor.clip, command, take)
        self.listener.ignore(len(clip) / RATE + ECHO_SECONDS)  # the device would obey the take
        return web.Response(body=wav_bytes(clip), content_type="audio/wav")

    async def _record(self, request: web.Request) -> web.StreamResponse:
        """The headers go out when it is time to speak, and the body when the take is saved. Hanging up cancels it."""
        command, _ = await _about_command(request)
        if self.listener.is_recording:
            raise web.HTTPConflict(text="someone else is recording")
        response = web.StreamResponse(headers={"Content-Type": "application/json"})
        outcome: dict[str, object]
        with self.listener.recording() as take, self._shown_as_recording(command):
            await response.prepare(request)
            await response.write(b" ")
            try:
                clip = await asyncio.wait_for(asyncio.wrap_future(take), RECORDING_SECONDS)
                outcome = {"warnings": await asyncio.to_thread(self._editor.add_take, command, clip)}
            except TimeoutError:
                outcome = {"error": "no sound comes from the microphone"}
            except EdgeKwsError as error:
                outcome = {"error": str(error)}
        await response.write(json.dumps(outcome).encode())
        return response

    @contextlib.contextmanager
    def _shown_as_recording(self, command: str) -> Iterator[None]:
        self._recording = command
        self.events.send("recording", command)
        try:
            yield
        finally:
            self._recording = None
            self.events.send("recording", None)

    async def _type(self, request: web.Request) -> web.Response:
        command, language = await _about_command(request, "language")
        return web.json_response({"warnings": await asyncio.to_thread(self._editor.add_typed, command, language)})

    async def _remove(self, request: web.Request) -> web.Response:
        command, take = await _about_command(request, "take")
        return web.json_response({"warnings": await asyncio.to_thread(self._editor.remove, command, take)})

    async def _threshold(self, request: web.Request) -> web.Response:
        command, threshold = await _about_command(request, "threshold")
        return web.json_response(await asyncio.to_thread(self._editor.set_threshold, command, threshold))

    async def _rename(self, request: web.Request) -> web.Response:
        body = await _body(request, ["command", "name", "text", "language"])
        command, name = clean_name(body.get("command")), clean_name(body.get("name"))
        async with self._changing:
            warnings = await asyncio.to_thread(
                self._editor.rename, command, name, body.get("text"), body.get("language")
            )
            self._heard.rename(command, name)
        self.events.send("history", self._heard.records)
        return web.json_response({"warnings": warnings})

    async def _upload(self, request: web.Request) -> web.Response:
        """The body is an audio file."""
        if request.headers.get("Content-Type") != "application/octet-stream":  # which no form can send
            raise web.HTTPUnsupportedMediaType(text="send the file as application/octet-stream")
        command = clean_name(request.query.get("command"))
        async with self._changing:
            try:
                content = await asyncio.wait_for(request.clone(client_max_size=MAX_UPLOAD_BYTES).read(), UPLOAD_SECONDS)
            except TimeoutError:
                raise web.HTTPRequestTimeout(text="the file did not arrive") from None
            except web.HTTPRequestEntityTooLarge:
                raise InputError(f"this file is larger than the limit of {MAX_UPLOAD_BYTES >> 20} MiB") from None
            with tempfile.TemporaryDirectory() as folder:
                (path := Path(folder, "take")).write_bytes(content)
                try:
                    warnings = await asyncio.to_thread(self._editor.add_take, command, path)
                except InputError as error:
                    raise InputError(str(error).replace(str(path), "this file")) from error
        return web.json_response({"warnings": [warning.replace(str(path), "this file") for warning in warnings]})

    async def _judge(self, request: web.Request) -> web.Response:
        body = await _body(request, ["id", "right"])
        if not isinstance(body.get("right"), bool):
            raise InputError("'right' is true or false")
        # The trial takes a while, and whoever leaves meanwhile must still find the verdict, and be able to undo it.
        return web.json_response(await asyncio.shield(self._give_verdict(body.get("id"), body["right"])))

    async def _give_verdict(self, identity: object, is_right: bool) -> dict[str, Any]:
        warnings: list[str] = []
        async with self._changing:  # or a double click would store it twice
            if not (item := self._heard.get(identity)).verdict:
                outcome = await asyncio.to_thread(self._editor.judge, item.detection, is_right)
                item.verdict = {"right": is_right, "name": outcome.name} if outcome.name else None
                warnings = outcome.warnings
        self.events.send("heard", item.record)
        return {"name": item.verdict and item.verdict["name"], "warnings": warnings}

    async def _undo(self, request: web.Request) -> web.Response:
        body = await _body(request, ["id"])
        async with self._changing:
            if (item := self._heard.get(body.get("id"))).verdict:
                await asyncio.to_thread(self._editor.undo, item.detection)
                item.verdict = None
        self.events.send("heard", item.record)
        return web.json_response({})

    async def _check(self, request: web.Request) -> web.Response:
        await _body(request, [])
        return web.json_response(await asyncio.to_thread(self._editor.check))

    async def _grammar(self, request: web.Request) -> web.Response:
        body = await _body(request, ["draft", "base"])
        return web.json_response(await asyncio.to_thread(read_grammar, self._recognizer.folder, **body))

    async def _save_grammar(self, request: web.Request) -> web.Response:
        body = await _body(request, ["text", "version"])
        await asyncio.to_thread(self._editor.save_grammar, body.get("text"), body.get("version"))
        return web.json_response({})


async def _body(request: web.Request, keys: Collection[str]) -> dict[str, Any]:
    if request.content_type != "application/json":  # which no form can send, and no other page without asking first
        raise web.HTTPUnsupportedMediaType(text="send JSON, with the header Content-Type: application/json")
    try:
        body = json.loads(await asyncio.wait_for(request.read(), BODY_SECONDS))
    except TimeoutError:
        raise web.HTTPRequestTimeout(text="the request's body did not arrive") from None
    except (ValueError, RecursionError, web.RequestPayloadError):
        body = None
    if not isinstance(body, dict):
        raise InputError("the request's body is not a JSON object")
    for key in body.keys() - keys:
        raise InputError(f"unknown key {key[:60]!r}{suggestion(key[:60], keys)}")
    return body


async def _about_command(request: web.Request, key: str = "command") -> tuple[str, Any]:
    """The command that a request names, and its value for one more key."""
    body = await _body(request, ["command", key])
    return clean_name(body.get("command")), body.get(key)
