"""Faults that the virtual microphone cannot produce, on a stand-in for sounddevice."""

import itertools
import sys
from types import SimpleNamespace

import numpy as np
import pytest
import soxr
from cli_support import edgekws, silence, spaced
from conftest import KITCHEN, speak

from edgekws import EdgeKwsError, Recognizer, Vocabulary
from edgekws.audio import microphone
from edgekws.audio.microphone import Microphone
from edgekws.quality import diagnosis
from edgekws.recognition.listening import listen

USB, BUILT_IN = "USB Audio (hw:1,0)", "Built-in Audio (hw:0,0)"


class PortAudio:
    """Its devices take only 48 kHz stereo, and it learns of new ones only when it is started again."""

    class PortAudioError(Exception):
        pass

    def __init__(self):
        self.plugged_in, self.default = [BUILT_IN, USB], SimpleNamespace(device=(0, 0))
        self.opened, self.waiting, self.is_open = [], None, False
        self._initialize()

    def _initialize(self):
        self._known = list(self.plugged_in)

    def _terminate(self):
        self._known = []

    def query_devices(self, device=None, kind=None):
        if kind == "output":
            raise self.PortAudioError("Error querying device -1")
        return [{"name": name, "default_samplerate": 44100.0, "max_input_channels": 2} for name in self._known]

    def InputStream(self, device, samplerate, channels, dtype, blocksize, callback):
        if (samplerate, channels) != (48000, 2) or self._known[device] not in self.plugged_in:
            raise self.PortAudioError("Invalid sample rate")
        self.opened.append(self._known[device])
        self._blocksize, self._callback, self.is_open = blocksize, callback, True
        return self

    def start(self):
        if self.waiting is not None:
            self.capture(self.waiting)

    def close(self, ignore_errors):
        self.is_open = False

    def capture(self, audio, overflow=False):
        mono = soxr.resample(audio, 16000, 48000)
        for start in range(0, len(mono), self._blocksize):
            block = mono[start : start + self._blocksize, None] * np.float32([0, 1])
            self._callback(block, len(block), None, SimpleNamespace(input_overflow=overflow))


@pytest.fixture
def portaudio(monkeypatch):
    monkeypatch.setitem(sys.modules, "sounddevice", PortAudio())
    for name in ("WAIT_SECONDS", "STALL_SECONDS", "FIRST_RETRY_SECONDS", "LAST_RETRY_SECONDS"):
        monkeypatch.setattr(microphone, name, getattr(microphone, name) / 100)
    return sys.modules["sounddevice"]


@pytest.fixture
def long_queue(monkeypatch):
    monkeypatch.setattr(microphone, "QUEUE_SECONDS", 30)


def drain(chunks):
    return np.concatenate([silence(0), *itertools.takewhile(len, chunks)])


def test_python_never_follows_the_playback_channel(portaudio, long_queue, kitchen):
    portaudio.waiting = spaced(speak(KITCHEN[0]))
    assert next(listen(Vocabulary(kitchen), playback=1)).command == KITCHEN[0]
    with pytest.raises(ValueError, match="none is left"):
        next(listen(Vocabulary(kitchen), playback=(1, 2)))


def test_python_listens_on_a_device_that_refuses_16_khz_and_mono(portaudio, long_queue, kitchen):
    portaudio.waiting = spaced(speak(KITCHEN[0]))
    for detection in listen(Vocabulary(kitchen), device="usb"):
        assert detection.command == KITCHEN[0] and portaudio.is_open
        break
    assert portaudio.opened == [USB] and not portaudio.is_open
    with pytest.raises(ValueError, match="sample_rate"):
        next(listen(Recognizer(Vocabulary(kitchen), sample_rate=48000)))


def test_an_overflow_is_counted_and_listening_goes_on(portaudio, caplog):
    with Microphone() as source:
        portaudio.capture(silence(0.08), overflow=True)
        portaudio.capture(silence(1))
        assert len(drain(source)) > 16000
    assert source.overflows == 2 and caplog.text.count("overflowed") == 1


def test_old_audio_is_dropped_sooner_than_lag(portaudio, caplog):
    with Microphone() as source:
        portaudio.capture(np.linspace(0, 1, 160000, dtype=np.float32) ** 4)
        kept = drain(source)
    assert len(kept) == pytest.approx(32000, abs=1000) and kept[1000] > 0.4
    assert "dropped 8.00 seconds" in caplog.text


def test_a_muted_microphone_is_named(portaudio, long_queue, caplog):
    with Microphone() as source:
        portaudio.capture(silence(6))
        drain(source)
    assert "muted" in caplog.text


@pytest.mark.parametrize("wanted", ["USB", 1, "1"])
def test_a_replugged_microphone_is_found_under_its_new_number(portaudio, wanted, caplog):
    with Microphone(wanted) as source:
        chunks = iter(source)
        portaudio.plugged_in = [BUILT_IN]
        assert not any(map(len, itertools.islice(chunks, 60))) and not portaudio.is_open
        portaudio.plugged_in, portaudio.waiting = ["USB Audio (hw:2,0)", BUILT_IN], silence(1)
        assert any(map(len, itertools.islice(chunks, 60)))
    assert portaudio.opened == [USB, "USB Audio (hw:2,0)"] and caplog.text.count("gives no audio") == 1


def test_a_stalled_microphone_does_not_feed_the_watchdog(portaudio, kitchen, monkeypatch):
    def unplug_for_good():
        raise KeyboardInterrupt

    fed = []
    monkeypatch.setattr("edgekws.services.systemd.Notifier.alive", lambda self: fed.append(True))
    portaudio._terminate = unplug_for_good
    result = edgekws("listen", kitchen)
    assert result.status == 0 and "gives no audio" in result.err and not fed


def test_devices_are_listed_and_chosen(portaudio, kitchen):
    assert edgekws("devices", "--json").records[1] == dict(number=1, name=USB, rate=44100, channels=2, default=False)
    assert "default" in edgekws("devices").out.splitlines()[0]
    edgekws("listen", kitchen, "--device", "Audio").refuses("several", USB)
    edgekws("listen", kitchen, "--device", "7").refuses("edgekws devices")
    edgekws("listen", kitchen, "--rate", 16000).refuses("Invalid sample rate", status=1)
    portaudio._terminate()
    edgekws("listen", kitchen).refuses("no microphone", "arecord", status=1)


def test_a_missing_portaudio_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "sounddevice", None)
    with pytest.raises(EdgeKwsError, match="libportaudio2"):
        microphone.input_devices()


@pytest.mark.parametrize(
    ("gain", "status", "verdict"), [(1, 0, " dB\n"), (0, 1, "silent"), (30, 0, "clips"), (0.003, 0, "faint")]
)
def test_doctor_judges_the_level(portaudio, long_queue, monkeypatch, gain, status, verdict):
    monkeypatch.setattr("edgekws.cli.doctor.probe_backend", lambda *_: {"problem": None})
    portaudio.waiting = np.clip(spaced(speak(KITCHEN[0])) * gain, -1, 1)
    result = edgekws("doctor")
    assert result.status == status and verdict in result.out
    assert status or "echo        not usable (optional): cannot open the loudspeaker" in result.out


def test_doctor_runs_each_back_end_and_outlives_one_that_crashes(portaudio, tmp_path, monkeypatch):
    (tmp_path / "onnxruntime.py").write_text("import os; os._exit(132)")
    for name in ("ai_edge_litert", "tflite_runtime"):
        (tmp_path / f"{name}.py").write_text("raise ImportError('built for NumPy 1')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    portaudio.waiting = speak(KITCHEN[0])
    monkeypatch.setattr(diagnosis, "LISTEN_SECONDS", 1)
    results = {record["check"]: record for record in edgekws("doctor", "--json").records}
    assert results["fixed"]["real_time_factor"] > 0 and results["microphone"]["name"] == BUILT_IN
    assert "crashed" in results["onnx"]["problem"] and "pip install" in results["tflite"]["problem"]
