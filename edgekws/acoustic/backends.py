"""The encoder on an outside runtime. The `fixed` back end needs none: it is the C core itself."""

import importlib
import textwrap
from collections.abc import Callable
from types import ModuleType
from typing import NamedTuple, Protocol

import numpy as np

from .._core import Core
from ..audio.samples import to_pcm
from ..base.errors import EdgeKwsError
from ..decoder import tables
from ..features import log_mel
from .bundle import Bundle

BACKENDS = ("auto", "fixed", "onnx", "tflite")
BLOCK_FRAMES = 4  # in one call of a runtime: the 80 ms that a microphone delivers
FEATURE_STEP = np.float32(1 / (tables.ONE * log_mel.LOG_SPREAD))
EMBEDDING_SHARE = np.float32(tables.EMBEDDING_ONE / 32768)  # of 16 bits, to which `to_pcm` rounds and clips quickly

State = list[np.ndarray]


class Runtime(Protocol):
    frames: int  # in every call
    first_state: State

    def run(self, hops: np.ndarray, state: State) -> tuple[np.ndarray, State]:
        """Features, (2 * frames, BANDS), to embeddings and the next state."""


class OnnxRuntime:
    def __init__(self, module: ModuleType, graph: bytes) -> None:
        options = module.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")
        options.add_session_config_entry("session.inter_op.allow_spinning", "0")
        # The fallback would only try the same again, and announce it on standard output.
        self._session = module.InferenceSession(graph, options, ["CPUExecutionProvider"], enable_fallback=False)
        self.frames, self.first_state = BLOCK_FRAMES, [np.zeros(self._session.get_inputs()[1].shape, np.float32)]

    def run(self, hops: np.ndarray, state: State) -> tuple[np.ndarray, State]:
        embeddings, *state = self._session.run(["embedding", "next_state"], {"features": hops, "state": state[0]})
        return embeddings, state


class TfliteRuntime:
    def __init__(self, module: ModuleType, graph: bytes) -> None:
        interpreter = self._interpreter = module.Interpreter(model_content=graph, num_threads=1)
        features, *states = interpreter.get_input_details()
        self.frames = BLOCK_FRAMES if features["shape_signature"][0] < 0 else 1  # older graphs have a fixed size
        interpreter.resize_tensor_input(features["index"], [2 * self.frames, log_mel.BANDS])
        interpreter.allocate_tensors()
        self.first_state = [np.zeros(port["shape"], np.int8) for port in states]
        self._inputs = [port["index"] for port in (features, *states)]
        self._outputs = [port["index"] for port in interpreter.get_output_details()]

    def run(self, hops: np.ndarray, state: State) -> tuple[np.ndarray, State]:
        for port, values in zip(self._inputs, (hops, *state), strict=True):
            self._interpreter.set_tensor(port, values)
        self._interpreter.invoke()
        embeddings, *state = map(self._interpreter.get_tensor, self._outputs)
        return embeddings, state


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


class Blocks:
    """Runs the network on a fixed grid of blocks, as a runtime may round otherwise for another number of frames.

    A block that is not yet full is padded, and run again when more of it has come. So chunking cannot show.
    """

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self.reset()

    def reset(self) -> None:
        self._state, self._filled = self._runtime.first_state, 0
        self._block = np.zeros((2 * self._runtime.frames, log_mel.BANDS), np.float32)

    def push(self, hops: np.ndarray) -> np.ndarray:
        """The features of one frame or more to their embeddings."""
        parts = []
        while len(hops):
            start, end = self._filled, min(self._filled + len(hops), len(self._block))
            self._block[start:end], hops = hops[: end - start], hops[end - start :]
            embeddings, state = self._runtime.run(self._block, self._state)
            parts.append(embeddings[start // 2 : end // 2])
            self._state, self._filled = (state, 0) if end == len(self._block) else (self._state, end)
        return np.concatenate(parts)


class Network:
    """Samples to the rows that the core's scorer takes."""

    def __init__(self, runtime: Runtime, encoder_table: bytes) -> None:
        self._blocks, self._front_end = Blocks(runtime), Core(encoder_table, b"", b"", False)

    def push(self, pcm: np.ndarray) -> np.ndarray:
        bands = np.frombuffer(self._front_end.analyse(pcm), np.int16)
        if not len(bands):
            return bands
        embeddings = self._blocks.push(bands.reshape(-1, log_mel.BANDS) * FEATURE_STEP)
        rows = np.empty((len(embeddings), embeddings.shape[1] + 1), np.int16)
        rows[:, :-1] = to_pcm(embeddings.ravel() * EMBEDDING_SHARE).reshape(len(rows), -1)
        rows[:, -1] = np.maximum.reduce(bands.reshape(len(rows), -1), axis=1)
        return rows

    def reset(self) -> None:
        self._blocks.reset()
        self._front_end.reset()


def open_runtime(bundle: Bundle, name: str) -> Runtime:
    """A runtime that has been seen to work: some import well, and fail only once they are handed an array."""
    backend, graph, faults = RUNTIMES[name], bundle.read(f"encoder.{name}"), []
    for module in backend.modules:
        try:
            runtime = backend.runtime(importlib.import_module(module), graph)
            Blocks(runtime).push(np.zeros((2, log_mel.BANDS), np.float32))
        except Exception as error:  # a broken native library may raise anything
            faults.append(_describe(module.partition(".")[0], error))
        else:
            return runtime
    raise EdgeKwsError(
        f"the {name} back end cannot run: {', and '.join(faults)}; use the fixed back end, or run {backend.remedy}"
    )


def _describe(package: str, error: Exception) -> str:
    if isinstance(error, ModuleNotFoundError) and (error.name or "").partition(".")[0] == package:
        return f"{package} is not installed"
    return f"{package} is broken ({textwrap.shorten(f'{type(error).__name__}: {error}', 200)})"


def open_network(bundle: Bundle, backend: str) -> Network:
    return Network(open_runtime(bundle, backend), bundle.read("encoder.bin"))
