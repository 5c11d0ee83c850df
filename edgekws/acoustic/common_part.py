"""Find the command as the stretch that several takes have in common."""

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..decoder.dtw import PathSettings, local_paths, unit_rows
from .foreground import MAX_GAP_FRAMES, RANGE_DB, length, runs, syllable_level
from .takes import LEAD_FRAMES, Inspection

PARTNERS = 2  # each take is aligned with this many before it and after it
# In units of cosine. Two takes of one sound have about 0.7, and unrelated speech has about 0.1.
ALIKE = 0.35
PATH = PathSettings(stay_cost=0.2, skip_cost=0.05, drop=math.inf, least_gain=2.0)
PAUSE_GAIN = -0.03  # a command may hold a pause, but does not end in one
FAINT_DB = (8, 20)  # below a take's loudest syllable, where a frame begins to count less, and where it counts least
FAINT_WEIGHT = 0.3
FAINT_COST = 0.08  # so that music or a machine, which is like itself in every take, gains little
SLACK_FRAMES = 2  # an alignment ends a little inside the word
OTHER_FRAMES = 6  # of speech beside the common part, below which it is only the way that this take was said
PAUSE_FRAMES = 6
FAINTER_DB = 6
WORD_FRAMES = 15
TALK_FRAMES = 18
MUCH_TALK_FRAMES = 40


@dataclass(frozen=True)
class _Take:
    found: Inspection
    embeddings: np.ndarray

    @functools.cached_property
    def levels(self) -> np.ndarray:
        return self.found.levels

    @functools.cached_property
    def below_loudest(self) -> np.ndarray:
        return syllable_level(self.levels * self.found.speech) - self.levels

    @functools.cached_property
    def speech(self) -> np.ndarray:
        return self.found.speech & (self.below_loudest < RANGE_DB)

    @functools.cached_property
    def frames(self) -> np.ndarray:
        """Those that are aligned: the speech, and the start of each pause, so that pauses may differ in length."""
        return np.flatnonzero(np.convolve(self.speech, np.ones(MAX_GAP_FRAMES))[: len(self.speech)])


def with_common_part(takes: Sequence[Inspection], embeddings: Sequence[np.ndarray]) -> list[Inspection]:
    """The takes, each without the sound before and after its command that no other take has."""
    heard = [_Take(*pair) for pair in zip(takes, embeddings, strict=True)]
    shared: list[list[tuple[slice, float]]] = [[] for _ in takes]
    for one, other in itertools.combinations(range(len(takes)), 2):
        if min(other - one, len(takes) + one - other) <= PARTNERS and (match := _align(heard[one], heard[other])):
            shared[one].append((match[0], match[2]))
            shared[other].append((match[1], match[2]))
    return [_narrowed(take, parts) if parts else take.found for take, parts in zip(heard, shared, strict=True)]


def _align(one: _Take, other: _Take) -> tuple[slice, slice, float] | None:
    """The best local alignment: its frames in each take, and its gain."""
    if not len(one.frames) or not len(other.frames):
        return None
    rows, columns = one.frames, other.frames
    faint = np.interp(np.maximum.outer(one.below_loudest[rows], other.below_loudest[columns]), FAINT_DB, (0, 1))
    gains = unit_rows(one.embeddings[rows]) @ unit_rows(other.embeddings[columns]).T - ALIKE
    gains = gains * (1 - (1 - FAINT_WEIGHT) * faint) - FAINT_COST * faint
    is_pause = ~np.outer(one.speech[rows], other.speech[columns])
    gains[is_pause] = np.minimum(gains[is_pause], PAUSE_GAIN)
    if not (paths := local_paths(gains, len(columns), PATH)):
        return None
    first, second, gain = max(paths, key=lambda path: path[2])
    return _span(rows[first]), _span(columns[second]), gain


def _span(frames: np.ndarray) -> slice:
    return slice(int(frames[0]), int(frames[-1]) + 1)


def _narrowed(take: _Take, parts: list[tuple[slice, float]]) -> Inspection:
    best, most = max(parts, key=lambda part: part[1])
    agreeing = [part for part, gain in parts if gain > most / 2 and part.start < best.stop and best.start < part.stop]
    starts, stops = sorted(part.start for part in agreeing), sorted(part.stop for part in agreeing)
    start, stop, found, last = starts[0], stops[-1], take.found, len(take.speech) - LEAD_FRAMES
    spoken = found.spoken
    if found.has_other_sound or stop <= spoken.start or spoken.stop <= start or _is_amid_talk(take, start, stop):
        # Other talk can match by chance, so here one partner's word is not enough.
        start, stop = starts[len(starts) // 2] - SLACK_FRAMES, stops[(len(stops) - 1) // 2] + SLACK_FRAMES
        return replace(found, spoken=slice(max(LEAD_FRAMES, start), min(last, stop)), has_other_sound=True)
    if len(agreeing) > 1 and max(spoken.start - starts[-1], stops[0] - spoken.stop) > WORD_FRAMES:
        spoken = slice(min(spoken.start, starts[-1]), max(spoken.stop, stops[0]))  # a soft word that all takes have
        found = replace(found, spoken=spoken)
    loudest = syllable_level(take.levels[start:stop])
    before = _own_frames(take, np.arange(start - 1, LEAD_FRAMES - 1, -1), start - spoken.start, loudest)
    after = _own_frames(take, np.arange(stop, last), spoken.stop - stop, loudest)
    if before is None and after is None:
        return found
    start = min(start, spoken.start) if before is None else start - before
    stop = max(stop, spoken.stop) if after is None else stop + after
    return replace(found, spoken=slice(start, stop), has_other_sound=True)


def _is_amid_talk(take: _Take, start: int, stop: int) -> bool:
    """Whether much else is said, which the recording cuts into. Another wording would begin and end in quiet."""
    before, after = take.speech[LEAD_FRAMES:start], take.speech[stop:-LEAD_FRAMES]
    is_cut_into = before[:OTHER_FRAMES].any() or after[-OTHER_FRAMES:].any()
    return bool(is_cut_into and before.sum() + after.sum() > MUCH_TALK_FRAMES)


def _own_frames(take: _Take, outwards: np.ndarray, claimed: int, loudest: float) -> int | None:
    """How many of the frames on one side of the common part are the command's, or None if all the claimed ones are.

    Speech that no other take has may be another wording. It is other sound if it is much fainter than the command,
    or runs into the edge of the recording, or is set off by a pause.
    """
    speech, levels = take.speech[outwards], take.levels[outwards]
    if claimed <= 0 or speech[:claimed].sum() < OTHER_FRAMES:
        return None
    pause = next((run.start for run in runs(~speech[:claimed]) if length(run) >= PAUSE_FRAMES), None)
    if pause is not None and pause < MAX_GAP_FRAMES:
        return pause
    if speech.sum() >= TALK_FRAMES and (syllable_level(levels) < loudest - FAINTER_DB or speech[-OTHER_FRAMES:].any()):
        return SLACK_FRAMES
    return pause
