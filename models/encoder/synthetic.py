"""Synthetic words in many languages, each with a near twin, as no public corpus has many takes of those."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import soxr
from tqdm import tqdm

from edgekws.text.phonemes import MANDARIN, TONAL, transcribe
from edgekws.text.phones import phones_of
from edgekws.text.sounds import Pronunciation

from .. import espeak
from .lexicon import Lexicon
from .store import FRAME, RATE, Store, active_frames

PIPER_VOICES = ("en/en_US/ljspeech/medium/en_US-ljspeech-medium", "en/en_US/john/medium/en_US-john-medium")
ESPEAK_VARIANTS = ("m5", "m6", "m8", "klatt4", "linda", "steph", "david", "john", "max", "aunty", "belinda", "paul")
PHRASES = 240


def _trim(audio: np.ndarray) -> np.ndarray:
    active = np.flatnonzero(active_frames(np.pad(audio, RATE // 5))[10 : 10 + len(audio) // FRAME])
    return audio[max(0, active[0] - 1) * FRAME : (active[-1] + 3) * FRAME]


def _phrases(store: Store, rng: np.random.Generator) -> Iterator[tuple[str, list[str], list[str]]]:
    """A voice, then the text and the IPA of a phrase and of its twin, which has two other letters."""
    sentences: dict[str, list[str]] = defaultdict(list)
    for utterance in store.utterances:
        if utterance.corpus == "common-voice" and (voice := espeak.voice_for(utterance.language)):
            sentences[voice] += espeak.split_words(utterance.text)
    voices = sorted(sentences.keys() - {MANDARIN, *TONAL})  # Piper's English voices know no tones
    while True:
        voice = str(rng.choice(voices))
        words, at = sentences[voice], rng.integers(len(sentences[voice]))
        text = " ".join(words[at : at + rng.choice([1, 1, 1, 2, 2, 3])])
        letters, place = "".join(words), rng.integers(max(1, len(text) - 1))
        texts = [text, text[:place] + letters[rng.integers(len(letters) - 2) :][:2] + text[place + 2 :]]
        ipa = transcribe(texts, voice)
        phones, twin = map(phones_of, ipa)
        if 2 <= len(phones) <= 16 and len(twin) <= len(phones) + 1 and len(set(phones) ^ set(twin)) >= 2:
            yield voice, texts, ipa


def piper_voice(name: str, seed: int) -> Callable[[str, float], np.ndarray]:
    import onnxruntime
    from huggingface_hub import hf_hub_download

    graph, settings = (hf_hub_download("rhasspy/piper-voices", name + suffix) for suffix in (".onnx", ".onnx.json"))
    voice, options = json.loads(Path(settings).read_text("utf-8")), onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    onnxruntime.set_seed(seed)
    session, numbers = onnxruntime.InferenceSession(graph, options), voice["phoneme_id_map"]

    def speak(ipa: str, slowness: float) -> np.ndarray:
        ids = [n for letter in f"^{ipa}" if letter in numbers for n in numbers[letter] + numbers["_"]] + numbers["$"]
        scales = np.array([0.8, slowness, 1.0], np.float32)
        inputs = {"input": np.array([ids]), "input_lengths": np.array([len(ids)]), "scales": scales}
        return soxr.resample(session.run(None, inputs)[0].ravel(), voice["audio"]["sample_rate"], RATE)

    return speak


def _synthesise(store: Store, rng: np.random.Generator) -> Iterator[tuple[list[str], np.ndarray]]:
    """Each clip with its lexicon, speaker, voice, IPA, and the IPA of the word whose twin it is, if any.

    Piper says a word differently each time. espeak-ng does not, so there each take gets another voice.
    """
    pipers, phrases = [piper_voice(name, int(rng.integers(1000))) for name in PIPER_VOICES], _phrases(store, rng)
    said: set[str] = set()
    for number in tqdm(range(PHRASES), "synthetic words"):
        voice, texts, ipa = next(phrases)
        if not said.isdisjoint(map(phones_of, ipa)):
            continue
        said.update(map(phones_of, ipa))
        labels = [[voice, ipa[0], ""], [voice, ipa[1], ipa[0]]]
        for which, speaker in [(0, number % 2)] * 4 + [(1, number % 2), (0, 1 - number % 2)]:
            audio = pipers[speaker](ipa[which] + str(rng.choice([".", ".", "!", "?"])), rng.uniform(1.0, 1.4))
            yield ["piper", f"piper{speaker}", *labels[which]], _trim(audio)
        for which, variant in zip([1] + [0] * 6, rng.permutation(ESPEAK_VARIANTS), strict=False):
            audio = espeak.speak(texts[which], f"{voice}+{variant}", *map(int, rng.integers((115, 30), (185, 70))))
            yield ["espeak", "espeak", *labels[which]], _trim(audio)


def lexicons(store: Store, seed: int) -> dict[str, Lexicon]:
    """Synthesis is slow, so the work folder keeps it."""
    path = store.folder / "synthetic.npz"
    if not path.exists():
        labels, clips = zip(*_synthesise(store, np.random.default_rng(seed)), strict=True)
        np.savez(
            path, labels=labels, sizes=[len(clip) for clip in clips], audio=np.concatenate(clips, dtype=np.float32)
        )
    made: dict[str, Lexicon] = defaultdict(Lexicon)
    with np.load(path) as kept:
        pieces = np.split(kept["audio"], np.cumsum(kept["sizes"])[:-1])
        for (name, speaker, voice, ipa, original), clip in zip(kept["labels"].tolist(), pieces, strict=True):
            made[name].add(phones_of(ipa), Pronunciation(ipa, voice), speaker, clip)
            if original:
                made[name].twins[phones_of(original)] = [phones_of(ipa)]
    return made
