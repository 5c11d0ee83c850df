"""Every build of the core computes the same numbers."""

import numpy as np
import pytest
from conftest import KITCHEN, enroll_spoken, speak
from core_builds import trace
from table_fuzzing import packed, tiny_case, tiny_gaussian_case

from edgekws import Recognizer, Vocabulary
from edgekws._core import vector_path
from edgekws.audio import conversion
from edgekws.audio.conversion import RATE
from edgekws.decoder import tables
from edgekws.features.log_mel import FRAME_SECONDS
from edgekws.recognition.compiler import compile_search
from edgekws.vocabulary.snapshot import take_snapshot
from edgekws.vocabulary.vocabulary import parts_of


def extremes():
    def square(period):
        return np.where(np.arange(RATE) % period < period / 2, 32767, -32768)

    clicks = np.where(np.arange(RATE) % 1000 == 0, -32768, 0)
    noise = np.random.default_rng(0).choice([-32768, 32767], RATE)
    steady = [np.full(RATE, level) for level in (0, 32767, -32768)]
    return np.concatenate([*map(square, (2, 4, 32, 320)), *steady, clicks, noise]).astype(np.int16)


@pytest.fixture(scope="module")
def vocabulary():
    return enroll_spoken(Vocabulary(), *KITCHEN)


@pytest.fixture(scope="module")
def cases(vocabulary):
    snapshot = take_snapshot(parts_of(vocabulary))
    search, rules = compile_search(snapshot, 0.5)
    real = [*snapshot.model.core_tables(search.chains), search.table(rules)]
    speech = np.concatenate([np.pad(speak(text), 4000) for text in (*KITCHEN, "a cup of tea")])
    speech = conversion.to_pcm(speech + np.random.default_rng(0).normal(0, 0.001, len(speech)))
    tiny = [(packed(fields), np.append(sweeps, extremes())) for fields, sweeps in (tiny_case(), tiny_gaussian_case())]
    crowded = [*real[:2], search.table(rules, max_tokens=20)]
    return [(real, speech), (real, extremes()), *tiny, (crowded, speech[: 2 * RATE])]


@pytest.fixture(scope="module")
def plain(cases):
    return trace("plain", cases)


def test_the_plain_build_gives_the_detections_of_python(vocabulary, cases, plain):
    recognizer = Recognizer(vocabulary, backend="fixed")
    found = recognizer.feed(cases[0][1]) + recognizer.flush()
    assert [detection.command for detection in found] == list(KITCHEN)
    assert [(d.command, d.score, d.start, d.end) for d in found] == [
        (KITCHEN[command], score / tables.CERTAIN, round(start * FRAME_SECONDS, 3), round(end * FRAME_SECONDS, 3))
        for command, accepted, score, _, start, end, _ in plain[0]["events"]
        if accepted
    ]
    assert plain[0]["path"] == "plain"


def test_extreme_input_is_no_command(plain):
    assert not any(accepted for _, accepted, *_ in plain[1]["events"])


@pytest.mark.parametrize("build", ["native", "sanitized", "avx2", "armv7", "aarch64", "pi5"])
def test_a_vector_build_is_bit_exact_with_the_plain_one(build, cases, plain):
    path = {"avx2": "avx2", "armv7": "neon", "aarch64": "neon", "pi5": "dotprod"}.get(build, vector_path())
    assert trace(build, cases) == [result | {"path": path} for result in plain]


def test_the_gate_idles_in_steady_noise_but_not_through_speech_as_faint_as_the_noise(cases):
    speech = np.concatenate([speak(text) for text in KITCHEN])
    speech = speech[np.convolve(np.abs(speech), np.ones(RATE // 10), "same") > 1]  # without its pauses
    noise = np.random.default_rng(0).normal(0, 10, 2 * RATE + len(speech))
    sounds = noise[: 2 * RATE], noise, noise + np.pad(speech * 10 / speech.std(), (2 * RATE, 0))
    before, quiet, spoken = (result["idle"] for result in trace("plain", [(cases[0][0], pcm) for pcm in sounds]))
    frames = len(speech) / RATE / FRAME_SECONDS
    assert before > 0 and quiet - before > 0.9 * frames and spoken - before < 10
