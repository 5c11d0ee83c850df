"""A simulated user: a vocabulary, scenes in which things are said to it, and what it should report."""

from dataclasses import dataclass, field

import numpy as np

from edgekws.acoustic.encoder import EncoderModel
from edgekws.decoder.graph import Graph
from edgekws.decoder.word_model import WordModel
from edgekws.text.neighbours import Neighbours
from edgekws.text.sounds import Pronunciation

from .scenes import CONDITIONS, QUIET, Scene, Studio

# What a clip is to a vocabulary: a command, something else, or nearly a command. And what a false report is.
RIGHT, OTHER, TWIN, WRONG, ALARM = "right", "other", "twin", "wrong", "alarm"
FURTHER_CONDITIONS = 2  # in which each trial is played, besides quiet


@dataclass(frozen=True)
class Source:
    """What a word's model is made from."""

    takes: list[tuple[np.ndarray, slice]] = field(default_factory=list)
    pronunciation: Pronunciation | None = None
    neighbours: Neighbours | None = None

    def word_model(self, model: EncoderModel) -> WordModel:
        if self.pronunciation:
            return model.text_word([self.pronunciation], self.takes, self.neighbours)
        return model.word_model(self.takes, [False] * len(self.takes))


@dataclass(frozen=True)
class Truth:
    """Of one clip."""

    kind: str
    words: list[tuple[str, int, int]]  # as the vocabulary would name them, with their frames in the clip
    command: str | None = None
    slots: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Trial:
    use: str  # such as "typed sentences"
    lexicon: str
    graph: Graph
    sources: dict[str, Source]  # by the words' phones
    truths: list[Truth]
    scenes: dict[str, Scene]  # by their conditions


def scenes_of(clips: list[np.ndarray], studio: Studio, microphone: np.ndarray | None) -> dict[str, Scene]:
    further = studio.rng.choice(CONDITIONS[1:], FURTHER_CONDITIONS, replace=False).tolist()
    return {condition: studio.scene(clips, condition, microphone) for condition in [QUIET, *further]}
