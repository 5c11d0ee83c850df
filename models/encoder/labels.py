"""Model-made labels for each frame: its sound, its word, and whether it is speech.

The teacher's phones give a first alignment. A text model fitted to that one gives the second, which is kept.
"""

import json
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import torch
from tqdm import tqdm

from edgekws.acoustic.text_model import PARTS, PAUSE, REACH, UNKNOWN, parts_of
from edgekws.decoder.dtw import unit_rows
from edgekws.text.phones import PHONES
from edgekws.text.sounds import Pronunciation, Sound, language_traits, sounds_of

from ..alignment import force
from . import text_network
from .readings import Reading, readings
from .store import Store, active_frames, utterance_odds
from .text_network import PAUSE_KIND, Sounds, TextNetwork

KEPT_PERCENT = 96  # in each alignment; the worst come from wrong transcripts or pronunciations
MAX_SOUNDS_A_FRAME = 0.55
PAUSE_FRAMES = 5  # a shorter gap does not part two words
RAREST_TRAIT = 25  # sounds that must have a trait for the text model to learn it
SHARPNESS = 12  # turns cosines into log likelihoods


@dataclass(frozen=True)
class Aligned:
    reading: Reading
    words: list[list[Sound]]
    frames: np.ndarray  # each one's sound, or -1
    shortfall: float

    @property
    def sizes(self) -> list[int]:
        return [len(word) for word in self.words]

    def spans(self) -> tuple[np.ndarray, np.ndarray]:
        """Each sound's first frame and length."""
        sounds, starts, lengths = np.unique(self.frames, return_index=True, return_counts=True)
        return starts[sounds >= 0], lengths[sounds >= 0]


def _best_of(aligned: dict[int, Aligned]) -> dict[int, Aligned]:
    worst = np.percentile([one.shortfall for one in aligned.values()], KEPT_PERCENT)
    return {index: one for index, one in aligned.items() if one.shortfall <= worst}


def _by_phones(store: Store, recipe: dict[str, Any]) -> dict[int, Aligned]:
    """In the accent that fits best."""
    posteriors, aligned = store.array("posteriors"), {}
    log_priors = np.log(np.exp(posteriors[::50].astype(np.float32)).mean(0))
    parsed: dict[Pronunciation, list[Sound]] = {}
    for index, accents in tqdm(readings(store, recipe).items(), "alignment by phones"):
        utterance, tried = store.utterances[index], []
        scores = np.maximum(posteriors[utterance.start : utterance.end], -8) - 0.5 * log_priors
        for reading in accents:
            keys = [Pronunciation(word, reading.voice) for word in reading.words]
            words = [parsed.get(key) or parsed.setdefault(key, sounds_of(key)) for key in keys]
            columns = np.array([[PHONES.index(sound.phone)] * 2 for word in words for sound in word])
            if all(words) and len(columns) < MAX_SOUNDS_A_FRAME * len(scores):
                tried.append(Aligned(reading, words, *force(scores, columns, [len(word) for word in words])))
        if tried:
            aligned[index] = min(tried, key=lambda one: one.shortfall)
    return _best_of(aligned)


@torch.no_grad()
def _by_text_model(
    store: Store, first: dict[int, Aligned], sounds: Sounds, network: TextNetwork, silence: np.ndarray
) -> dict[int, Aligned]:
    teacher, aligned, at = store.array("teacher"), {}, 0
    for index, one in tqdm(first.items(), "alignment by the text model"):
        utterance, count = store.utterances[index], sum(one.sizes)
        vectors = network(torch.from_numpy(sounds.windows[at : at + count]).long())[0].flatten(0, 1).numpy()
        scores = teacher[utterance.start : utterance.end].astype(np.float32) @ np.vstack([silence, vectors]).T
        frames, shortfall = force(SHARPNESS * scores, 1 + np.arange(count * PARTS).reshape(-1, PARTS), one.sizes)
        aligned[index] = replace(one, frames=frames, shortfall=shortfall)
        at += count
    return _best_of(aligned)


def _table(store: Store, aligned: dict[int, Aligned]) -> Sounds:
    kinds, columns = {PAUSE: 0, UNKNOWN: 1}, []
    for index, one in aligned.items():
        starts, lengths = one.spans()
        own = np.array([kinds.setdefault(sound.traits, len(kinds)) for word in one.words for sound in word])
        stretch = np.cumsum(np.r_[0, starts[1:] - (starts + lengths)[:-1] >= PAUSE_FRAMES])
        around = np.arange(len(own))[:, None] + np.arange(2 * REACH + 1)
        is_joined = np.pad(stretch, REACH, constant_values=-1)[around] == stretch[:, None]
        windows = np.where(is_joined, np.pad(own, REACH)[around], PAUSE_KIND)
        language = kinds.setdefault(language_traits(one.reading.voice), len(kinds))
        places = np.array([(before, size - 1 - before) for size in one.sizes for before in range(size)])
        columns.append((np.c_[windows, [language] * len(own)], places, store.utterances[index].start + starts, lengths))
    return Sounds(
        [sorted(kind) for kind in kinds], *(np.concatenate(c, dtype=np.int32) for c in zip(*columns, strict=True))
    )


def _common_traits(sounds: Sounds, odds: np.ndarray) -> list[str]:
    counts: Counter[str] = Counter()
    for kind, count in zip(sounds.kinds, np.bincount(sounds.windows[odds > 0][:, [REACH, -1]].ravel()), strict=False):
        counts.update(dict.fromkeys(kind, count))
    return sorted({trait for trait, count in counts.items() if count >= RAREST_TRAIT} | PAUSE | UNKNOWN)


def _save(store: Store, aligned: dict[int, Aligned], active: np.ndarray) -> None:
    sounds, words = _table(store, aligned), {}
    parts, phones = np.full((2, store.frames), -1, np.int32)
    for index, one in aligned.items():
        span = slice(store.utterances[index].start, store.utterances[index].end)
        active[span] = one.frames >= 0
        phones[span] = np.array([*(PHONES.index(sound.phone) for word in one.words for sound in word), 0])[one.frames]
        (starts, lengths), lasts = one.spans(), np.cumsum(one.sizes) - 1
        edges = (span.start + np.c_[starts[lasts + 1 - one.sizes], (starts + lengths)[lasts]]).tolist()
        words[index] = [("".join(s.phone for s in word), *edge) for word, edge in zip(one.words, edges, strict=True)]
    parts[phones > 0] = parts_of(sounds.lengths)
    for name, array in (("parts", parts), ("phones", phones), ("active", active)):
        np.save(store.folder / f"{name}.npy", array)
    np.savez(store.folder / "sounds.npz", **{name: array for name, array in vars(sounds).items() if name != "kinds"})
    said = {index: vars(one.reading) for index, one in aligned.items()}
    for name, content in (("kinds", sounds.kinds), ("words", words), ("readings", said)):
        (store.folder / f"{name}.json").write_text(json.dumps(content), "utf-8")


def run(store: Store, recipe: dict[str, Any], network: TextNetwork | None) -> TextNetwork:
    """Return the text model that made the labels: the one given, or else a new one."""
    teacher, is_silent = store.array("teacher"), store.array("posteriors")[:, 0] > np.log(0.5)
    loud = np.concatenate([active_frames(store.samples(u.start, u.end)) for u in store.utterances])
    silence = unit_rows(teacher[np.flatnonzero(is_silent & ~loud)[::10]].mean(0, dtype=np.float32))
    np.save(store.folder / "silence.npy", silence)

    first = _by_phones(store, recipe)
    sounds = _table(store, first)
    odds = store.spread(utterance_odds(store, recipe) / [u.end - u.start for u in store.utterances])[sounds.starts]
    is_new, network = network is None, network or TextNetwork(_common_traits(sounds, odds))
    network.learn_kinds(sounds.kinds)
    if is_new:
        text_network.fit(network, sounds, teacher, odds, np.random.default_rng(recipe["seed"]))
    _save(store, _by_text_model(store, first, sounds, network, silence), ~is_silent)
    return network
