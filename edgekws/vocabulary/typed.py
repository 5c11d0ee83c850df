"""Synthesised takes of a typed text, for a model that cannot read text."""

import numpy as np

from ..audio.conversion import to_pcm
from ..text import espeak
from ..text.languages import Language
from ..text.pronouncing import speakable

# Variants of espeak-ng, and their words a minute. Its two synthesisers err differently; more voices gain nothing.
READERS = (("klatt", 165), ("f2", 175), ("klatt2", 150), ("f3", 185))
PITCH = 50


def synthesise(text: str, language: Language) -> list[np.ndarray]:
    """The language's accents share the readers."""
    text, voices = speakable(text, language), [espeak.voices().get(voice, voice) for voice in language.voices]
    clips = [
        espeak.speak(text, f"{voices[number * len(voices) // len(READERS)]}+{variant}", speed, PITCH)
        for number, (variant, speed) in enumerate(READERS)
    ]
    return [to_pcm(clip / 2).astype(np.float32) / 32768 for clip in clips]
