import numpy as np
import pytest
from conftest import require_module, speak

from edgekws.acoustic.backends import Blocks, TfliteRuntime, open_runtime
from edgekws.acoustic.model import open_model
from edgekws.audio import conversion
from edgekws.decoder.dtw import unit_rows
from edgekws.export.ranges import SETTLING_FRAMES, fit_ranges
from edgekws.export.weights import Block, Layer, Weights
from edgekws.features import log_mel

schema = require_module("ai_edge_litert.schema_py_generated")
interpreter = require_module("ai_edge_litert.interpreter")


@pytest.fixture(scope="module")
def uneven_weights():
    """Hidden channels of very different sizes, which one range for a tensor would not serve."""
    rng = np.random.default_rng(0)

    def layer(outputs, inputs, gains=1.0):
        weights = rng.normal(size=(outputs, inputs)) / np.sqrt(inputs) * gains
        return Layer(weights.astype(np.float32), rng.normal(0, 0.01, outputs).astype(np.float32))

    def block(taps):
        sizes = np.geomspace(0.1, 30, 64)
        return Block(layer(32, taps), layer(64, 32, sizes[:, None]), layer(32, 64, 1 / sizes))

    return Weights(layer(32, 4 * log_mel.BANDS), (block(3), block(6)), layer(16, 32), layer(8, 32))


def noise_features(seed):
    return np.random.default_rng(seed).normal(0, 0.7, (400, log_mel.BANDS)).astype(np.float32)


def embed(runtime, hops):
    return Blocks(runtime).push(hops)


def cosines(first, second):
    return (unit_rows(first) * unit_rows(second)).sum(1)


def test_scaling_the_channels_keeps_the_function(uneven_weights):
    scaled, _ = fit_ranges(uneven_weights, [noise_features(0)])
    for ours, original in zip(scaled.run(noise_features(1)), uneven_weights.run(noise_features(1)), strict=True):
        np.testing.assert_allclose(ours, original, atol=1e-4)


def test_steps_follow_the_float_network(uneven_weights):
    from edgekws.export.tflite_graph import encoder_flatbuffer

    runtime = TfliteRuntime(interpreter, encoder_flatbuffer(uneven_weights, [noise_features(n) for n in range(4)]))
    hops = noise_features(9)
    ours, exact = embed(runtime, hops), uneven_weights.run(hops)[0]
    assert cosines(ours, exact).mean() > 0.995
    assert np.linalg.norm(ours) == pytest.approx(np.linalg.norm(exact), rel=0.01)
    assert runtime.frames > 1
    blocks = Blocks(runtime)
    np.testing.assert_array_equal(np.concatenate([blocks.push(part) for part in np.split(hops, [2, 8, 30])]), ours)


def test_the_shipped_graph_follows_the_shipped_float_one():
    require_module("onnxruntime")
    speech = speak("Would you switch the heating off, and open both kitchen windows")
    hops = log_mel.LogMel().push(conversion.to_pcm(speech + np.random.default_rng(0).normal(0, 0.002, len(speech))))
    ours, exact = (embed(open_runtime(open_model().bundle, name), hops) for name in ("tflite", "onnx"))
    assert cosines(ours, exact)[SETTLING_FRAMES:].mean() > 0.995


def test_the_shipped_graph_is_8_bit_and_built_in():
    model = schema.ModelT.InitFromPackedBuf(open_model().bundle.read("encoder.tflite"))
    graph = model.subgraphs[0]
    assert schema.BuiltinOperator.CUSTOM not in {code.builtinCode for code in model.operatorCodes}
    floats = {tensor.name for tensor in graph.tensors if tensor.type == schema.TensorType.FLOAT32}
    assert floats == {b"features", b"embedding"}
    assert {tensor.type for tensor in graph.tensors if not tensor.buffer and tensor.name not in floats} == {
        schema.TensorType.INT8
    }
