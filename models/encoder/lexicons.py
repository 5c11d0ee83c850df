"""Words for simulated enrolments, from voices that the encoder was not trained on."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import soxr
from tqdm import tqdm

from edgekws.text.phonemes import transcribe
from edgekws.text.phones import phones_of

from .. import espeak
from .store import RATE, Store, active_frames, frame_levels

PIPER_VOICES = ("en/en_US/ljspeech/medium/en_US-ljspeech-medium", "en/en_US/john/medium/en_US-john-medium")
ESPEAK_VARIANTS = ("m5", "m6", "m8", "klatt4", "linda", "steph", "david", "john", "max", "aunty", "belinda", "paul")
SYNTHETIC_PHRASES = 320
MIN_FRAMES = 13


@dataclass
class Lexicon:
    """Recordings by their phones and then their speaker, each cut close to the speech."""

    recordings: dict[str, dict[str, list[np.ndarray]]] = field(default_factory=dict)
    twins: dict[str, str] = field(default_factory=dict)  # a word's near twin, which is never enrolled with it

    def add(self, word: str, speaker: str, audio: np.ndarray) -> None:
        self.recordings.setdefault(word, {}).setdefault(speaker, []).append(audio.astype(np.float32))


def _trim(audio: np.ndarray) -> np.ndarray:
    levels = frame_levels(audio)
    active = np.flatnonzero(active_frames(np.pad(audio, RATE // 5))[10 : 10 + len(levels)])
    return audio[max(0, active[0] - 1) * 320 : (active[-1] + 3) * 320]


def _cuts(store: Store, corpora: set[str], longest: int) -> Lexicon:
    """Runs of up to `longest` words, cut where forced alignment put them."""
    lexicon = Lexicon()
    for index, words in store.read_json("words").items():
        utterance = store.utterances[int(index)]
        if utterance.held_out and utterance.corpus in corpora:
            for run in (words[at : at + n] for n in range(1, longest + 1) for at in range(len(words) - n + 1)):
                if MIN_FRAMES <= run[-1][2] - run[0][1] <= 80:
                    audio = store.samples(run[0][1] - 1, run[-1][2] + 1)
                    lexicon.add("".join(phones for phones, _, _ in run), utterance.speaker, audio)
    return lexicon


def _joined(single: Lexicon, rng: np.random.Generator) -> Lexicon:
    """Pairs of one speaker's words, for longer commands that vary as real takes do."""
    lexicon, words = Lexicon(), sorted(single.recordings)
    for first, second in dict.fromkeys(tuple(rng.choice(words, 2, replace=False)) for _ in range(8 * len(words))):
        for speaker, heads in single.recordings[first].items():
            for head, tail in zip(heads, single.recordings[second].get(speaker, []), strict=False):
                lexicon.add(first + second, speaker, np.concatenate([head / head.std(), tail / tail.std()]))
    return lexicon


def _replayed(cuts: Lexicon, rng: np.random.Generator) -> Lexicon:
    """Words said only once, their pace and pitch bent anew for each take. They bring real voices in many languages."""
    lexicon = Lexicon()
    for word in rng.permutation(sorted(cuts.recordings))[:600]:
        speaker, (audio, *_) = next(iter(cuts.recordings[word].items()))
        fine = soxr.resample(audio, RATE, 4 * RATE)
        for _ in range(5):
            paces = np.interp(np.linspace(0, 3, 2 * len(audio)), range(4), 4 * np.exp(rng.normal(0, 0.08, 4)))
            places = np.cumsum(paces)
            lexicon.add(word, speaker, np.interp(places[places < len(fine)], np.arange(len(fine)), fine))
    return lexicon


def _phrases(store: Store, rng: np.random.Generator) -> Iterator[tuple[str, list[str], list[str]]]:
    """A voice, then the text and the IPA of a phrase and of its twin, which has two other letters."""
    sentences: dict[str, list[str]] = defaultdict(list)
    for utterance in store.utterances:
        if utterance.corpus == "common-voice" and (voice := espeak.voice_for(utterance.language)):
            sentences[voice] += espeak.split_words(utterance.text)
    while True:
        voice = str(rng.choice(sorted(sentences)))
        words, at = sentences[voice], rng.integers(len(sentences[voice]))
        text = " ".join(words[at : at + rng.choice([1, 1, 1, 2, 2, 3])])
        letters, place = "".join(words), rng.integers(max(1, len(text) - 1))
        texts = [text, text[:place] + letters[rng.integers(len(letters) - 2) :][:2] + text[place + 2 :]]
        ipa = transcribe(texts, voice)
        phones, twin = map(phones_of, ipa)
        if 2 <= len(phones) <= 16 and len(twin) <= len(phones) + 1 and len(set(phones) ^ set(twin)) >= 2:
            yield voice, texts, ipa


def _piper(name: str, seed: int) -> Callable[[str, float], np.ndarray]:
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


def _synthetic(store: Store, rng: np.random.Generator) -> dict[str, Lexicon]:
    """Piper says a word differently each time. espeak-ng does not, so there each take gets another voice."""
    neural, formant = Lexicon(), Lexicon()
    pipers, phrases = [_piper(name, int(rng.integers(1000))) for name in PIPER_VOICES], _phrases(store, rng)
    for number in tqdm(range(SYNTHETIC_PHRASES), "synthetic words"):
        voice, texts, ipa = next(phrases)
        word, twin = map(phones_of, ipa)
        if {word, twin} & set(neural.recordings):
            continue
        neural.twins[word] = formant.twins[word] = twin
        for which, speaker in [(0, number % 2)] * 4 + [(1, number % 2), (0, 1 - number % 2)]:
            audio = pipers[speaker](ipa[which] + str(rng.choice([".", ".", "!", "?"])), rng.uniform(1.0, 1.4))
            neural.add((word, twin)[which], f"piper{speaker}", _trim(audio))
        for which, variant in zip([1] + [0] * 11, rng.permutation(ESPEAK_VARIANTS), strict=True):
            audio = espeak.speak(texts[which], f"{voice}+{variant}", *map(int, rng.integers((115, 30), (185, 70))))
            formant.add((word, twin)[which], "espeak", _trim(audio))
    return {"piper": neural, "espeak": formant}


def _kept_synthetic(store: Store, seed: int) -> dict[str, Lexicon]:
    """Synthesis is the slow part, so the work folder keeps it."""
    path = store.folder / "synthetic.npz"
    if not path.exists():
        made = _synthetic(store, np.random.default_rng(seed))
        rows = [(n, w, s, a) for n, x in made.items() for w, by in x.recordings.items() for s in by for a in by[s]]
        listing = json.dumps([[(*row[:3], len(row[3])) for row in rows], made["piper"].twins])
        np.savez(path, listing=listing, audio=np.concatenate([row[3] for row in rows]))
    with np.load(path) as kept:
        (rows, twins), audio = json.loads(str(kept["listing"])), kept["audio"]
    lexicons: dict[str, Lexicon] = defaultdict(lambda: Lexicon(twins=twins))
    for (name, word, speaker, size), end in zip(rows, np.cumsum([row[3] for row in rows]), strict=True):
        lexicons[name].add(word, speaker, audio[end - size : end])
    return lexicons


def build(store: Store, seed: int) -> dict[str, Lexicon]:
    rng = np.random.default_rng(seed)
    commands, letters = _cuts(store, {"speech-commands"}, 1), _cuts(store, {"an4"}, 1)
    return {
        "commands": commands,
        "command-pairs": _joined(commands, rng),
        "letters": letters,
        "letter-pairs": _joined(letters, rng),
        "learners": _cuts(store, {"speechocean"}, 2),
        "replayed": _replayed(_cuts(store, {"common-voice"}, 3), rng),
        **_kept_synthetic(store, seed),
    }
