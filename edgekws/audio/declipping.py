"""Give clipped peaks back their shape, from the slopes at which the wave met full scale and left it."""

import numpy as np

from .overload import FULL_SCALE
from .samples import peak_of

LONGEST_RUN_SECONDS = 0.01  # half a period of the lowest voice; a longer flat is no peak
EDGE = 2  # samples on either side of a run that give its slopes
BLOCK = 2048  # samples that are worked on at once, to keep memory small
HIGHEST_PEAK = 3.0  # more restores the shape better, but the gain then drops far within a word
RECOVERY_SECONDS = 1.0  # in which the gain doubles again after a peak


def _flat_runs(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The starts and stops of the runs at full scale."""
    signs = np.sign(samples) * (np.abs(samples) > FULL_SCALE)
    edges = np.flatnonzero(np.diff(signs, prepend=0, append=0))
    is_flat = signs[edges[:-1]] != 0
    return edges[:-1][is_flat], edges[1:][is_flat]


def _with_peaks(samples: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """Each run is bridged by the cubic that has the values and slopes of its two neighbours."""
    lengths, restored = stops - starts, samples.astype(np.float64)
    start, stop = np.repeat(starts, lengths), np.repeat(stops, lengths)
    places = start + np.arange(len(start)) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    before, after, span = restored[start - 1], restored[stop], stop - start + 1
    rise, fall, share = before - restored[start - 2], after - restored[stop + 1], (places - start + 1) / span
    cubic = before + (after - before) * share * share * (3 - 2 * share)
    cubic += span * share * (1 - share) * (rise * (1 - share) + fall * share)
    sign = np.sign(restored[places])
    restored[places] = sign * np.clip(sign * cubic, sign * restored[places], HIGHEST_PEAK)
    return restored


class Declipper:
    """For a mono stream, however it is cut up. The gain falls to make room for the peaks. Other audio is unchanged."""

    def __init__(self, rate: int) -> None:
        self._longest, self._recovery = round(LONGEST_RUN_SECONDS * rate), RECOVERY_SECONDS * rate
        self._recent, self._held = np.zeros(EDGE, np.float32), 0  # the last `held` are not yet given out
        self._given, self._recovered_at = 0, 0.0  # in samples; the gain is 1 again from `recovered_at` on

    def push(self, samples: np.ndarray, peak: float = 1.0) -> np.ndarray:
        """Knowing the samples' peak saves work where it is low."""
        is_idle = not self._held and self._given >= self._recovered_at
        if is_idle and len(samples) >= EDGE and peak < FULL_SCALE:
            self._recent = samples[-EDGE:].copy()
            self._given += len(samples)
            return samples
        if len(samples) > BLOCK:
            blocks = (samples[at : at + BLOCK] for at in range(0, len(samples), BLOCK))
            return np.concatenate([self.push(block, peak_of(block)) for block in blocks])
        first, joined = len(self._recent) - self._held, np.concatenate([self._recent, samples])
        starts, stops = _flat_runs(joined)
        is_peak, is_open = (starts >= EDGE) & (stops - starts <= self._longest), stops + EDGE > len(joined)
        ready = max(first, int(starts[is_peak & is_open].min(initial=len(joined))))
        restored = _with_peaks(joined, starts[is_peak & ~is_open], stops[is_peak & ~is_open])
        self._recent, self._held = joined[max(0, ready - self._longest - EDGE) :], len(joined) - ready
        return self._limited(restored[first:ready])

    def finish(self) -> np.ndarray:
        return self._limited(self._recent[len(self._recent) - self._held :].astype(np.float64))

    def _limited(self, samples: np.ndarray) -> np.ndarray:
        clock = self._given + np.arange(len(samples))
        needed = clock + self._recovery * np.log2(np.maximum(1, np.abs(samples)))
        recovered_at = np.maximum.accumulate(np.append(self._recovered_at, needed))
        self._given, self._recovered_at = self._given + len(samples), float(recovered_at[-1])
        return (samples * np.exp2((clock - recovered_at[1:]) / self._recovery)).astype(np.float32)
