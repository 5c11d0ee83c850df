"""Decode the corpora into the work folder, trimmed and at one level, and set speakers aside."""

import json
import zlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
import soxr
from scipy import io
from tqdm import tqdm

from .. import espeak
from ..corpora import LAYOUTS, Recording, audio_files
from .acoustics import ROOM_SAMPLES
from .store import FRAME, RATE, Utterance, active_frames

SPEECH_RMS = 0.05
MARGIN_FRAMES = 10
SYNTHETIC_WORDS = 4  # short synthetic utterances sound more like commands than whole sentences do


def _stable_hash(text: str) -> int:
    return zlib.crc32(text.encode())


def read_audio(path: Path) -> np.ndarray:
    audio, rate = soundfile.read(path, dtype="float32", always_2d=True)
    return soxr.resample(audio.mean(axis=1), rate, RATE)


def _synthetic(folder: Path) -> Iterator[Recording]:
    for recording in LAYOUTS["common-voice"](folder):
        words = espeak.split_words(recording.text)[:SYNTHETIC_WORDS]
        if words and espeak.voice_for(recording.language):
            variant = espeak.VARIANTS[_stable_hash(recording.text) % len(espeak.VARIANTS)]
            yield replace(recording, speaker=variant, text=" ".join(words))


def _load(recording: Recording, synthetic: bool) -> np.ndarray | None:
    if synthetic:
        rng = np.random.default_rng(_stable_hash(recording.text))
        voice = f"{espeak.voice_for(recording.language)}+{recording.speaker}"
        audio = espeak.speak(recording.text, voice, int(rng.integers(120, 180)), int(rng.integers(30, 70)))
    else:
        audio = read_audio(recording.path)
    if len(audio) < 20 * FRAME or len(active := np.flatnonzero(active_frames(audio))) < 8:
        return None
    frames = audio[: len(audio) // FRAME * FRAME].reshape(-1, FRAME)
    kept = frames[max(0, active[0] - MARGIN_FRAMES) : active[-1] + 1 + MARGIN_FRAMES]
    return _to_pcm((kept.ravel() - kept.mean()) / frames[active].std())


def _to_pcm(unit_level: np.ndarray) -> np.ndarray:
    return np.round(np.clip(unit_level * SPEECH_RMS, -1, 1) * 32767).astype(np.int16)


def _recordings(corpus: dict[str, Any], root: Path, set_aside: dict[str, Any]) -> list[tuple[Recording, bool]]:
    synthetic = corpus["layout"] == "espeak"
    lister = _synthetic if synthetic else LAYOUTS[corpus["layout"]]
    chosen = {}
    for recording in (r for path in corpus["paths"] for r in lister(root / path)):
        is_drawn = not synthetic and _stable_hash(recording.speaker) % 100 < set_aside["speakers_percent"]
        held_out = is_drawn or recording.language in set_aside["languages"]
        # Copies of a word corpus overlap, and a speaker's repeats of a word teach little.
        once = corpus["layout"] == "words" and not held_out
        chosen[recording.text, recording.speaker if once else recording.path.name] = recording, held_out
    if not chosen:
        raise ValueError(f"corpus {corpus['name']}: no recordings in {root} under {', '.join(corpus['paths'])}")
    return list(chosen.values())


def _sounds(paths: list[Path]) -> np.ndarray:
    """End to end, each at the level of the speech."""
    sounds = (np.trim_zeros(read_audio(path)) for path in tqdm(paths, "sounds"))
    return np.concatenate([_to_pcm((s - s.mean()) / s.std()) for s in sounds if len(s) > RATE // 4 and s.std() > 0])


def _rooms(folder: Path) -> Iterator[np.ndarray]:
    """Measured impulse responses of unit energy. They start at the direct sound, so that labels stay in place."""
    measured = [soundfile.read(path, dtype="float32", always_2d=True) for path in audio_files(folder)]
    for path in sorted(folder.glob("*.mat")):  # as the Aachen database has them
        fields = io.loadmat(path, simplify_cells=True)
        measured.append((fields["h_air"].astype(np.float32)[:, None], fields["air_info"]["fs"]))
    for channels, rate in measured:
        response = soxr.resample(np.ascontiguousarray(channels[:, 0]), rate, RATE)
        direct = int(np.argmax(np.abs(response) > 0.4 * np.abs(response).max()))
        response = np.pad(response[max(0, direct - 16) :], (0, ROOM_SAMPLES))[:ROOM_SAMPLES]
        yield response / np.linalg.norm(response)


def run(recipe: dict[str, Any], root: Path, work: Path) -> None:
    utterances, at = [], 0
    with (work / "speech.pcm").open("wb") as speech, ThreadPoolExecutor(2) as pool:
        for corpus in recipe["speech"]:
            listed = _recordings(corpus, root, recipe["set_aside"])
            loaded = pool.map(_load, [r for r, _ in listed], [corpus["layout"] == "espeak"] * len(listed))
            for (r, held_out), pcm in zip(tqdm(listed, corpus["name"]), loaded, strict=True):
                if pcm is not None:
                    speech.write(pcm.tobytes())
                    end = at + len(pcm) // FRAME
                    utterances.append(Utterance(corpus["name"], r.speaker, r.language, r.text, held_out, at, end))
                    at = end
    for name in ("noise", "music"):
        np.save(work / f"{name}.npy", _sounds([path for folder in recipe[name] for path in audio_files(root / folder)]))
    np.save(work / "rooms.npy", np.stack([room for folder in recipe["rooms"] for room in _rooms(root / folder)]))
    (work / "utterances.json").write_text(json.dumps([asdict(u) for u in utterances]), "utf-8")
