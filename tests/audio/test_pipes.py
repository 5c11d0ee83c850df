"""What really comes through a pipe: other formats, overload, and nothing at all."""

import io
import struct
import subprocess

import numpy as np
import pytest
import soundfile
import soxr
from cli_support import Process, edgekws, pcm, save, silence, spaced, trial
from conftest import enroll_spoken, require, speak

from edgekws import Recognizer, Vocabulary
from edgekws.audio.files import read_clip, read_pipe
from edgekws.audio.raw_formats import FORMATS, decode
from edgekws.recognition.stalls import StallFiller

CLEAN = trial("open the door")


def encoded(audio=CLEAN, **options):
    soundfile.write(file := io.BytesIO(), audio, 16000, **options)
    return file.getvalue()


def in_libsndfile(name):
    subtypes = {"f32le": "FLOAT", "f64le": "DOUBLE", "u8": "PCM_U8", "s8": "PCM_S8", "alaw": "ALAW", "mulaw": "ULAW"}
    subtype = subtypes.get(name, f"PCM_{name[1:3]}")
    return {"format": "RAW", "subtype": subtype, "endian": "BIG" if name.endswith("be") else "LITTLE"}


def raw(name, audio=CLEAN):
    if name == "s24-32le":
        return np.rint(audio * 2**23).astype("<i4").tobytes()
    return encoded(audio, **in_libsndfile(name))


def piped(content, raw_format="s16le"):
    return np.concatenate(list(read_pipe(io.BytesIO(content), "the pipe", 16000, 1, raw_format)))


@pytest.mark.parametrize("name", FORMATS)
def test_raw_samples_are_read_as_declared(name, caplog):
    np.testing.assert_allclose(piped(raw(name), name), CLEAN, atol=0.02)
    assert not caplog.messages


@pytest.mark.parametrize("name", ["s16be", "s24le", "s32le", "u8", "s8", "alaw", "mulaw"])
def test_any_bytes_decode_as_in_libsndfile(name):
    content = bytes(range(256)) * 3
    expected, _ = soundfile.read(
        io.BytesIO(content), -1, dtype="float32", samplerate=1, channels=1, **in_libsndfile(name)
    )
    np.testing.assert_array_equal(decode(content, name), expected)


@pytest.mark.parametrize("name", sorted(FORMATS.keys() - {"s16le", "s8"}))  # s8 reads as s16le at twice the speed
def test_samples_in_another_format_are_named(name, caplog):
    piped(raw(name))
    assert len(caplog.messages) == 1 and "--format" in caplog.text
    assert f"looks like {name}" in caplog.text or name in ("alaw", "mulaw")


def test_the_format_option(kitchen, tmp_path):
    (path := tmp_path / "samples").write_bytes(raw("f32le", speak("lights on")))
    assert edgekws("listen", kitchen, "--input", path, "--format", "f32le", "--json").commands == ["lights on"]
    edgekws("listen", kitchen, "--format", "f32le").refuses("--input")


@pytest.mark.parametrize("kind", ["mp3", "adts", "flac", "ogg", "webm", "au", "mp3 -id3v2_version 0"])
def test_a_compressed_stream_is_decoded(kind, monkeypatch):
    require("ffmpeg")
    command = ["ffmpeg", "-v", "error", "-i", "-", "-f", *kind.split(), "-"]
    content = subprocess.run(command, input=encoded(format="WAV"), capture_output=True, check=True).stdout
    audio = piped(content)
    assert len(audio) == pytest.approx(len(CLEAN), abs=3000) and audio.std() == pytest.approx(CLEAN.std(), rel=0.1)
    monkeypatch.setenv("PATH", "")
    with pytest.raises(ValueError, match=r"the pipe: .*install ffmpeg"):
        piped(content)


def test_samples_that_begin_like_mp3_stay_samples():
    assert len(piped(b"\xff\xfb\x90\x00" + pcm(CLEAN))) == len(CLEAN) + 2


def wav(data, bits=16, frame_bytes=2, after=b""):
    fields = struct.pack("<IHHIIHH", 16, 1, 1, 16000, 16000 * frame_bytes, frame_bytes, bits)
    body = b"WAVEfmt " + fields + b"data" + struct.pack("<I", len(data)) + data + after
    return b"RIFF" + struct.pack("<I", len(body)) + body


def unfinished_rf64():
    content = encoded(format="RF64")
    return content[:20] + bytes(24) + content[44:]


def rf64_with_a_chunk():
    content = encoded(format="RF64") + b"axml" + struct.pack("<I", 900) + b"x" * 900
    return content[:20] + struct.pack("<Q", len(content) - 8) + content[28:]


WAVS = {
    "24 bits in 4 bytes": lambda: wav(raw("s24-32le"), 24, 4),
    "an unusual chunk after the data": lambda: wav(pcm(CLEAN), after=b"cart" + struct.pack("<I", 900) + b"x" * 900),
    "RF64 of unknown length": unfinished_rf64,
    "RF64 with a chunk after the data": rf64_with_a_chunk,
}


@pytest.mark.parametrize("kind", WAVS)
def test_odd_wavs_read_like_clean_ones(tmp_path, kind):
    (tmp_path / "take.wav").write_bytes(content := WAVS[kind]())
    np.testing.assert_allclose(piped(content), CLEAN, atol=1e-4)
    np.testing.assert_allclose(read_clip(tmp_path / "take.wav", 60), CLEAN, atol=1e-4)


@pytest.mark.parametrize("rate", [16000, 48000])
@pytest.mark.parametrize(
    ("spoil", "warning"),
    [(lambda audio: np.clip(audio * 32, -1, 1), "clipped"), (lambda audio: (audio * 8 + 1) % 2 - 1, "wrap around")],
)
def test_overload_brings_a_warning(kitchen, tmp_path, rate, spoil, warning):
    audio = soxr.resample(spaced(CLEAN, CLEAN), 16000, rate)
    assert edgekws("listen", kitchen, "--input", save(tmp_path / "clean.wav", audio, rate)).err == ""
    lines = edgekws("listen", kitchen, "--input", save(tmp_path / "loud.wav", spoil(audio), rate)).err.splitlines()
    assert len(lines) == 1 and warning in lines[0]


def test_a_take_that_wraps_around_is_named():
    assert "wrap around" in " ".join(Vocabulary().enroll("door", (CLEAN * 8 + 1) % 2 - 1))


def gated(text):
    """As a source sends it that stops a tenth of a second after the word."""
    return np.concatenate([silence(0.3), np.trim_zeros(speak(text).round(3)), silence(0.1)])


def test_a_stalled_pipe_settles_its_last_command(kitchen):
    with Process("listen", kitchen, "--input", "-", "--json") as process:
        sent = 0
        for text in ("lights on", "open the door"):
            process.send(pcm(gated(text)))
            detection = process.detection()
            assert detection["command"] == text and detection["start"] == pytest.approx(sent + 0.3, abs=0.15)
            sent += len(gated(text)) / 16000


class Timeline:
    def __init__(self, vocabulary):
        self.now, self.heard = 0.0, []
        self.filler = StallFiller(Recognizer(vocabulary).feed, lambda: self.now)

    def send(self, audio):
        self.heard += [detection.command for detection in self.filler.feed(audio)]

    def speak(self, audio):
        for start in range(0, len(audio), 640):
            self.now += 0.04
            self.send(audio[start : start + 640])

    def wait(self, seconds):
        for _ in range(round(seconds / 0.25)):
            self.now += 0.25
            self.send(silence(0))


@pytest.mark.parametrize(("seconds", "expected"), [(2, ["lights on"]), (20, [])])
def test_a_wake_word_lasts_through_a_stall_for_its_time(kitchen, seconds, expected):
    enroll_spoken(Vocabulary(kitchen), "hey computer")
    (kitchen / "settings.yaml").write_text("wake: hey computer\n")
    timeline = Timeline(Vocabulary(kitchen))
    timeline.speak(gated("hey computer"))
    timeline.wait(seconds)
    timeline.speak(gated("lights on"))
    timeline.wait(0.75)
    assert timeline.heard == ["hey computer", *expected]


@pytest.mark.parametrize("offset", [0, 4000, 8000, 12000])
def test_a_writer_of_large_blocks_is_no_stall(kitchen, offset):
    timeline, audio = Timeline(Vocabulary(kitchen)), spaced(silence(offset / 16000), speak("stop the music"))
    for start in range(0, len(audio), 16000):
        timeline.send(audio[start : start + 16000])
        timeline.wait(1)
    assert timeline.heard == ["stop the music"]
