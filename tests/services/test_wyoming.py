"""With the real client, used as Home Assistant uses it."""

# ruff: noqa: E402

import asyncio
import contextlib
import json
import shutil
import socket

import numpy as np
import pytest
import soxr
from conftest import enroll_spoken, require_module, speak
from service_rigs import PATIENCE, Service, pcm, typed_sentence, until, write_settings

from edgekws import Vocabulary
from edgekws.quality.demo import GRAMMAR

require_module("wyoming")

from wyoming.asr import Transcribe, Transcript
from wyoming.audio import AudioChunk, AudioStart, AudioStop
from wyoming.client import AsyncTcpClient
from wyoming.info import Describe, Info
from wyoming.wake import Detect, Detection

from edgekws.services.wyoming.server import MAX_CLIENTS

SETTINGS = "wake: hey computer\nphrases:\n  both: stop the music open the door\n"


@pytest.fixture(scope="module")
def service(_kitchen_original, tmp_path_factory):
    folder = shutil.copytree(_kitchen_original, tmp_path_factory.mktemp("wyoming") / "kitchen")
    enroll_spoken(Vocabulary(folder), "hey computer")
    Vocabulary(folder).enroll("stop the music", speak("stop the music", speed=155), speaker="parent")
    write_settings(folder, SETTINGS)
    with Service("wyoming", folder, "--port", 0) as running:
        yield running


def stream(audio, rate=16000, width=2, channels=1):
    chunks = [AudioChunk(rate, width, channels, audio[at : at + 2047]) for at in range(0, len(audio), 2047)]
    return [AudioStart(rate, width, channels), *chunks]


def converse(service, sent, replies=1):
    async def talk():
        async with asyncio.timeout(PATIENCE), AsyncTcpClient("127.0.0.1", service.port) as client:
            for message in sent:
                await client.write_event(message.event())
            return [await client.read_event() for _ in range(replies)]

    return asyncio.run(talk())


def describe(service):
    return Info.from_event(*converse(service, [Describe()]))


def transcribe(service, audio, **layout):
    sent = [Transcribe(language="en"), *stream(audio, **layout), AudioStop()]
    return Transcript.from_event(*converse(service, sent)).text


def test_it_offers_one_program_of_each_kind_with_concrete_languages_on_loopback(service):
    info = describe(service)
    ((wake,), (speech,)) = info.wake, info.asr
    assert [(model.name, model.phrase) for model in wake.models] == [("hey computer", "hey computer")]
    assert wake.installed and speech.installed and speech.models[0].installed
    assert {"en", "de", "zh"} <= set(speech.models[0].languages)
    assert "tcp://127.0.0.1:" in service.log


def test_it_transcribes_by_a_typed_grammar_alone(tmp_path):
    with Service("wyoming", shutil.copytree(GRAMMAR, tmp_path / "lights"), "--port", 0) as service:
        assert transcribe(service, typed_sentence()).endswith("kitchen lights to 42 percent")


def test_it_wakes_in_mid_stream_and_survives_a_client_that_just_hangs_up(service):
    for names in (["hey computer"], None):
        (event,) = converse(service, [Detect(names), *stream(pcm("lights on", "hey computer"))])
        detection = Detection.from_event(event)
        assert detection.name == "hey computer" and detection.timestamp > len(pcm("lights on")) / 32


def test_it_wakes_only_for_the_word_that_is_asked_for(service):
    sent = [Detect(["lights on"]), *stream(pcm("hey computer")), AudioStop(), *stream(pcm("lights on"))]
    missed, found = converse(service, sent, replies=2)
    assert (missed.type, found.data["name"]) == ("not-detected", "lights on")


@pytest.mark.parametrize(
    ("said", "text"),
    [
        (["lights on"], "lights on"),
        (["hey computer", "lights on"], "lights on"),
        (["stop the music, open the door"], "stop the music open the door"),
        (["what a fine morning for a walk"], ""),
        ([], ""),
    ],
)
def test_a_transcript_always_comes_and_needs_no_wake_word(service, said, text):
    assert transcribe(service, pcm(*said)) == text


def test_other_rates_widths_and_channels(service):
    wide = soxr.resample(np.frombuffer(pcm("lights on"), "<i2"), 16000, 44100).astype("<i4") << 16
    stereo = np.column_stack([0 * wide, wide]).tobytes()
    assert transcribe(service, stereo, rate=44100, width=4, channels=2) == "lights on"


@pytest.mark.parametrize("width", [1, 3])
def test_8_and_24_bits(service, width):
    samples = np.frombuffer(pcm("lights on"), "<i2").astype("<i4")
    unsigned, packed = (samples + 128 >> 8) + 128, (samples << 8).view(np.uint8).reshape(-1, 4)[:, :3]
    audio = unsigned.astype(np.uint8) if width == 1 else packed
    assert transcribe(service, audio.tobytes(), width=width) == "lights on"


@pytest.mark.parametrize(
    ("sent", "complaint"),
    [
        ({"type": "audio-chunk", "payload_length": 2**40}, "above the limit"),
        ({"type": "describe", "data_length": 2**40}, "above the limit"),
        ({"type": "describe", "data_length": "many"}, "not a Wyoming event"),
        ({"type": "audio-chunk", "data": {"rate": 0, "width": 2, "channels": 1}}, "sample rate"),
        ({"type": "audio-chunk"}, "width"),
        ({"type": "detect", "data": {"names": [[]]}}, "list of text"),
        ({"type": "detect", "data": 3}, "not a Wyoming event"),
        ([], "not a Wyoming event"),
    ],
)
def test_a_wrong_event_gets_an_error_and_harms_nobody_else(service, sent, complaint):
    with socket.create_connection(("127.0.0.1", service.port), PATIENCE) as client, client.makefile("rb") as answer:
        client.sendall(json.dumps(sent).encode() + b"\n")
        assert complaint in answer.read().decode()
    assert describe(service).asr


def test_connections_are_capped(service):
    with contextlib.ExitStack() as stack:
        address = "127.0.0.1", service.port
        clients = [stack.enter_context(socket.create_connection(address, PATIENCE)) for _ in range(MAX_CLIENTS + 1)]
        assert b"connections is reached" in stack.enter_context(clients[-1].makefile("rb")).read()
    until(lambda: converse(service, [Describe()])[0].type == "info")


def test_an_open_wake_stream_follows_the_vocabulary_and_sigterm_ends_it(kitchen):
    async def talk(service):
        async with asyncio.timeout(PATIENCE), AsyncTcpClient("127.0.0.1", service.port) as client:
            for message in [Detect(), *stream(bytes(8000))]:
                await client.write_event(message.event())
            enroll_spoken(Vocabulary(kitchen), "good morning")
            await asyncio.to_thread(until, lambda: len(describe(service).wake[0].models) == 4)
            for chunk in stream(pcm("good morning"))[1:]:
                await client.write_event(chunk.event())
            assert Detection.from_event(await client.read_event()).name == "good morning"
            service.process.terminate()
            assert service.status() == 0

    with Service("wyoming", kitchen, "--port", 0, "--language", "fo") as service:
        assert describe(service).asr[0].models[0].languages == ["fo"]
        asyncio.run(talk(service))


def test_sigterm_ends_it_quietly_while_clients_have_audio_queued(kitchen):
    start = b'{"type": "audio-start", "data": {"rate": 16000, "width": 2, "channels": 1}}\n'
    crumb = b'{"type": "audio-chunk", "data": {"rate": 16000, "width": 2, "channels": 1}, "payload_length": 2}\n\0\0'
    with Service("wyoming", kitchen, "--port", 0) as service, contextlib.ExitStack() as stack:
        clients = [stack.enter_context(socket.create_connection(("127.0.0.1", service.port))) for _ in range(16)]
        for client in clients:
            client.sendall(b'{"type": "detect"}\n' + start + crumb * 50 + b'{"type": "ping"}\n' + crumb * 1000)
        assert b"pong" in stack.enter_context(clients[-1].makefile("rb")).readline()
        service.process.terminate()
        assert service.status() == 0
