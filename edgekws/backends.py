"""The encoder on an outside runtime. The `fixed` back end needs none: it is the C core itself."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from . import features, tables
from .bundle import Bundle
from .errors import EdgeKwsError

BACKENDS = ("auto", "fixed", "onnx", "tflite")


class Runtime(Protocol):
    def step(self, hops: np.ndarray) -> np.ndarray:
        """One frame's features, (2, BANDS), to its embedding."""

    def reset(self) -> None: ...


class OnnxRuntime:
    def __init__(self, bundle: Bundle) -> None:
        graph = bundle.read("encoder.onnx")
        try:
            import onnxruntime
        except ImportError as error:
            raise EdgeKwsError(f"the onnx back end needs `pip install onnxruntime` ({error})") from error
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")
        options.add_session_config_entry("session.inter_op.allow_spinning", "0")
        self._session = onnxruntime.InferenceSession(graph, options, providers=["CPUExecutionProvider"])
        self.reset()

    def step(self, hops: np.ndarray) -> np.ndarray:
        inputs = {"features": hops, "state": self._state}
        embedding, self._state = self._session.run(["embedding", "next_state"], inputs)
        return embedding[0]

    def reset(self) -> None:
        self._state = np.zeros(self._session.get_inputs()[1].shape, np.float32)


RUNTIMES: dict[str, Callable[[Bundle], Runtime]] = {"onnx": OnnxRuntime}


class Network:
    """Samples to the rows that the core's scorer takes. It steps frame by frame, so chunking cannot show."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime, self._log_mel = runtime, features.LogMel()

    def push(self, pcm: np.ndarray) -> np.ndarray:
        frames = self._log_mel.push(pcm).reshape(-1, 2, features.BANDS)
        if not len(frames):
            return np.zeros(0, np.int16)
        embeddings = tables.short([self._runtime.step(hops) for hops in frames], tables.EMBEDDING_ONE)
        return np.column_stack([embeddings, tables.short(frames.max(axis=(1, 2)) * features.LOG_SPREAD)])

    def reset(self) -> None:
        self._runtime.reset()
        self._log_mel.reset()


def open_network(bundle: Bundle, backend: str) -> Network:
    return Network(RUNTIMES[backend](bundle))
