"""The encoder as a streaming TFLite graph of built-in 8-bit operators.

Inputs are `features`, float (2, bands), then `state_0`, `state_1` and so on: int8, zeros at first, and later the last
step's `next_state_0`, `next_state_1`. Those are the outputs after `embedding`, float (1, dimensions).
A step takes one frame, unless `features` is resized to (2 * frames, bands).
"""

from collections.abc import Sequence
from typing import Any, TypeVar

import flatbuffers
import numpy as np
from ai_edge_litert import schema_py_generated as schema

from edgekws.decoder import tables
from edgekws.features.log_mel import BANDS

from .ranges import fit_ranges
from .weights import Layer, Weights

SCHEMA_VERSION = 3
# The first version of each operator that takes int8.
VERSIONS = {
    "ADD": 2, "CONCATENATION": 2, "CONV_2D": 3, "DEPTHWISE_CONV_2D": 3, "DEQUANTIZE": 2, "QUANTIZE": 1, "RESHAPE": 1,
    "STRIDED_SLICE": 2,
}  # fmt: skip

Record = TypeVar("Record")


def _filled(record: Record, **fields: Any) -> Record:
    """The schema's classes take keywords only in recent releases."""
    for name, value in fields.items():
        setattr(record, name, value)
    return record


class _Builder:
    """Tensors are known by their numbers. Activations are (1, frames, 1, channels)."""

    def __init__(self) -> None:
        self.tensors: list[schema.TensorT] = []
        self.operators: list[schema.OperatorT] = []
        self.buffers = [schema.BufferT()]  # the first is empty by convention
        self.inputs: dict[str, int] = {}
        self.next_states: dict[str, int] = {}

    def tensor(self, shape: Sequence[int], step: Any = None, kind: str = "int8", zero: int = 0, axis: int = 0) -> int:
        tensor = _filled(schema.TensorT(), shape=list(shape), type=getattr(schema.TensorType, kind.upper()))
        tensor.name = f"value{len(self.tensors)}"
        if step is not None:
            steps = np.atleast_1d(step).tolist()
            tensor.quantization = _filled(
                schema.QuantizationParametersT(), scale=steps, zeroPoint=[zero] * len(steps), quantizedDimension=axis
            )
        self.tensors.append(tensor)
        return len(self.tensors) - 1

    def constant(self, values: np.ndarray, step: Any = None, axis: int = 0) -> int:
        number = self.tensor(values.shape, step, values.dtype.name, axis=axis)
        self.tensors[number].buffer = len(self.buffers)
        self.buffers.append(_filled(schema.BufferT(), data=np.frombuffer(values.tobytes(), np.uint8)))
        return number

    def apply(self, name: str, inputs: list[int], output: int, options: str = "", **settings: int) -> int:
        operator = _filled(schema.OperatorT(), opcodeIndex=list(VERSIONS).index(name), inputs=inputs, outputs=[output])
        if options:
            operator.builtinOptionsType = getattr(schema.BuiltinOptions, options)
            operator.builtinOptions = _filled(getattr(schema, f"{options}T")(), **settings)
        self.operators.append(operator)
        return output

    def like(self, values: int, shape: Sequence[int]) -> int:
        return self.tensor(shape, self.tensors[values].quantization.scale)

    def reshape(self, values: int, shape: Sequence[int]) -> int:
        """-1 in the shape stands for the frames."""
        output = self.like(values, [abs(size) for size in shape])
        return self.apply("RESHAPE", [values, self.constant(np.array(shape, np.int32))], output)

    def with_past(self, values: int, frames: int) -> int:
        """These frames after the last `frames`, which a new state holds."""
        channels, name = self.tensors[values].shape[-1], f"state_{len(self.next_states)}"
        shape = [1, frames, 1, channels]
        self.inputs[name] = self.like(values, shape)
        joined = self.like(values, [1, frames + 1, 1, channels])
        self.apply("CONCATENATION", [self.inputs[name], values], joined, "ConcatenationOptions", axis=1)
        bounds = [self.constant(np.array(numbers, np.int32)) for numbers in ([0, -frames, 0, 0], [0] * 4, [1] * 4)]
        self.next_states[f"next_{name}"] = self.apply(
            "STRIDED_SLICE", [joined, *bounds], self.like(values, shape), "StridedSliceOptions", endMask=0b1111
        )
        return joined

    def convolve(self, layer: Layer, values: int, step: float, depthwise: bool = False, zero: int = 0) -> int:
        """As many taps as `values` has frames in a step of one. A zero at the lowest integer rectifies."""
        source = self.tensors[values]
        kernel, steps = tables.quantise_rows(layer.weights)
        kernel = kernel.T[None, :, None] if depthwise else kernel.reshape(len(kernel), *source.shape[1:])
        sum_steps = steps * source.quantization.scale[0]
        biases = np.clip(np.round(layer.biases / sum_steps), -(2**30), 2**30).astype(np.int32)
        inputs = [values, self.constant(kernel, steps, 3 if depthwise else 0), self.constant(biases, sum_steps)]
        output = self.tensor([1, 1, 1, len(biases)], step=step, zero=zero)
        settings = {"padding": schema.Padding.VALID, "strideW": 1, "strideH": 1}
        if depthwise:
            return self.apply(
                "DEPTHWISE_CONV_2D", inputs, output, "DepthwiseConv2DOptions", depthMultiplier=1, **settings
            )
        return self.apply("CONV_2D", inputs, output, "Conv2DOptions", **settings)

    def serialise(self, embedding: int) -> bytes:
        def ports(numbers: dict[str, int]) -> list[schema.TensorMapT]:
            return [_filled(schema.TensorMapT(), name=name, tensorIndex=number) for name, number in numbers.items()]

        inputs, outputs = self.inputs, {"embedding": embedding} | self.next_states
        for name, number in (inputs | outputs).items():
            self.tensors[number].name = name
        graph = _filled(schema.SubGraphT(), name="edgekws", tensors=self.tensors, operators=self.operators)
        graph.inputs, graph.outputs = list(inputs.values()), list(outputs.values())
        model = _filled(schema.ModelT(), version=SCHEMA_VERSION, subgraphs=[graph], buffers=self.buffers)
        codes = {getattr(schema.BuiltinOperator, name): version for name, version in VERSIONS.items()}
        model.operatorCodes = [
            _filled(schema.OperatorCodeT(), builtinCode=code, deprecatedBuiltinCode=code, version=version)
            for code, version in codes.items()
        ]
        model.signatureDefs = [
            _filled(schema.SignatureDefT(), signatureKey="step", inputs=ports(inputs), outputs=ports(outputs))
        ]
        builder = flatbuffers.Builder()
        builder.Finish(model.Pack(builder), file_identifier=b"TFL3")
        return bytes(builder.Output())


def encoder_flatbuffer(weights: Weights, examples: list[np.ndarray]) -> bytes:
    """`examples` are the features of varied recordings, which set the ranges."""
    weights, steps = fit_ranges(weights, examples)
    build = _Builder()
    features = build.inputs["features"] = build.tensor([2, BANDS], kind="float32")
    build.tensors[features].shapeSignature = [-1, BANDS]
    features = build.apply("QUANTIZE", [features], build.tensor([2, BANDS], steps["features"]))
    pairs = build.with_past(build.reshape(features, [1, -1, 1, 2 * BANDS]), 1)
    trunk = build.convolve(weights.stem, pairs, steps["stem"])
    for index, block in enumerate(weights.blocks):
        branch = build.with_past(trunk, block.mix_time.weights.shape[1] - 1)
        branch = build.convolve(block.mix_time, branch, steps[f"{index}.mix_time"], depthwise=True)
        branch = build.convolve(block.expand, branch, steps[f"{index}.expand"], zero=-128)
        branch = build.convolve(block.project, branch, steps[f"{index}.project"])
        total = build.tensor(build.tensors[trunk].shape, steps[f"{index}.trunk"])
        trunk = build.apply("ADD", [trunk, branch], total, "AddOptions")
    size = len(weights.embedding.biases)
    embedding = build.reshape(build.convolve(weights.embedding, trunk, steps["embedding"]), [-1, size])
    return build.serialise(build.apply("DEQUANTIZE", [embedding], build.tensor([1, size], kind="float32")))
