"""The encoder on an outside runtime. The `fixed` back end needs none: it is the C core itself."""

import importlib
import textwrap
from collections.abc import Callable
from types import ModuleType
from typing import NamedTuple, Protocol

import numpy as np

from ..base.errors import EdgeKwsError
from ..decoder import tables
from ..features import log_mel
from .bundle import Bundle

BACKENDS = ("auto", "fixed", "onnx", "tflite")


class Runtime(Protocol):
    def step(self, hops: np.ndarray) -> np.ndarray:
        """One frame's features, (2, BANDS), to its embedding."""

    def reset(self) -> None: ...


class OnnxRuntime:
    _state: np.ndarray

    def __init__(self, module: ModuleType, graph: bytes) -> None:
        options = module.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")
        options.add_session_config_entry("session.inter_op.allow_spinning", "0")
        # The fallback would only try the same again, and announce it on standard output.
        self._session = module.InferenceSession(graph, options, ["CPUExecutionProvider"], enable_fallback=False)
        self.reset()

    def step(self, hops: np.ndarray) -> np.ndarray:
        inputs = {"features": hops, "state": self._state}
        embedding, self._state = self._session.run(["embedding", "next_state"], inputs)
        return embedding[0]

    def reset(self) -> None:
        self._state = np.zeros(self._session.get_inputs()[1].shape, np.float32)


class TfliteRuntime:
    _past: list[np.ndarray]

    def __init__(self, module: ModuleType, graph: bytes) -> None:
        self._interpreter = module.Interpreter(model_content=graph, num_threads=1)
        self._interpreter.allocate_tensors()
        self._features, *self._states = (port["index"] for port in self._interpreter.get_input_details())
        self._embedding, *self._next_states = (port["index"] for port in self._interpreter.get_output_details())
        self.reset()

    def step(self, hops: np.ndarray) -> np.ndarray:
        interpreter = self._interpreter
        interpreter.set_tensor(self._features, hops)
        for state, values in zip(self._states, self._past, strict=True):
            interpreter.set_tensor(state, values)
        interpreter.invoke()
        self._past = [interpreter.get_tensor(state) for state in self._next_states]
        return interpreter.get_tensor(self._embedding)[0]

    def reset(self) -> None:
        self._past = [np.zeros(port["shape"], np.int8) for port in self._interpreter.get_input_details()[1:]]


class _Backend(NamedTuple):
    runtime: Callable[[ModuleType, bytes], Runtime]
    modules: tuple[str, ...]  # the first that works is used
    remedy: str


RUNTIMES = {
    "onnx": _Backend(OnnxRuntime, ("onnxruntime",), "`pip install --upgrade onnxruntime`"),
    "tflite": _Backend(
        TfliteRuntime,
        ("ai_edge_litert.interpreter", "tflite_runtime.interpreter"),
        "`pip install --upgrade ai-edge-litert` (where it has no wheel, `pip install tflite-runtime 'numpy<2'`)",
    ),
}


class Network:
    """Samples to the rows that the core's scorer takes. It steps frame by frame, so chunking cannot show."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime, self._log_mel = runtime, log_mel.LogMel()

    def push(self, pcm: np.ndarray) -> np.ndarray:
        frames = self._log_mel.push(pcm).reshape(-1, 2, log_mel.BANDS)
        if not len(frames):
            return np.zeros(0, np.int16)
        embeddings = tables.short([self._runtime.step(hops) for hops in frames], tables.EMBEDDING_ONE)
        return np.column_stack([embeddings, tables.short(frames.max(axis=(1, 2)) * log_mel.LOG_SPREAD)])

    def reset(self) -> None:
        self._runtime.reset()
        self._log_mel.reset()


def open_runtime(bundle: Bundle, name: str) -> Runtime:
    """A runtime that has been seen to work: some import well, and fail only once they are handed an array."""
    backend, graph, faults = RUNTIMES[name], bundle.read(f"encoder.{name}"), []
    for module in backend.modules:
        try:
            runtime = backend.runtime(importlib.import_module(module), graph)
            runtime.step(np.zeros((2, log_mel.BANDS), np.float32))
        except Exception as error:  # a broken native library may raise anything
            faults.append(_describe(module.partition(".")[0], error))
        else:
            runtime.reset()
            return runtime
    raise EdgeKwsError(
        f"the {name} back end cannot run: {', and '.join(faults)}; use the fixed back end, or run {backend.remedy}"
    )


def _describe(package: str, error: Exception) -> str:
    if isinstance(error, ModuleNotFoundError) and (error.name or "").partition(".")[0] == package:
        return f"{package} is not installed"
    return f"{package} is broken ({textwrap.shorten(f'{type(error).__name__}: {error}', 200)})"


def open_network(bundle: Bundle, backend: str) -> Network:
    return Network(open_runtime(bundle, backend))
