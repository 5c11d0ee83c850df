"""Measurements to probabilities, by the weights that models/speakers fits for the default encoder."""

import functools
import json
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..acoustic.bundle import DEFAULT, Bundle

FOLDER = DEFAULT / "speakers"
FILE_NAME = "calibration.json"


@functools.cache
def calibration() -> dict[str, Any]:
    return json.loads(Bundle(FOLDER).read(FILE_NAME))


def log_odds(evidence: ArrayLike, weights: Sequence[float]) -> float:
    """The last weight is the bias."""
    return float(np.dot(evidence, weights[:-1]) + weights[-1])


def probability(odds: float) -> float:
    """The probability that these log odds stand for."""
    return float(np.exp(-np.logaddexp(0, -odds)))
