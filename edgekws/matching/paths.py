"""The stretches that local alignment finds in two utterances, and the choice among those that overlap."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..decoder.dtw import PathSettings, local_paths

MIN_FRAMES = 10  # of a stretch in either utterance; any two recordings share shorter ones
MAX_RATIO = 2.5  # of the two lengths
BUCKET_FRAMES = 100


@dataclass(frozen=True)
class Stretch:
    first: range
    second: range
    gain: float


def follow(gains: Iterable[np.ndarray], columns: int, settings: PathSettings) -> list[Stretch]:
    """`gains` has a row for each frame of the first utterance."""
    return [Stretch(*path) for path in local_paths(gains, columns, settings)]


def _overlap(one: range, other: range) -> bool:
    return 2 * (min(one.stop, other.stop) - max(one.start, other.start)) > min(len(one), len(other))


def distinct(stretches: Iterable[Stretch]) -> list[Stretch]:
    """Best first, without those that are too short, too unequal in length, or overlap a better one in both."""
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
