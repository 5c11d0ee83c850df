"""A pipeline as JSON for the manifest, and an archive of its arrays."""

import dataclasses
import io
from typing import Any

import numpy as np

from ...features.cepstra import Mfcc, Plp, TextbookMfcc
from ...features.half_steps import HalfSteps
from ...features.mixtures import LogLinearMix, Mixtures
from ...features.stages import Affine, Context, Function, Join, RunningMean, Series
from ...features.voicing import Measure
from ...features.vtln import Vtln
from .distances import Formula, Mahalanobis, Verification
from .encoder_outputs import EncoderOutputs
from .pipeline import Pipeline
from .states import CosineUnits, Paired, Templates, Units

# These names and each class's fields are the bundle's format.
PARTS: dict[str, type] = {
    "pipeline": Pipeline,
    "series": Series,
    "join": Join,
    "context": Context,
    "affine": Affine,
    "function": Function,
    "running-mean": RunningMean,
    "mfcc": Mfcc,
    "textbook-mfcc": TextbookMfcc,
    "half-steps": HalfSteps,
    "plp": Plp,
    "vtln": Vtln,
    "measure": Measure,
    "encoder-outputs": EncoderOutputs,
    "mixtures": Mixtures,
    "log-linear-mix": LogLinearMix,
    "cosine-units": CosineUnits,
    "units": Units,
    "templates": Templates,
    "paired": Paired,
    "formula": Formula,
    "mahalanobis": Mahalanobis,
    "verification": Verification,
}


def dump(pipeline: Pipeline) -> tuple[dict[str, Any], bytes]:
    names, arrays = {kind: name for name, kind in PARTS.items()}, []

    def described(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            arrays.append(value)
            return {"array": len(arrays) - 1}
        if isinstance(value, tuple):
            return [described(item) for item in value]
        if type(value) in names:
            fields = {field.name: described(getattr(value, field.name)) for field in dataclasses.fields(value)}
            return {"part": names[type(value)], **fields}
        return value

    description, file = described(pipeline), io.BytesIO()
    np.savez(file, *arrays)
    return description, file.getvalue()


def load(description: dict[str, Any], archive: bytes) -> Pipeline:
    def built(value: Any) -> Any:
        if isinstance(value, list):
            return tuple(map(built, value))
        if not isinstance(value, dict):
            return value
        if "array" in value:
            return arrays[f"arr_{value['array']}"]
        return PARTS[value["part"]](**{name: built(field) for name, field in value.items() if name != "part"})

    with np.load(io.BytesIO(archive)) as arrays:
        return built(description)
