"""The encoder table of the C core: the front end's constants and the 8-bit network."""

import math
from collections import defaultdict

import numpy as np
from numpy.typing import ArrayLike

from edgekws.audio.conversion import RATE
from edgekws.decoder import tables
from edgekws.features import log_mel

from .weights import Layer, Weights

HEADROOM = 4  # over the largest activation seen; 16 bits leave plenty to spare


def front_end_fields() -> list[ArrayLike]:
    spans = 2 ** np.arange(log_mel.WINDOW.bit_length() - 1)
    angles = np.pi * np.concatenate([[0], *(np.arange(span) / span for span in spans)])
    hertz, corners = np.fft.rfftfreq(log_mel.WINDOW, 1 / RATE)[:-1], log_mel.mel_corners()
    rise = np.interp(hertz, corners, np.arange(len(corners))) % 1
    return [
        tables.short(log_mel.hann_window(), 32768),
        tables.fixed(np.cos(angles), 2**30),
        tables.fixed(np.sin(angles), 2**30),
        np.searchsorted(hertz, corners),
        tables.fixed(rise),
        round(log_mel.POWER_FLOOR),
        round(log_mel.LOG_CENTRE),
    ]


def _fields(layer: Layer, input_one: float, output_one: float, over_time: bool = False) -> list[ArrayLike]:
    """`input_one` and `output_one` are the integers that stand for 1."""
    weights, scales = tables.quantise_rows(tables.pad_rows(layer.weights))
    # A dense layer's input is itself scaled to ±127, and the core multiplies by its peak.
    scales = scales * output_one / input_one / (1 if over_time else 127)
    shift = math.floor(math.log2(32767 / scales.max()))
    biases = tables.fixed(tables.pad_rows(layer.biases), output_one)
    return [*weights.shape, shift, weights.T if over_time else weights, tables.fixed(scales, 2.0**shift), biases]


def encoder_table(weights: Weights, examples: list[np.ndarray]) -> bytes:
    """`examples` are the features of varied recordings, which set the ranges."""
    peaks: dict[str, float] = defaultdict(float)

    def observe(name: str, values: np.ndarray) -> None:
        kind = name if name.endswith(("mix_time", "expand")) else "trunk"
        peaks[kind] = max(peaks[kind], float(np.abs(values).max()))

    for example in examples:
        weights.run(example, observe)
    one = {name: 32767 / (HEADROOM * peak) for name, peak in peaks.items()}
    fields = [*front_end_fields(), *_fields(weights.stem, tables.ONE * log_mel.LOG_SPREAD, one["trunk"])]
    fields.append(len(weights.blocks))
    for index, block in enumerate(weights.blocks):
        mixed, hidden = one[f"{index}.mix_time"], one[f"{index}.expand"]
        fields += _fields(block.mix_time, one["trunk"], mixed, over_time=True)
        fields += _fields(block.expand, mixed, hidden) + _fields(block.project, hidden, one["trunk"])
    fields += _fields(weights.embedding, one["trunk"], tables.EMBEDDING_ONE)
    fields += _fields(weights.labels, one["trunk"], tables.LOGIT_ONE)
    return tables.pack(b"EKWE", *fields)
