"""A trained encoder in every format that a bundle holds."""

import numpy as np

from .fixed_tables import encoder_table
from .onnx_graph import encoder_graph
from .tflite_graph import encoder_flatbuffer
from .weights import Weights


def network_files(weights: Weights, examples: list[np.ndarray]) -> dict[str, bytes]:
    """`examples` are the features of varied, disturbed speech, which set the ranges for quantisation."""
    return {
        "encoder.bin": encoder_table(weights, examples),
        "encoder.onnx": encoder_graph(weights),
        "encoder.tflite": encoder_flatbuffer(weights, examples),
    }
