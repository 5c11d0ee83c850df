import io
import os
import struct
import subprocess
import threading
import tracemalloc

import numpy as np
import pytest
import soundfile
import soxr
from cli_support import edgekws, pcm, save, silence, trial
from conftest import require

from edgekws import EdgeKwsError, Vocabulary
from edgekws.audio.files import read_blocks, read_clip, read_pipe
from edgekws.audio.folders import list_recordings, recordings_by_name
from edgekws.quality.demo import demo_takes

SAID = "open the door"
CLEAN = trial(SAID)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    for name, takes in demo_takes().items():
        Vocabulary(folder).enroll(name, takes)
    return folder


def encoded(audio=CLEAN, rate=16000, format="WAV", subtype=None):
    file = io.BytesIO()
    soundfile.write(file, soxr.resample(audio, 16000, rate), rate, subtype, format=format)
    return file.getvalue()


def chunk(name, content, size=None):
    return name + struct.pack("<I", len(content) if size is None else size) + content + b"\0" * (len(content) % 2)


def by_hand(data=None, size=None, before=b"", after=b"", extra=b"", bits=16):
    fields = struct.pack("<HHIIHH", 1, 1, 16000, 2000 * bits, bits // 8, bits) + extra
    body = b"WAVE" + before + chunk(b"fmt ", fields) + chunk(b"data", pcm(CLEAN) if data is None else data, size)
    return chunk(b"RIFF", body + after, size)


ODD_BYTES = np.rint(CLEAN * 127 + 128).astype(np.uint8).tobytes()[: len(CLEAN) // 2 * 2 - 1]
WAVS = {
    **{kind: encoded(subtype=kind) for kind in ("PCM_U8", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ULAW", "ALAW")},
    **{f"{rate} Hz": encoded(rate=rate) for rate in (8000, 11025, 44100, 192000)},
    "extensible": encoded(format="WAVEX", subtype="PCM_24"),
    "RF64": encoded(format="RF64"),
    "32 bits at 8 kHz": encoded(rate=8000, subtype="PCM_32"),
    "18-byte fmt": by_hand(extra=b"\0\0"),
    "extra chunks": by_hand(before=chunk(b"JUNK", b"x" * 27), after=chunk(b"LIST", b"INFO" + b"\x7f" * 500)),
    "odd length": by_hand(ODD_BYTES, bits=8, after=chunk(b"LIST", b"INFO")),
    **{f"length {size:#x}": by_hand(size=size) for size in (0, 0x7FFFF000, 0x80000000, 0xFFFFFFFF)},
    "recorder stopped early": by_hand(size=320000),
    "dead channel": encoded(np.column_stack([0 * CLEAN, CLEAN]), 48000),
    "inverted channel": encoded(np.column_stack([CLEAN, -CLEAN]), 48000),
    "very quiet": encoded(CLEAN / 100, subtype="PCM_24"),
    "DC offset": encoded(CLEAN + 0.3),
}
OTHERS = {
    "FLAC": encoded(rate=44100, format="FLAC"),
    "Vorbis": encoded(rate=44100, format="OGG"),
    "Opus": encoded(rate=48000, format="OGG", subtype="OPUS"),
    "MP3": encoded(rate=44100, format="MP3"),
    "AIFF": encoded(format="AIFF"),
    "ADPCM": encoded(subtype="IMA_ADPCM"),
}


def assert_same_command(folder, path, tmp_path):
    assert edgekws("listen", folder, "--input", path, "--json").commands == [SAID]
    assert edgekws("enroll", tmp_path / "new", SAID, path).status == 0


@pytest.mark.parametrize("kind", WAVS | OTHERS)
def test_every_format_gives_the_same_command_whatever_the_name(folder, tmp_path, kind):
    path = tmp_path / "take.WAV"
    path.write_bytes((WAVS | OTHERS)[kind])
    assert_same_command(folder, path, tmp_path)
    assert len(read_clip(path, 60)) == pytest.approx(len(CLEAN), abs=1200)


@pytest.mark.parametrize(
    "options",
    ["-f adts -write_id3v2 1 -metadata title=take", "-c:a flac -f ogg", "-c:a libspeex -f ogg", "-c:a alac -f caf"],
)
def test_codecs_that_only_ffmpeg_reads(tmp_path, options):
    require("ffmpeg")
    (wav := tmp_path / "take.wav").write_bytes(encoded())
    subprocess.run(["ffmpeg", "-v", "error", "-i", wav, *options.split(), path := tmp_path / "take"], check=True)
    for clip in [read_clip(path, 60), *([] if "caf" in options else [piped(path.read_bytes())])]:
        assert len(clip) == pytest.approx(len(CLEAN), abs=2500)
        assert clip.std() == pytest.approx(CLEAN.std(), rel=0.3)


class Trickle(io.BytesIO):
    """A pipe that cuts headers and samples in two."""

    def read(self, size):
        return super().read(min(size, 7 if self.tell() < 200 else 4099))


def piped(content, rate=16000, channels=1):
    return np.concatenate(list(read_pipe(Trickle(content), "the pipe", rate, channels)))


@pytest.mark.parametrize("kind", WAVS)
def test_a_pipe_gives_what_the_file_gives(tmp_path, kind):
    (tmp_path / "take").write_bytes(WAVS[kind])
    expected = np.concatenate(list(read_blocks(tmp_path / "take")))
    np.testing.assert_allclose(piped(WAVS[kind], rate=22050, channels=3), expected, atol=1e-6)


def test_a_pipe_goes_on_after_the_stated_length():
    whole = piped(pcm(CLEAN))
    np.testing.assert_array_equal(piped(by_hand(size=1000)), whole)
    np.testing.assert_array_equal(piped(by_hand() + WAVS["extra chunks"]), np.tile(whole, 2))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (OTHERS["ADPCM"], "compressed"),
        (by_hand()[:30], "cut off"),
        (b"", "no audio"),
        (by_hand()[:22] + b"\0\0" + by_hand()[24:], "0 channels"),
    ],
    ids=["ADPCM", "half a header", "empty", "no channels"],
)
def test_a_pipe_refuses_what_it_cannot_stream(content, cause):
    with pytest.raises(ValueError, match=f"the pipe: .*{cause}"):
        piped(content)


def test_a_damaged_header_is_read_or_refused():
    random = np.random.default_rng(0)
    outcomes = set()
    for _ in range(300):
        content = np.frombuffer(WAVS["extensible"][:600], np.uint8).copy()
        content[random.integers(12, 80, 2)] = random.integers(0, 256, 2)
        try:
            outcomes.add(piped(content.tobytes()).dtype.name)
        except EdgeKwsError:
            outcomes.add("refused")
    assert outcomes == {"float32", "refused"}


def test_mp3_is_not_garbled_between_blocks(tmp_path):
    (tmp_path / "take.mp3").write_bytes(encoded(np.tile(CLEAN, 3), format="MP3"))
    np.testing.assert_allclose(
        read_clip(tmp_path / "take.mp3", 60), soundfile.read(tmp_path / "take.mp3")[0], atol=1e-5
    )


@pytest.mark.parametrize("name", ["-x y'\"$é 音.mp3", "no extension", "http:take.wav", os.fsdecode(b"latin-\xe9.flac")])
def test_any_path(folder, tmp_path, name):
    (tmp_path / name).write_bytes(encoded())
    assert_same_command(folder, tmp_path / name, tmp_path)


def test_raw_files_and_named_pipes(folder, tmp_path):
    (tmp_path / "take.raw").write_bytes(pcm(soxr.resample(CLEAN, 16000, 48000).repeat(2)))
    words = ("listen", folder, "--json", "--input")
    assert edgekws(*words, tmp_path / "take.raw", "--rate", 48000, "--channels", 2).commands == [SAID]
    os.mkfifo(tmp_path / "pipe")
    threading.Thread(target=(tmp_path / "pipe").write_bytes, args=(pcm(CLEAN),), daemon=True).start()
    assert edgekws(*words, tmp_path / "pipe").commands == [SAID]


@pytest.mark.parametrize("suffix", [".m4a", ".webm"])
def test_phone_and_browser_recordings_go_through_ffmpeg(folder, tmp_path, monkeypatch, suffix):
    require("ffmpeg")
    made = tmp_path / f"take{suffix}"
    subprocess.run(["ffmpeg", "-v", "error", "-i", save(tmp_path / "clean.wav", CLEAN), made], check=True)
    path = made.rename(tmp_path / "misnamed:1.wav")
    assert_same_command(folder, path, tmp_path)
    made.write_bytes(path.read_bytes()[:100])
    edgekws("listen", folder, "--input", made).refuses(made, "cut off")
    monkeypatch.setenv("PATH", str(tmp_path))
    edgekws("listen", folder, "--input", path).refuses(path, "install ffmpeg")


BROKEN = {
    "empty": (b"", "empty"),
    "text": (b"remember to buy milk\n" * 9, "not audio"),
    "half a header": (encoded()[:30], "cut off"),
    "only a header": (encoded()[:44], "cut off"),
    "no samples": (encoded(silence(0)), "no audio"),
    "half a FLAC": (OTHERS["FLAC"][:6000], "cut off"),
    "NaN": (encoded(subtype="FLOAT")[:-4] + struct.pack("<f", np.nan), "NaN"),
    "wrong scale": (encoded(CLEAN * 32768, subtype="FLOAT"), "32768"),
}


@pytest.mark.parametrize("kind", BROKEN)
def test_a_broken_file_gets_one_line_and_nothing_is_enrolled(folder, tmp_path, kind):
    (path := tmp_path / "take.wav").write_bytes(BROKEN[kind][0])
    edgekws("enroll", tmp_path / "new", SAID, save(tmp_path / "good.wav", CLEAN), path).refuses(path, BROKEN[kind][1])
    assert not (tmp_path / "new").exists()
    listened = edgekws("listen", folder, "--input", path)
    assert (listened.status, listened.err.count("\n")) == (2, 1) and BROKEN[kind][1] in listened.err


def test_a_wav_cut_off_in_a_word_is_no_take_but_is_listened_to(folder, tmp_path):
    loudest = int(np.abs(CLEAN).argmax())
    (path := tmp_path / "take.wav").write_bytes(encoded(np.tile(CLEAN, 2))[: 44 + 2 * (len(CLEAN) + loudest)])
    edgekws("enroll", tmp_path / "new", SAID, path).refuses(path, "cut off")
    listened = edgekws("listen", folder, "--input", path, "--json")
    assert listened.commands[0] == SAID and "cut off" in listened.err


@pytest.mark.parametrize("format", ["OGG", "MP3", "AIFF"])
def test_other_formats_cut_off_in_a_sound_are_no_takes(tmp_path, format):
    whole = encoded(np.random.default_rng(0).uniform(-0.3, 0.3, 80000), format=format)
    (path := tmp_path / "take").write_bytes(whole)
    assert len(read_clip(path, 60)) == 80000
    path.write_bytes(whole[: len(whole) * 2 // 3])
    edgekws("enroll", tmp_path / "new", SAID, path).refuses(path, "cut off after")


def test_a_long_file_is_streamed_and_is_no_take(tmp_path):
    path = save(tmp_path / "long.wav", np.resize(CLEAN, 16000 * 200))
    tracemalloc.start()
    length = sum(map(len, read_blocks(path)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert length == 16000 * 200 and peak < path.stat().st_size / 10
    edgekws("enroll", tmp_path / "new", SAID, path).refuses(path, "limit")


def test_folders_hold_more_than_recordings(tmp_path):
    takes = [save(tmp_path / "Cafe\u0301" / name, CLEAN, format="WAV") for name in ("2.WAV", "10.wav", "more/unnamed")]
    for clutter in (".DS_Store", "._2.WAV", "notes.txt", "Thumbs.db"):
        (takes[0].parent / clutter).write_bytes(b"\xff\xfeclutter")
    save(tmp_path / "__MACOSX" / "1.wav", CLEAN)
    (tmp_path / "empty").mkdir()
    (takes[0].parent / "loop").symlink_to(takes[0].parent)
    assert recordings_by_name(tmp_path) == {"Café": takes}
    (broken := tmp_path / "empty" / "broken.wav").touch()
    assert list_recordings(tmp_path / "empty") == [broken]
