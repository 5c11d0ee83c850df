"""A recording as the default encoder hears it, with its speech marked."""

import functools
from dataclasses import dataclass
from typing import cast

import numpy as np

from ..acoustic import foreground, takes
from ..acoustic.encoder import EncoderModel
from ..acoustic.model import open_model
from ..decoder.dtw import unit_rows
from ..features.log_mel import FRAME, FRAME_SECONDS

LONE_SOUND_DB = 25  # below the loudest speech; a sound that stays under it counts only next to a word


@dataclass(frozen=True)
class AnalysedUtterance:
    pcm: np.ndarray  # as takes.prepare gives it
    vectors: np.ndarray  # of unit length, one a frame
    spoken: np.ndarray  # whether each frame belongs to a word; brief gaps inside words do

    @property
    def speech(self) -> np.ndarray:
        return self.vectors[self.spoken]

    def seconds(self, frame: int) -> float:
        """Where a frame begins in the recording."""
        latest = len(self.vectors) - 2 * takes.LEAD_FRAMES
        return round(min(max(int(frame) - takes.LEAD_FRAMES, 0), latest) * FRAME_SECONDS, 3)


@functools.cache
def default_encoder() -> EncoderModel:
    return cast(EncoderModel, open_model())


def runs(marked: np.ndarray) -> np.ndarray:
    """The start and stop of each run of True, (runs, 2)."""
    return np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)


def _words(speech: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Join runs of speech across brief gaps, and drop the clicks and breaths that stand alone."""
    loudest = levels[speech].max(initial=0)
    active = speech & (levels > loudest - foreground.RANGE_DB)
    spoken = active.copy()
    for start, stop in runs(~active)[1:-1]:
        spoken[start:stop] = stop - start <= foreground.MAX_GAP_FRAMES
    for start, stop in runs(spoken):
        if active[start:stop].sum() < foreground.BRIEF_FRAMES or levels[start:stop].max() < loudest - LONE_SOUND_DB:
            spoken[start:stop] = False
    return spoken


def analyse(clip: np.ndarray, encoder: EncoderModel) -> AnalysedUtterance:
    """Takes 16 kHz mono floats. It may turn out that no frame is spoken."""
    pcm = takes.prepare(clip)
    encoding = encoder.encode(pcm)
    levels = 10 * np.log10(pcm[: len(pcm) // FRAME * FRAME].reshape(-1, FRAME).var(axis=1) + 0.1)
    speech = (encoding.phones[:, 0] < 0.5) & (levels > 0)
    speech[: takes.LEAD_FRAMES] = speech[-takes.LEAD_FRAMES :] = False
    return AnalysedUtterance(pcm, unit_rows(encoding.embeddings), _words(speech, levels))
