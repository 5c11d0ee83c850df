"""The table with which the C core runs GMM units (device/core/gmm.h)."""

from collections.abc import Iterator

import numpy as np

from edgekws.acoustic.trained.pipeline import HIGHEST_COST, SPEECH_SLOPE, Pipeline
from edgekws.acoustic.trained.states import Units
from edgekws.decoder import tables
from edgekws.features.cepstra import Mfcc
from edgekws.features.mixtures import Mixtures
from edgekws.features.stages import Affine, Context, RunningMean, Series, Stage

from .fixed_tables import front_end_fields

MAX_BYTES = 128_000
MAX_CONTEXT, MAX_DIMENSIONS, DIMENSION_STEP = 8, 64, 8
CEPSTRUM_ONE, FEATURE_ONE, WEIGHT_ONE = 2**7, 2**8, 2**16
MEAN_ONE, SHARPNESS_ONE, NAT_ONE, SCALE_ONE = 2**4, 2**5, 2**13, 2**16


def _flattened(stage: Stage) -> Iterator[Stage]:
    if isinstance(stage, Series):
        for inner in stage.stages:
            yield from _flattened(inner)
    else:
        yield stage


def _as_one_map(linear: Series, width: int) -> tuple[np.ndarray, np.ndarray]:
    """Weights (outputs, inputs) on a stack of frames, and biases: the response to each impulse, and to none."""
    size, strength = (2 * linear.delay + 1) * width, 1024  # a strong impulse is not lost in the rounding of the biases
    impulses = strength * np.eye(size + 1, size, dtype=np.float32)
    responses = np.array([linear.apply(impulse.reshape(-1, width))[linear.delay] for impulse in impulses])
    return (responses[:-1] - responses[-1]).T / strength, responses[-1]


def _gaussians(model: Mixtures, padding: int) -> list[np.ndarray]:
    """Unit by unit. Each offset belongs to the rounded deviations, so that rounding favours no unit."""
    means = np.clip(np.round(model.means * MEAN_ONE), -127, 127)
    sharpness = np.clip(np.round(SHARPNESS_ONE / np.sqrt(model.variances)), 1, 127)
    offsets = -np.log(sharpness / SHARPNESS_ONE).sum(axis=2) - np.log(model.weights)
    padded = (np.pad(array.swapaxes(0, 1), ((0, 0), (0, 0), (0, padding))) for array in (means, sharpness))
    return [*(array.astype(np.int8) for array in padded), tables.fixed(offsets.T, NAT_ONE)]


def gmm_table(pipeline: Pipeline) -> bytes | None:
    """None unless the stages are MFCC, perhaps a running mean, linear maps and one stream of units, and they fit."""
    source, *stages = _flattened(pipeline.features)
    mean = stages.pop(0) if stages and isinstance(stages[0], RunningMean) else None
    model, linear = pipeline.states.scorer if isinstance(pipeline.states, Units) else None, Series(tuple(stages))
    is_linear = all(isinstance(stage, Affine | Context) for stage in stages)
    if not (isinstance(source, Mfcc) and is_linear and isinstance(model, Mixtures)):
        return None
    components, units, dimensions = model.means.shape
    weights, biases = _as_one_map(linear, source.count)
    if linear.delay > MAX_CONTEXT or dimensions > MAX_DIMENSIONS or abs(weights).max() * WEIGHT_ONE >= 2**31:
        return None
    start, loud_above = (
        (mean.start, mean.loud_above) if isinstance(mean, RunningMean) else (np.zeros(source.count), 1e3)
    )
    table = tables.pack(
        b"EKWM",
        *front_end_fields(),
        [source.count, linear.delay, dimensions, units, components],
        tables.short(source.transform.T, 2**15),
        tables.short(start, CEPSTRUM_ONE),
        tables.fixed(loud_above, CEPSTRUM_ONE),
        tables.fixed(weights, WEIGHT_ONE),
        tables.fixed(biases, FEATURE_ONE),
        *_gaussians(model, -dimensions % DIMENSION_STEP),
        tables.fixed(pipeline.cost_scale, SCALE_ONE),
        tables.fixed(HIGHEST_COST),
        SPEECH_SLOPE,
    )
    return table if len(table) <= MAX_BYTES else None
