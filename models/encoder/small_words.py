"""Small words for a simulated user, in any language: frequent words stand in for "please", "and" and "not"."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np

from edgekws.text.neighbours import Neighbours
from edgekws.text.small_words import SmallWords
from edgekws.text.sounds import Pronunciation
from edgekws.vocabulary.added_words import key_of, small_word_roles

from .lexicons import Sentence
from .scenes import EMBEDDED
from .trials import Source, Trial

COUNTS = {"negations": 5, "fillers": 4, "lead_ins": 26, "closings": 8, "joining": 4}  # as a language's file has
FREQUENT = 150  # words of a voice, from which they are drawn
FEWEST_PHONES = 3

Said = dict[str, list[Pronunciation]]  # by the names of the lists


class SmallWordDraws:
    def __init__(self, sentences: Iterable[Sentence], rng: np.random.Generator) -> None:
        counts = defaultdict[str, Counter[tuple[str, str]]](Counter)
        for sentence in sentences:
            counts[sentence.voice].update((w.phones, w.ipa) for w in sentence.words if len(w.phones) >= FEWEST_PHONES)
        self._frequent = {voice: [word for word, _ in own.most_common(FREQUENT)] for voice, own in counts.items()}
        self._rng, self._fallback = rng, max(counts, key=lambda voice: len(counts[voice]))

    def added_to(self, trial: Trial, voice: str, said: Said, whole_sentences: bool) -> Trial:
        """`said` are the small words that its clips hold. Others, which they do not hold, make up the number."""
        spare = iter(self._spare(voice, {word for truth in trial.truths for word, _, _ in truth.words}))
        ways = {name: list(said.get(name, ())) for name in COUNTS}
        for name, own in ways.items():
            own += [way for _, way in zip(range(COUNTS[name] - len(own)), spare, strict=False)]
        small = SmallWords(**{name: tuple(way.ipa for way in own) for name, own in ways.items()})  # type: ignore[arg-type]
        sources = {key_of(way.ipa): Source([], way, Neighbours()) for own in ways.values() for way in own}
        # Nothing tells speech of the same loudness right beside a sentence from more words of it.
        scenes = {name: scene for name, scene in trial.scenes.items() if name != EMBEDDED or not whole_sentences}
        return replace(
            trial,
            sources=trial.sources | sources,
            scenes=scenes,
            whole_sentences=whole_sentences,
            small_words=small_word_roles(small),
        )

    def _spare(self, voice: str, spoken: Collection[str]) -> list[Pronunciation]:
        voice = voice if voice in self._frequent else self._fallback
        words = [Pronunciation(ipa, voice) for phones, ipa in self._frequent[voice] if phones not in spoken]
        return [words[at] for at in self._rng.permutation(len(words))]
