"""Measurements that tell a shared word from a chance match between parts of different words."""

from collections.abc import Sequence

import numpy as np

from .paths import Stretch
from .utterance import AnalysedUtterance

PAUSE_ABOVE = 0.6  # a frame whose cosine with the silence unit is higher counts as a pause
FLUSH_FRAMES = 3  # a stretch that ends this close to a pause counts as ending at the pause
FRAGMENT_FRAMES = 14  # less speech than this between a stretch and a pause suggests that the stretch cuts a word
REGION_FRAMES = 500  # stretches compete only within a region, so that scores do not fall as recordings grow


def _leftovers(spans: Sequence[range], utterance: AnalysedUtterance, silence: np.ndarray) -> np.ndarray:
    """The frames of speech before and after each span, up to the next pause: (spans, 2)."""
    pauses = np.r_[
        -1, np.flatnonzero(~utterance.spoken | (utterance.vectors @ silence > PAUSE_ABOVE)), len(utterance.spoken)
    ]
    starts, lasts = np.array([(span.start, span.stop - 1) for span in spans]).T
    before = starts - pauses[np.searchsorted(pauses, starts, "right") - 1]
    return np.column_stack([before, pauses[np.searchsorted(pauses, lasts)] - lasts])


def _best_rivals(spans: Sequence[range], partners: Sequence[range], gains: np.ndarray) -> np.ndarray:
    """For each span, the best gain of those that cover its middle and have their partners in the same region."""
    best: dict[int, np.ndarray] = {}
    length = max(span.stop for span in spans)
    for span, partner, gain in zip(spans, partners, gains, strict=True):
        region = partner.start // REGION_FRAMES
        if region not in best:
            best[region] = np.zeros(length)
        best[region][span.start : span.stop] = np.maximum(best[region][span.start : span.stop], gain)
    return np.array(
        [best[p.start // REGION_FRAMES][span[len(span) // 2]] for span, p in zip(spans, partners, strict=True)]
    )


def stretch_evidence(
    stretches: Sequence[Stretch], first: AnalysedUtterance, second: AnalysedUtterance, silence: np.ndarray
) -> list[np.ndarray]:
    """A row for each stretch."""
    if not stretches:
        return []
    firsts, seconds = [stretch.first for stretch in stretches], [stretch.second for stretch in stretches]
    gains = np.array([stretch.gain for stretch in stretches])
    frames = np.array([(len(stretch.first), len(stretch.second)) for stretch in stretches])
    leftovers = np.hstack([_leftovers(firsts, first, silence), _leftovers(seconds, second, silence)])
    rivals = np.maximum(_best_rivals(firsts, seconds, gains), _best_rivals(seconds, firsts, gains))
    columns = [
        np.log(gains),
        gains / frames.mean(axis=1),
        np.abs(np.log(frames[:, 0] / frames[:, 1])),
        (leftovers <= FLUSH_FRAMES).sum(axis=1),
        ((leftovers > FLUSH_FRAMES) & (leftovers <= FRAGMENT_FRAMES)).sum(axis=1),
        np.log(rivals / gains),
    ]
    return list(np.column_stack(columns))
