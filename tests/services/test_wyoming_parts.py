"""The handover from wake word to transcript, the transcript's numbers, and zeroconf. Nothing here uses a network."""

# ruff: noqa: E402

import asyncio
import shutil
from types import SimpleNamespace

import pytest
from conftest import enroll_spoken, require_module
from service_rigs import in_one_breath, write_settings

from edgekws import Detection, Vocabulary
from edgekws.base.yaml_nodes import parse_yaml
from edgekws.recognition.live import LiveRecognizer
from edgekws.vocabulary.settings import parse_settings

require_module("wyoming")
require_module("zeroconf")

from wyoming.asr import Transcribe
from wyoming.audio import AudioChunk, AudioStop
from wyoming.wake import Detect

from edgekws.services.wyoming import handover
from edgekws.services.wyoming.announcement import announced
from edgekws.services.wyoming.offer import Offer
from edgekws.services.wyoming.session import Session
from edgekws.services.wyoming.transcript import transcript_of


@pytest.fixture(scope="module")
def offer(_kitchen_original, tmp_path_factory):
    folder = shutil.copytree(_kitchen_original, tmp_path_factory.mktemp("handover") / "kitchen")
    enroll_spoken(Vocabulary(folder), "hey computer")
    write_settings(folder, "wake: hey computer")
    return Offer.of(LiveRecognizer(folder), ["en"], {})


class Clients:
    def __init__(self, offer):
        self.offer, self.handovers = offer, handover.Handovers()

    def open(self, address, request):
        session = Session(address, self.handovers)
        session.handle(request.event(), self.offer)
        return session

    def wake(self, address, hangs_up=True):
        """The wake stream takes all but the last second, which is silent."""
        session, audio = self.open(address, Detect()), in_one_breath("hey computer", "open the door")[:-32000]
        chunks = [AudioChunk(16000, 2, 1, audio[at : at + 640]).event() for at in range(0, len(audio), 640)]
        assert [reply.type for chunk in chunks for reply in session.handle(chunk, self.offer)] == ["detection"]
        if hangs_up:
            session.hang_up()

    def transcripts(self, *addresses):
        sessions = [self.open(address, Transcribe()) for address in addresses]
        for session in sessions:
            session.handle(AudioChunk(16000, 2, 1, bytes(32000)).event(), self.offer)
        return [session.handle(AudioStop().event(), self.offer)[0].data["text"] for session in sessions]


@pytest.fixture
def clients(offer, monkeypatch):
    monkeypatch.setattr(handover, "PAIRING_SECONDS", 600)
    return Clients(offer)


def test_what_follows_the_wake_word_goes_to_that_client_alone_and_once(clients):
    clients.wake("one")
    assert clients.transcripts("other", "one") == ["", "open the door"]
    assert clients.transcripts("one") == [""]


def test_two_transcriptions_behind_one_address_get_none_of_it(clients):
    clients.wake("one")
    assert clients.transcripts("one", "one") == ["", ""]


def test_two_wakings_behind_one_address_are_not_told_apart(clients):
    clients.wake("one")
    clients.wake("one")
    assert clients.transcripts("one") == [""]


def test_a_stream_that_goes_on_or_woke_long_ago_hands_nothing_over(clients, monkeypatch):
    clients.wake("one", hangs_up=False)
    assert clients.transcripts("one") == [""]
    clients.wake("one")
    monkeypatch.setattr(handover, "PAIRING_SECONDS", 0)
    assert clients.transcripts("one") == [""]


@pytest.mark.parametrize(
    ("language", "said", "slots", "text"),
    [
        ("en", "lamp two to forty two", {"lamp": "lamp 2", "level": "42"}, "lamp 2 to 42"),
        ("en", "lamp two to a hundred", {"lamp": "light.lamp_2", "level": "100"}, "lamp two to 100"),
        ("en", "sixteen and a half degrees", {"level": "16.5"}, "16.5 degrees"),
        ("en", "half an hour", {"minutes": "30"}, "half an hour"),
        ("en", "channel five", {}, "channel 5"),
        ("de", "auf einhundert zwei", {"level": "102"}, "auf 102"),
    ],
)
def test_numbers_of_the_grammar_are_transcribed_in_digits(language, said, slots, text):
    settings = parse_settings(parse_yaml(f"language: {language}\nphrases: {{set: channel 5}}", ""), {})
    detection = Detection(command="set", start=0, end=1, score=1, words=tuple(said.split()), slots=slots)
    assert transcript_of(detection, settings) == text


@pytest.fixture
def network(monkeypatch, tmp_path):
    """What zeroconf was asked to do, on a machine with made-up addresses."""
    calls = []

    class Responder:
        def __init__(self, interfaces):
            calls.append(interfaces)

        async def __aenter__(self):
            return self

        async def __aexit__(self, *_):
            calls.append("withdrawn")

        async def async_register_service(self, info, **_):
            if not info.port:
                raise OSError("no such device")
            calls.append((info.type, info.parsed_addresses(), info.port))

    names = {"lo": "127.0.0.1", "docker0": "172.17.0.1", "tun0": "10.8.0.2", "eth0": "192.0.2.2", "wlan0": "192.0.2.1"}
    adapters = [SimpleNamespace(name=name, ips=[SimpleNamespace(ip=names[name], is_IPv4=True)]) for name in names]
    metrics = {"tun0": 50, "wlan0": 600}
    rows = [f"{name}\t00000000\t010200C0\t0003\t0\t0\t{metrics[name]}\t00000000\t0\t0\t0" for name in metrics]
    rows.append("eth0\t000200C0\t00000000\t0001\t0\t0\t0\t00FFFFFF\t0\t0\t0")
    (tmp_path / "route").write_text("\n".join(["Iface", *rows]))
    monkeypatch.setattr("edgekws.services.wyoming.announcement.ROUTES", tmp_path / "route")
    monkeypatch.setattr("zeroconf.asyncio.AsyncZeroconf", Responder)
    monkeypatch.setattr("ifaddr.get_adapters", lambda: adapters)
    return calls


async def serve_briefly(host, port):
    async with announced(host, port):
        return "served"


@pytest.mark.parametrize(("host", "addresses"), [("0.0.0.0", {"192.0.2.1"}), ("192.0.2.2", {"192.0.2.2"})])
def test_it_is_announced_where_it_listens_and_withdrawn(network, host, addresses):
    asyncio.run(serve_briefly(host, 10400))
    interfaces, (kind, given, port), end = network
    assert set(interfaces) == set(given) == addresses
    assert (kind, port, end) == ("_wyoming._tcp.local.", 10400, "withdrawn")


def test_without_a_route_it_is_announced_on_the_real_networks(network, tmp_path):
    (tmp_path / "route").unlink()
    asyncio.run(serve_briefly("0.0.0.0", 10400))
    assert network[0] == ["192.0.2.2", "192.0.2.1"]


def test_loopback_is_not_announced_and_a_failure_is_only_a_warning(network, caplog):
    asyncio.run(serve_briefly("127.0.0.1", 10400))
    assert not network
    assert asyncio.run(serve_briefly("0.0.0.0", 0)) == "served"
    assert "will not find this service by itself: no such device" in caplog.text
