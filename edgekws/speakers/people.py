"""The people whom a vocabulary's takes name, and which of them said something."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Container, Mapping

import numpy as np

from ..matching.utterance import AnalysedUtterance, analyse, default_encoder
from ..vocabulary.store import Entry, Take
from ..vocabulary.word_cache import WordCache
from .model import Profile, Voice, open_speaker_model, try_voice

MAX_TAKES = 60  # of one person; more would slow every start, and add little
CAUTION = 5  # naming a stranger is taken to be this many times as bad as naming nobody


def _takes_by_person(entries: Mapping[str, Entry], favoured: Container[str]) -> dict[str, list[Take]]:
    """Up to MAX_TAKES of each person: those of the favoured commands first, and evenly from each command."""
    ranked = defaultdict(list)
    for name, entry in entries.items():
        counters = defaultdict[str, itertools.count](itertools.count)
        for take in dict.fromkeys(entry.takes):
            if take.speaker and take.text is None and not entry.counter_example:
                ranked[take.speaker].append((name not in favoured, next(counters[take.speaker]), take))
    return {
        person: [take for *_, take in sorted(takes, key=lambda ranks: ranks[:2])[:MAX_TAKES]]
        for person, takes in ranked.items()
    }


class People:
    """Reads the takes at once, so that it outlives any change to the vocabulary."""

    def __init__(
        self,
        entries: Mapping[str, Entry],
        read: Callable[[Take], np.ndarray],
        cache: WordCache,
        favoured: Container[str],
    ) -> None:
        self.encoder, self._model = default_encoder(), open_speaker_model()
        self._profiles: dict[str, Profile] = {}
        for person, takes in _takes_by_person(entries, favoured).items():
            key = " ".join([self.encoder.bundle.digest, self._model.bundle.digest, *(take.id for take in takes)])
            if voice := cache.read(key, lambda arrays: Voice(**arrays)):
                self._profiles[person] = self._model.profile([voice])
                continue
            utterances = (analyse(read(take), self.encoder) for take in takes)
            if voices := [self._model.voice(utterance) for utterance in utterances if utterance.spoken.any()]:
                self._profiles[person] = self._model.profile(voices)
                cache.write(key, vars(self._profiles[person].voice))

    def who_said(self, utterance: AnalysedUtterance) -> str | None:
        """The likeliest person, if far likelier than a stranger. The bar rises with the number of people."""
        if not self._profiles or not utterance.spoken.any():
            return None
        heard = self._model.voice(utterance)
        odds, person = max((try_voice(heard, profile).fused, person) for person, profile in self._profiles.items())
        return person if odds > np.log(CAUTION * len(self._profiles)) else None
