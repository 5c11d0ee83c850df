"""How loud audio is."""

import math

import numpy as np

FLOOR_DB = -120.0  # stands for digital silence


def level_db(samples: np.ndarray) -> float:
    """The power of float samples, without their DC offset, in decibels below full scale."""
    power = float(samples.var()) if len(samples) else 0.0
    return max(FLOOR_DB, 10 * math.log10(power)) if power else FLOOR_DB
