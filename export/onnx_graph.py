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

    def integers(self, values: Any) -> str:
        return self.constant(np.array(values, np.int64))

    def node(self, operator: str, *inputs: str, name: str = "", **attributes: Any) -> str:
        self.nodes.append(helper.make_node(operator, inputs, [name or f"value{len(self.nodes)}"], **attributes))
        return self.nodes[-1].output[0]

    def rows(self, values: str, start: int, stop: int = 2**31) -> str:
        return self.node("Slice", values, *(self.integers([n]) for n in (start, stop, 0)))

    def dense(self, layer: Layer, values: str, name: str = "") -> str:
        return self.node("Gemm", values, self.constant(layer.weights), self.constant(layer.biases), name=name, transB=1)

    def with_past(self, values: str, frames: int) -> str:
        """The values after their last `frames` rows, which the state holds."""
        joined = self.node("Concat", self.rows("state", self.state_rows, self.state_rows + frames), values, axis=0)
        self.state_rows += frames
        self.kept.append(self.rows(joined, -frames))
        return joined

    def mix_time(self, layer: Layer, values: str, frame_numbers: str) -> str:
        """Not a grouped Conv, which ONNX Runtime would take apart into a tiny product for each channel."""
        taps = layer.weights.shape[1]
        rows = self.node("Add", frame_numbers, self.integers(range(taps)))
        products = self.node(
            "Mul", self.node("Gather", self.with_past(values, taps - 1), rows), self.constant(layer.weights.T)
        )
        return self.node(
            "Add", self.node("ReduceSum", products, self.integers([1]), keepdims=0), self.constant(layer.biases)
        )

    def row_numbers(self, values: str) -> str:
        """A column that counts from 0."""
        count = self.node("Gather", self.node("Shape", values), self.integers(0))
        return self.node("Unsqueeze", self.node("Range", self.integers(0), count, self.integers(1)), self.integers([1]))


def encoder_graph(weights: Weights) -> bytes:
    build = _Builder()
    pairs = build.node("Reshape", "features", build.integers([-1, 2 * BANDS]))
    previous = build.rows(build.with_past(pairs, 1), 0, -1)
    trunk = build.dense(weights.stem, build.node("Concat", previous, pairs, axis=1))
    frame_numbers = build.row_numbers(pairs)
    for block in weights.blocks:
        hidden = build.node("Relu", build.dense(block.expand, build.mix_time(block.mix_time, trunk, frame_numbers)))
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
