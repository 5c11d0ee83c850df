"""Build a word model from takes, from text, or from both."""

import contextlib
import itertools
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from ..acoustic.model import ReadsPhones, reads_text
from ..acoustic.takes import Inspection, reinspect
from ..base.errors import EdgeKwsError
from ..decoder.word_model import MAX_CHAINS, WordModel
from ..text.languages import language_of, scripts_in
from ..text.neighbours import Neighbours
from ..text.phonemes import transcribe
from ..text.pronouncing import Pronunciations, distinct, pronounce
from ..text.sounds import Pronunciation
from .parts import Parts
from .spoken_parts import inspect_together
from .store import Entry, Index, Take
from .typed import synthesise

MAX_CUTS = 10  # of a word from confirmed speech; more gain little, and slow each change


@dataclass(frozen=True)
class Spelling:
    """What the settings add to a word's takes."""

    pronunciations: Pronunciations = ()
    neighbours: Neighbours | None = None  # unless it is never said next to another word
    texts: tuple[str, ...] = ()  # for a model that needs them synthesised
    may_be_label: bool = False  # a name that need not be what is said: it counts only if a take sounds like it


def with_confirmed_words(index: Index, typed: Collection[str]) -> dict[str, Entry]:
    """The entries, and as further takes the words of confirmed speech. Words that are no longer in use get none."""
    cuts = defaultdict[str, list[Take]](list)
    for name, entry in index.confirmed.items():
        for take in entry.takes if name not in index.entries else ():  # an entry hides it from whoever would remove it
            for span in take.words:
                cuts[span[0]].append(Take(take.id, words=(span,)))
    entries = dict(index.entries)
    for word, takes in cuts.items():
        entry = entries.get(word, Entry(()))
        if word in typed or (entry.takes and not entry.counter_example):
            entries[word] = Entry((*entry.takes, *takes[-MAX_CUTS:]))
    return entries


def cached_word(parts: Parts, name: str, entry: Entry) -> WordModel:
    return parts.cache.get(entry, lambda: build_word(parts, name, entry, {}))


def build_word(
    parts: Parts, name: str, entry: Entry, inspected: Mapping[str, Inspection], spelling: Spelling | None = None
) -> WordModel:
    """`inspected` holds takes by their id. The entry's other takes are read from the store."""
    model, spelling = parts.model, spelling or Spelling()
    unique = list({take.id: take for take in entry.takes}.values())
    ways = distinct([*spelling.pronunciations, *stored_pronunciations(unique)])
    is_read = reads_text(model) and bool(ways)
    recorded = [take for take in unique if (take.text is None if is_read else not take.readings)]
    takes = [each.isolated() for each in inspect_together(parts, name, entry, recorded, inspected)]
    if ways and reads_text(model):
        word = model.text_word(ways, takes, spelling.neighbours)
        if spelling.may_be_label and not any(0 < chain.typed < 1 for chain in word.chains):
            return build_word(parts, name, entry, inspected)
        synthesised = [take for take in unique if take.ipa and not take.readings and not _is_han(take)]
        if synthesised:  # their chain stays, so that what it hears is not lost
            read = inspect_together(parts, name, entry, synthesised, inspected)
            chain = model.word_model([(each.pcm, each.spoken) for each in read], [True] * len(read)).chains[0]
            word = replace(word, chains=(*word.chains, chain)[:MAX_CHAINS])
    else:
        texts = [(text, ways[0].language) for text in spelling.texts]
        texts += [(str(take.text), take.readings[0][1]) for take in unique if take.readings]
        read = [reinspect(clip, model) for text, voice in texts for clip in synthesise(text, language_of(voice))]
        takes += [(each.pcm, each.spoken) for each in read]
        typed = [take.text is not None for take in recorded] + [True] * len(read)
        if ways and isinstance(model, ReadsPhones):
            word = model.word_model_with_phones(takes, typed, sorted(way.ipa for way in ways))
        else:
            word = model.word_model(takes, typed)
    odd = {recorded[index].id for index in word.odd_takes}
    return replace(word, odd_takes=tuple(index for index, take in enumerate(entry.takes) if take.id in odd))


def stored_pronunciations(takes: Sequence[Take]) -> Pronunciations:
    """The first of each text, then the second of each, so that no text crowds out another."""
    texts = {(take.text, take.ipa, take.readings): take for take in takes if take.text is not None}
    ranks = itertools.zip_longest(*map(_pronunciations, texts.values()))
    return distinct([way for rank in ranks for way in rank if way])


def _pronunciations(take: Take) -> Pronunciations:
    """A synthesised take has IPA but no language, and its IPA for Mandarin may be a misreading."""
    if take.readings:
        return tuple(Pronunciation(*reading) for reading in take.readings)
    text, ipa = take.text or "", take.ipa or ""
    if _is_han(take):
        with contextlib.suppress(EdgeKwsError):  # without espeak-ng, the stored IPA must do
            is_cantonese = transcribe([text], "yue")[0].split() == ipa.replace("ɜ", "3").split()
            return pronounce([text], language_of("yue" if is_cantonese else "zh"), linked=False)[text]
    return (Pronunciation(ipa, ""),)


def _is_han(take: Take) -> bool:
    return set(scripts_in(take.text or "")) - {"LATIN"} == {"CJK"}
