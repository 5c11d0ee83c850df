"""How each transcript may have been pronounced."""

import re
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from edgekws.text.phonemes import ACCENTS, MANDARIN, pinyin, transcribe
from edgekws.text.phones import phones_of

from .. import espeak
from .store import Store


@dataclass(frozen=True)
class Reading:
    voice: str
    words: list[str]  # in IPA


def _words(text: str, voice: str) -> list[str]:
    if voice == MANDARIN:  # read whole, as a character's reading depends on its neighbours
        return [word for word in pinyin(text) if re.search(r"\w", word)]
    return espeak.split_words(text)


def readings(store: Store, recipe: dict[str, Any]) -> dict[int, list[Reading]]:
    """For each utterance that espeak-ng can read, one for each accent of its language."""
    word_by_word = {corpus["name"] for corpus in recipe["speech"] if corpus.get("word_by_word")}
    by_voice: dict[str, dict[int, list[str]]] = defaultdict(dict)
    for index, utterance in enumerate(store.utterances):
        if utterance.text and (main := espeak.voice_for(utterance.language)):
            for voice in ACCENTS.get(main.partition("-")[0], [main]):
                by_voice[voice][index] = _words(utterance.text, voice)
    found = defaultdict(list)
    for voice, texts in by_voice.items():
        spellings = sorted({word for text in texts.values() for word in text})
        alone, linked = (
            dict(zip(spellings, transcribe(spellings, voice, flag), strict=True)) for flag in (False, True)
        )
        for index, text in texts.items():
            inner = alone if store.utterances[index].corpus in word_by_word else linked
            ipa = [inner[word] for word in text[:-1]] + [alone[word] for word in text[-1:]]
            if words := [word for word in ipa if phones_of(word)]:
                found[index].append(Reading(voice, words))
    return dict(sorted(found.items()))
