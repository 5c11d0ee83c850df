"""Where the phones and words of a transcript are, by espeak-ng's IPA and forced alignment."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from edgekws.base.errors import InputError
from edgekws.features.cepstra import Mfcc
from edgekws.features.stages import Context
from edgekws.text.phonemes import transcribe
from edgekws.text.phones import phones_of

from .. import alignment, espeak

KEPT_PERCENT = 92  # the worst alignments come from wrong transcripts or pronunciations
MOST_PHONES_A_FRAME = 0.6
MIN_WORD_FRAMES = 5


@dataclass(frozen=True)
class Aligned:
    states: np.ndarray  # for each frame, twice the phone's number plus the half that it is in
    words: list[tuple[str, slice]]  # by their phones


def _pronunciations(texts: Mapping[int, tuple[str, str]]) -> dict[int, list[str]]:
    by_language: dict[str, dict[int, list[str]]] = defaultdict(dict)
    for index, (language, text) in texts.items():
        if words := espeak.split_words(text):
            by_language[language][index] = words
    if not by_language:
        raise InputError("this recipe needs transcripts, and the corpus has none; `free-units` needs no labels")
    if "" in by_language:
        raise InputError("this recipe needs to know how the texts are pronounced; give their --language, such as de")
    result: dict[int, list[str]] = {}
    for language, sentences in by_language.items():
        if voice := espeak.voice_for(language):
            words = sorted({word for sentence in sentences.values() for word in sentence})
            phones = dict(zip(words, map(phones_of, transcribe(words, voice)), strict=True))
            result |= {i: [phones[word] for word in sentence if phones[word]] for i, sentence in sentences.items()}
    if not result:
        raise InputError(f"espeak-ng cannot read the language {min(by_language)!r}; see `espeak-ng --voices`")
    return result


def _features(windows: np.ndarray, speech: np.ndarray) -> np.ndarray:
    """The whole utterance is at hand here, so its own mean and spread can be taken out."""
    cepstra = Mfcc(13).apply(windows)
    normalised = (cepstra - cepstra[speech].mean(axis=0)) / (cepstra[speech].std(axis=0) + 1)
    return Context(1).apply(normalised.clip(-3, 3))


def align_transcripts(
    texts: Mapping[int, tuple[str, str]], windows: Sequence[np.ndarray], speech: Sequence[np.ndarray]
) -> dict[int, Aligned]:
    """`texts` has the language and the text of each utterance. Those that fit worst are left out."""
    spelled = {
        index: words
        for index, words in _pronunciations(texts).items()
        if 0 < len("".join(words)) < MOST_PHONES_A_FRAME * speech[index].sum()
    }
    if not spelled:
        raise InputError("no transcript fits its recording; check the texts and their language")
    chains = [alignment.StateSequence.of(words) for words in spelled.values()]
    features = [_features(windows[index], speech[index]) for index in spelled]
    paths, shortfalls = alignment.align(features, chains, [speech[index] for index in spelled], 1 + len(chains) // 4000)
    result, worst = {}, np.percentile(shortfalls, KEPT_PERCENT)
    for (index, words), chain, path, shortfall in zip(spelled.items(), chains, paths, shortfalls, strict=True):
        if shortfall <= worst:
            spans = zip(words, ndimage.find_objects(chain.words[path] + 1, len(words)), strict=True)
            kept = [(word, at[0]) for word, at in spans if at and at[0].stop - at[0].start >= MIN_WORD_FRAMES]
            result[index] = Aligned(chain.states[path], kept)
    return result
