"""Local alignment: every path that gains enough on its way through a matrix, found in one pass over the rows."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

MIN_FRAMES = 10  # of a stretch in either utterance; any two recordings share shorter ones
MAX_RATIO = 2.5  # of the two lengths
BUCKET_FRAMES = 100


@dataclass(frozen=True)
class PathSettings:
    stay_cost: float  # for a further row in the same column
    skip_cost: float  # for passing over a column
    drop: float  # a path ends once it has fallen this far below its peak
    least_gain: float


@dataclass(frozen=True)
class Stretch:
    first: range
    second: range
    gain: float


def follow(gains: Iterable[np.ndarray], columns: int, settings: PathSettings) -> list[Stretch]:
    """The rows and columns of each path from its start to its peak. Memory grows with the columns only.

    A path may start in any cell. With each row it stays in its column, or moves on by one or two.
    """
    totals, peaks = np.zeros((2, columns + 2), np.float32)
    origins, here = np.zeros(columns + 2, np.int64), np.arange(columns)
    ends: dict[int, tuple[float, int, int]] = {}
    for row, gain in enumerate(gains):
        stay, advance, skip = totals[2:] - settings.stay_cost, totals[1:-1], totals[:-2] - settings.skip_cost
        best = np.maximum(np.maximum(stay, advance), skip)
        sources = here + 1 + (best > advance) * (2 * (stay >= skip).astype(np.int8) - 1)
        goes_on, total = best > 0, best + gain
        origins[2:] = np.where(goes_on, origins[sources], row * columns + here)
        peaks[2:] = np.maximum(peaks[sources] * goes_on, total)
        totals[2:] = np.maximum(total, 0) * (total > peaks[2:] - settings.drop)
        rising = np.flatnonzero((total >= peaks[2:]) & (total >= settings.least_gain))
        for column, origin, reached in zip(
            *(a.tolist() for a in (rising, origins[rising + 2], total[rising])), strict=True
        ):
            if origin not in ends or reached > ends[origin][0]:
                ends[origin] = reached, row, column
    return [
        Stretch(range(origin // columns, row + 1), range(origin % columns, column + 1), reached)
        for origin, (reached, row, column) in ends.items()
    ]


def _overlap(one: range, other: range) -> bool:
    return 2 * (min(one.stop, other.stop) - max(one.start, other.start)) > min(len(one), len(other))


def distinct(stretches: Iterable[Stretch]) -> list[Stretch]:
    """Those of a word's proportions, best first, but none that overlaps a better one in both utterances."""
    kept, nearby = [], defaultdict[tuple[int, int], list[Stretch]](list)
    for stretch in sorted(stretches, key=lambda stretch: -stretch.gain):
        shorter, longer = sorted((len(stretch.first), len(stretch.second)))
        if shorter < MIN_FRAMES or longer > MAX_RATIO * shorter:
            continue
        rows, columns = (
            range(r.start // BUCKET_FRAMES, r.stop // BUCKET_FRAMES + 1) for r in (stretch.first, stretch.second)
        )
        buckets = [nearby[row, column] for row in rows for column in columns]
        if not any(_overlap(stretch.first, o.first) and _overlap(stretch.second, o.second) for b in buckets for o in b):
            kept.append(stretch)
            for bucket in buckets:
                bucket.append(stretch)
    return kept
