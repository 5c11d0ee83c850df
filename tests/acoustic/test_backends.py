import sys
import types

import numpy as np
import pytest
from conftest import KITCHEN, require_module, speak

from edgekws import EdgeKwsError, Recognizer, Vocabulary
from edgekws.acoustic.backends import open_runtime
from edgekws.acoustic.bundle import DEFAULT, Bundle

MODULES = {"onnx": "onnxruntime", "tflite": "ai_edge_litert.interpreter"}


def hear(recognizer, chunk_size=1280):
    audio = np.concatenate([np.pad(speak(name), 8000) for name in KITCHEN])
    chunks = (audio[at : at + chunk_size] for at in range(0, len(audio), chunk_size))
    return [detection for chunk in chunks for detection in recognizer.feed(chunk)] + recognizer.flush()


def install(monkeypatch, name, module):
    """With None, the module is missing."""
    monkeypatch.setitem(sys.modules, name, module)


class FailsOnArrays:
    """As tflite-runtime does under NumPy 2."""

    def __init__(self, **options):
        raise SystemError("_ARRAY_API not found\nsecond line")


@pytest.mark.parametrize("backend", MODULES)
def test_a_back_end_hears_what_the_fixed_one_does(kitchen, backend, capfd):
    require_module(MODULES[backend])
    expected = hear(Recognizer(Vocabulary(kitchen), backend="fixed"))
    recognizer = Recognizer(Vocabulary(kitchen), backend=backend)
    found = hear(recognizer)
    assert [d.command for d in found] == [d.command for d in expected] == list(KITCHEN)
    assert [d.end for d in found] == pytest.approx([d.end for d in expected], abs=0.1)
    assert [d.score for d in found] == pytest.approx([d.score for d in expected], abs=0.05)
    recognizer.reset()
    assert hear(recognizer, 77) == found
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize(("backend", "package"), [("onnx", "onnxruntime"), ("tflite", "ai-edge-litert")])
def test_a_missing_runtime_is_named_and_not_needed_otherwise(kitchen, monkeypatch, backend, package):
    for name in (*MODULES.values(), "tflite_runtime.interpreter"):
        install(monkeypatch, name, None)
    with pytest.raises(EdgeKwsError, match=f"is not installed.*pip install --upgrade {package}"):
        Recognizer(Vocabulary(kitchen), backend=backend)
    assert len(hear(Recognizer(Vocabulary(kitchen)))) == len(KITCHEN)


def test_a_runtime_that_imports_but_fails_gets_one_line(kitchen, monkeypatch):
    install(monkeypatch, MODULES["tflite"], None)
    install(monkeypatch, "tflite_runtime.interpreter", types.SimpleNamespace(Interpreter=FailsOnArrays))
    with pytest.raises(EdgeKwsError, match=r"tflite_runtime is broken .*_ARRAY_API.*ai-edge-litert") as refusal:
        Recognizer(Vocabulary(kitchen), backend="tflite")
    assert "\n" not in str(refusal.value)


def test_a_runtime_is_probed_by_running_it(kitchen, monkeypatch):
    onnxruntime = require_module("onnxruntime")
    monkeypatch.setattr(onnxruntime.InferenceSession, "run", lambda *arguments: FailsOnArrays())
    with pytest.raises(EdgeKwsError, match=r"onnxruntime is broken .*pip install"):
        Recognizer(Vocabulary(kitchen), backend="onnx")


def test_tflite_runtime_stands_in_for_a_broken_litert(kitchen, monkeypatch):
    install(monkeypatch, "tflite_runtime.interpreter", require_module(MODULES["tflite"]))
    install(monkeypatch, MODULES["tflite"], types.SimpleNamespace(Interpreter=FailsOnArrays))
    assert [d.command for d in hear(Recognizer(Vocabulary(kitchen), backend="tflite"))] == list(KITCHEN)


def test_onnxruntime_has_one_thread_that_does_not_spin():
    require_module("onnxruntime")
    options = open_runtime(Bundle(DEFAULT), "onnx")._session.get_session_options()
    assert (options.intra_op_num_threads, options.inter_op_num_threads) == (1, 1)
    for pool in ("intra_op", "inter_op"):
        assert options.get_session_config_entry(f"session.{pool}.allow_spinning") == "0"
