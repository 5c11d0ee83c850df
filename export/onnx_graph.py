"""The encoder as a streaming ONNX graph.

Inputs are `features`, (2 * frames, bands), and `state`, zeros at first and then the last `next_state`.
Outputs are `embedding` and `labels`, a row a frame, and `next_state`.
"""

from typing import Any

import numpy as np
import onnx
from onnx import helper, numpy_helper

from edgekws.features.log_mel import BANDS

from .weights import Layer, Weights

OPSET, IR_VERSION = 17, 8


class _Builder:
    def __init__(self) -> None:
        self.nodes: list[onnx.NodeProto] = []
        self.constants: list[onnx.TensorProto] = []
        self.kept: list[str] = []
        self.state_rows = 0

    def constant(self, values: Any) -> str:
        self.constants.append(numpy_helper.from_array(np.asarray(values), f"constant{len(self.constants)}"))
        return self.constants[-1].name

    def node(self, operator: str, *inputs: str, name: str = "", **attributes: Any) -> str:
        self.nodes.append(helper.make_node(operator, inputs, [name or f"value{len(self.nodes)}"], **attributes))
        return self.nodes[-1].output[0]

    def rows(self, values: str, start: int, stop: int = 2**31) -> str:
        return self.node("Slice", values, *(self.constant(np.array([n], np.int64)) for n in (start, stop, 0)))

    def dense(self, layer: Layer, values: str, name: str = "") -> str:
        return self.node("Gemm", values, self.constant(layer.weights), self.constant(layer.biases), name=name, transB=1)

    def with_past(self, values: str, frames: int) -> str:
        """The values after their last `frames` rows, which the state holds."""
        joined = self.node("Concat", self.rows("state", self.state_rows, self.state_rows + frames), values, axis=0)
        self.state_rows += frames
        self.kept.append(self.rows(joined, -frames))
        return joined

    def mix_time(self, layer: Layer, values: str) -> str:
        channels, taps = layer.weights.shape
        batch_axis = self.constant(np.array([0], np.int64))
        signal = self.node("Unsqueeze", self.node("Transpose", self.with_past(values, taps - 1)), batch_axis)
        kernel, biases = self.constant(layer.weights[:, None]), self.constant(layer.biases)
        mixed = self.node("Conv", signal, kernel, biases, group=channels)
        return self.node("Transpose", self.node("Squeeze", mixed, batch_axis))


def encoder_graph(weights: Weights) -> bytes:
    build = _Builder()
    pairs = build.node("Reshape", "features", build.constant(np.array([-1, 2 * BANDS], np.int64)))
    previous = build.rows(build.with_past(pairs, 1), 0, -1)
    trunk = build.dense(weights.stem, build.node("Concat", previous, pairs, axis=1))
    for block in weights.blocks:
        hidden = build.node("Relu", build.dense(block.expand, build.mix_time(block.mix_time, trunk)))
        trunk = build.node("Add", trunk, build.dense(block.project, hidden))
    build.dense(weights.embedding, trunk, "embedding")
    build.dense(weights.labels, trunk, "labels")
    build.node("Concat", *build.kept, name="next_state", axis=0)

    def port(name: str, *shape: int | str) -> onnx.ValueInfoProto:
        return helper.make_tensor_value_info(name, onnx.TensorProto.FLOAT, shape)

    state = build.state_rows, len(weights.stem.biases)
    inputs = [port("features", "hops", BANDS), port("state", *state)]
    outputs = [port(name, "frames", len(getattr(weights, name).biases)) for name in ("embedding", "labels")]
    graph = helper.make_graph(build.nodes, "edgekws", inputs, [*outputs, port("next_state", *state)], build.constants)
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", OPSET)], ir_version=IR_VERSION)
    onnx.checker.check_model(model)
    return model.SerializeToString()
