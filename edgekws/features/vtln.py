"""Vocal tract length normalisation for a stream whose speaker is not known."""

from dataclasses import dataclass

import numpy as np

from .cepstra import mel_cepstra, power_spectra
from .mixtures import Mixtures
from .stages import Push, Stage, delay_line

WARPS = (0.85, 0.9, 0.95, 1.0, 1.05, 1.1, 1.15)
MEMORY = 0.99  # for each loud frame, so that a new speaker takes over after two seconds of speech
LOOK_AHEAD = 8  # frames: a word's first vowel then has a say in the warp of its onset
WARP_PRIOR = 200.0  # nats for each squared unit of warp


def warped_cepstra(windows: np.ndarray, count: int) -> np.ndarray:
    """(frames, warps, count)"""
    power = power_spectra(windows)
    return np.stack([mel_cepstra(power, count, warp) for warp in WARPS], axis=1)


@dataclass(frozen=True)
class Vtln(Stage):
    """MFCC under the frequency warp that makes the recent loud frames most likely."""

    voice: Mixtures  # of normalised speech, without the first coefficient
    log_jacobians: np.ndarray  # without them, the warp that shrinks the cepstra most would always win
    loud_above: float

    @property
    def delay(self) -> int:
        return LOOK_AHEAD

    def warp_costs(self, cepstra: np.ndarray) -> np.ndarray:
        """(frames, warps), and 0 in quiet frames."""
        costs = self.voice.apply(cepstra[:, :, 1:].reshape(-1, cepstra.shape[2] - 1)).reshape(-1, len(WARPS))
        return (costs - self.log_jacobians) * (cepstra[:, WARPS.index(1), :1] > self.loud_above)

    def open(self) -> Push:
        totals, prior, wait = np.zeros(len(WARPS)), WARP_PRIOR * (np.array(WARPS) - 1) ** 2, delay_line(LOOK_AHEAD)

        def push(windows: np.ndarray) -> np.ndarray:
            cepstra, chosen = warped_cepstra(windows, self.voice.means.shape[2] + 1), []
            for costs in self.warp_costs(cepstra):
                if costs.any():
                    totals[:] = MEMORY * totals + costs
                chosen.append((totals + prior).argmin())
            return wait(cepstra)[np.arange(len(windows)), chosen]

        return push
