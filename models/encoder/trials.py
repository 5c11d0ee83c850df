"""A simulated user: a vocabulary, scenes in which things are said to it, and what it should report."""

import functools
from dataclasses import dataclass, field

import numpy as np

from edgekws.acoustic.encoder import EncoderModel
from edgekws.decoder.graph import Graph, Role
from edgekws.decoder.word_model import WordModel, unknown_word
from edgekws.text.neighbours import Neighbours
from edgekws.text.rivals import UNKNOWN_WORD
from edgekws.text.sounds import Pronunciation

from .scenes import CONDITIONS, QUIET, Scene, Studio

# What is said to a vocabulary: a command, something else, nearly a command, a sentence with further words in its
# breath, or one that a word cancels.
RIGHT, OTHER, TWIN, EXTRA, NEGATED = "right", "other", "twin", "extra", "negated"
WRONG, ALARM = "wrong", "alarm"  # a false report in place of a right one, and one in the background
FURTHER_CONDITIONS = 2  # in which each trial is played, besides quiet

SaidWord = tuple[str, int, int]  # as the vocabulary would name it, with its frames in the clip


@dataclass(frozen=True)
class Source:
    """What a word's model is made from."""

    takes: list[tuple[np.ndarray, slice]] = field(default_factory=list)
    pronunciation: Pronunciation | None = None
    neighbours: Neighbours | None = None

    def word_model(self, model: EncoderModel) -> WordModel:
        if not self.pronunciation:
            return model.word_model(self.takes, [False] * len(self.takes))
        if self.takes:
            return model.text_word([self.pronunciation], self.takes, self.neighbours)
        return _text_word(model, self.pronunciation, self.neighbours)


@functools.lru_cache(maxsize=4096)
def _text_word(model: EncoderModel, pronunciation: Pronunciation, neighbours: Neighbours | None) -> WordModel:
    return model.text_word([pronunciation], (), neighbours)


@dataclass(frozen=True)
class Truth:
    """Of some words in a clip."""

    kind: str
    clip: int
    words: list[SaidWord]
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
    wake_word: str | None = None
    whole_sentences: bool = False
    small_words: list[tuple[str, Role]] = field(default_factory=list)

    def word_models(self, model: EncoderModel) -> dict[str, WordModel]:
        words = {word: source.word_model(model) for word, source in self.sources.items()}
        return words | {UNKNOWN_WORD: unknown_word(next(iter(words.values())))}


def scenes_of(clips: list[np.ndarray], studio: Studio, microphone: np.ndarray | None) -> dict[str, Scene]:
    further = studio.rng.choice(CONDITIONS[1:], FURTHER_CONDITIONS, replace=False).tolist()
    return {condition: studio.scene(clips, condition, microphone) for condition in [QUIET, *further]}
