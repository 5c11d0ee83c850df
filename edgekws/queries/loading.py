"""A caller's path or array as an utterance."""

import os

from ..audio.conversion import check_rate
from ..audio.loading import Audio, load_audio
from ..matching.utterance import AnalysedUtterance, analyse, default_encoder


def label_of(audio: Audio, role: str) -> str:
    """For messages: the path, or else what the array is."""
    return str(audio) if isinstance(audio, str | os.PathLike) else role


def load_utterance(audio: Audio, sample_rate: int, role: str, max_seconds: float) -> AnalysedUtterance:
    return analyse(load_audio(audio, check_rate(sample_rate), role, max_seconds), default_encoder())
