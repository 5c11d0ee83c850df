"""Model-made labels for each frame: phone state, triphone, word and speech activity."""

import json
from collections import defaultdict

import numpy as np

from edgekws.text.phones import PHONES, phones_of

from .. import espeak
from ..alignment import STATES, Chain, align
from .store import Store, active_frames

ALIGNMENT_DIMENSIONS = 160
KEPT_PERCENT = 92  # the worst alignments come from wrong transcripts or pronunciations
TONE_VOICES = ("cmn", "yue", "vi")  # espeak-ng prints their third tone as a vowel letter


def _pronunciations(store: Store) -> dict[int, list[str]]:
    by_voice: dict[str, dict[int, list[str]]] = defaultdict(dict)
    for index, utterance in enumerate(store.utterances):
        if utterance.text and (voice := espeak.voice_for(utterance.language)):
            by_voice[voice][index] = espeak.split_words(utterance.text)
    result = {}
    for voice, texts in by_voice.items():
        words = sorted({word for text in texts.values() for word in text})
        ipa = [p.replace("ɜ", "") if voice.startswith(TONE_VOICES) else p for p in espeak.pronounce(words, voice)]
        lexicon = dict(zip(words, map(phones_of, ipa), strict=True))
        result.update({index: [lexicon[w] for w in text if lexicon[w]] for index, text in texts.items()})
    return result


def _triphones(states: np.ndarray) -> np.ndarray:
    """A number for each frame's state with the phones either side, or -1 in silence."""
    phones = states // 2
    onset = np.r_[True, (phones[1:] != phones[:-1]) | (states[1:] < states[:-1])]
    sequence, position = np.r_[0, phones[onset], 0], np.cumsum(onset)
    return np.where(states, (sequence[position - 1] * len(PHONES) + sequence[position + 1]) * STATES + states, -1)


def run(store: Store) -> None:
    teacher = store.array("teacher")
    sample = teacher[:: max(1, store.frames // 100_000)].astype(np.float32)
    mean, spread = sample.mean(0), sample.std(0)
    axes = np.linalg.eigh(np.corrcoef(sample.T))[1][:, -ALIGNMENT_DIMENSIONS:]
    axes = (axes / spread[:, None]).astype(np.float32)
    active = np.concatenate([active_frames(store.samples(u.start, u.end)) for u in store.utterances])

    spans = [slice(u.start, u.end) for u in store.utterances]
    texts = {i: p for i, p in _pronunciations(store).items() if 0 < len("".join(p)) < 0.6 * len(active[spans[i]])}
    chains = [Chain.of(p) for p in texts.values()]
    features = [((teacher[spans[i]] - mean) @ axes).astype(np.float16) for i in texts]
    paths, shortfalls = align(features, chains, [active[spans[i]] for i in texts], stride=1 + len(texts) // 8000)

    states, triphones = np.full((2, store.frames), -1, np.int32)
    words = {}
    worst_kept = np.percentile(shortfalls, KEPT_PERCENT)
    for (index, text), chain, path, shortfall in zip(texts.items(), chains, paths, shortfalls, strict=True):
        if shortfall <= worst_kept:
            span = spans[index]
            states[span] = chain.states[path]
            triphones[span] = _triphones(states[span])
            active[span] = states[span] > 0
            frames = [span.start + np.flatnonzero(chain.words[path] == word) for word in range(len(text))]
            words[index] = [(p, int(f[0]), int(f[-1]) + 1) for p, f in zip(text, frames, strict=True) if len(f)]
    for name, array in (("states", states), ("triphones", triphones), ("active", active)):
        np.save(store.folder / f"{name}.npy", array)
    (store.folder / "words.json").write_text(json.dumps(words), "utf-8")
