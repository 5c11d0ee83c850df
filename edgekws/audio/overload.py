"""Notice audio that was too loud for its samples: clipped at full scale, or wrapped around to the other sign."""

import logging

import numpy as np

FULL_SCALE = 0.98
CLIPPED_SHARE = 0.05  # of a block; a few clipped peaks do no harm
WRAP_STEP = 1.6  # between two samples; speech has no such step, and a wrap has one of nearly 2
LOUD = WRAP_STEP / 2  # a lower peak neither clips nor wraps
WRAPPED_SHARE = 0.005
CLIPPED = "is heavily clipped; lower the input gain"
WRAPPED = "is overloaded so that its samples wrap around, or is in another format; lower the gain, or check the format"
BLOCK_SECONDS = 0.25
WARNING_INTERVAL_SECONDS = 300

logger = logging.getLogger(__name__)


def is_wrapped(samples: np.ndarray) -> bool:
    steps = np.abs(np.diff(samples))
    return int(np.sum(steps > WRAP_STEP)) > max(4, WRAPPED_SHARE * len(samples)) and not _is_clipped(samples)


def _is_clipped(samples: np.ndarray) -> bool:
    return int(np.sum(np.abs(samples) > FULL_SCALE)) > CLIPPED_SHARE * len(samples)


class OverloadWatch:
    """Warns of overload in a mono stream, and then not again for some minutes of audio."""

    def __init__(self, rate: int, of_clipping: bool) -> None:
        self._rate, self._of_clipping, self._waiting = rate, of_clipping, list[np.ndarray]()
        self._heard = self._judged = self._quiet_until = 0  # samples

    def push(self, samples: np.ndarray, peak: float) -> None:
        self._heard += len(samples)
        if not self._waiting and peak < LOUD:  # a block begins with a loud chunk
            self._judged = max(self._judged, self._heard)
            return
        if self._heard < self._quiet_until or not len(samples):
            return
        self._waiting.append(samples.copy())
        if self._heard - self._judged >= BLOCK_SECONDS * self._rate:
            block, self._waiting, self._judged = np.concatenate(self._waiting), [], self._heard
            if fault := self._fault(block):
                logger.warning("commands may be missed, as the audio %s", fault)
                self._judged = self._quiet_until = self._heard + WARNING_INTERVAL_SECONDS * self._rate

    def _fault(self, samples: np.ndarray) -> str | None:
        blocks = np.array_split(samples, max(1, len(samples) // round(BLOCK_SECONDS * self._rate)))
        if any(map(is_wrapped, blocks)):
            return WRAPPED
        return CLIPPED if self._of_clipping and any(map(_is_clipped, blocks)) else None
