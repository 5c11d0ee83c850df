"""Training batches: words and phrases spliced together and disturbed, with the clean speech's targets."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from scipy import ndimage

from edgekws.features import log_mel as features

from .acoustics import Acoustics
from .channel import damage
from .joined_teacher import Joined
from .network import DELAY_FRAMES
from .store import FRAME, Store, utterance_odds

FRAMES = 168
SILENCE_WEIGHT = 0.5
TALKER_SHARE = 0.3  # of the examples have a second talker, unless the recipe says otherwise
WARPS = np.exp(np.linspace(np.log(0.84), np.log(1.24), 41))  # further up than down, for children
# Frames between pieces. After a long gap the network has no louder voice in view, and must still know noise for noise.
GAPS, GAP_SHARES = ((0, 4), (4, 30), (30, 100)), np.cumsum([0.5, 0.38, 0.12])
FADE = np.linspace(0, 1, 80, dtype=np.float32)


@dataclass(frozen=True)
class Batch:
    features: torch.Tensor  # (examples, 2 * FRAMES, BANDS); the rest are (examples, FRAMES - DELAY_FRAMES, ...)
    targets: torch.Tensor  # the teacher's
    pitch: torch.Tensor
    phones: torch.Tensor  # -1 where unknown
    parts: np.ndarray  # of the corpus's sounds; -1 where unknown or silent
    silent: torch.Tensor
    weights: torch.Tensor


class Examples:
    def __init__(self, store: Store, recipe: dict[str, Any], seed: list[int], joined: Joined | None = None) -> None:
        self._store, self._rng = store, np.random.default_rng(seed)
        odds = utterance_odds(store, recipe)
        self._cumulative_odds, self._joined = np.cumsum(joined.favoured(store, odds) if joined else odds), joined
        self._talker_share = recipe["training"].get("talker_share", TALKER_SHARE)
        self._words = {int(i): [(start, end) for _, start, end in w] for i, w in store.read_json("words").items()}
        self._teacher, self._pitch, self._phones = (store.array(name) for name in ("targets", "pitch", "phones"))
        self._active, self._parts = store.array("active"), store.array("parts")
        self._silence = store.array("silent_target")
        talkers = [store.utterances[i] for i in self._rng.choice(len(odds), 4000, p=odds)]
        speech = np.concatenate([store.audio[u.start * FRAME : u.end * FRAME] for u in talkers])
        self._acoustics = Acoustics(store, speech, self._rng)
        self._filters = [torch.from_numpy(features.mel_filters(warp)) for warp in WARPS]
        self._band_hertz = features.mel_filters().argmax(0) * features.RATE / features.WINDOW
        self._window = torch.from_numpy(features.hann_window())

    def _piece(self) -> tuple[int, int]:
        """A few words cut from their sentence, as a command is said, or a longer stretch."""
        rng = self._rng
        index = int(np.searchsorted(self._cumulative_odds, rng.random() * self._cumulative_odds[-1]))
        utterance, words = self._store.utterances[index], self._words.get(index)
        if utterance.end - utterance.start < 70:
            return utterance.start + int(rng.integers(6)), utterance.end - int(rng.integers(6))
        if not words:
            start = int(rng.integers(utterance.start, utterance.end - 40))
            return start, min(utterance.end, start + int(rng.integers(40, 120)))
        count = min(len(words), int(rng.integers(1, 11)))
        first = int(np.clip(rng.integers(-1, len(words) - count + 2), 0, len(words) - count))
        start, end = words[first][0], words[first + count - 1][1]
        return (utterance.start if first == 0 else start), (utterance.end if first + count == len(words) else end)

    def _splice(self, frames: int) -> tuple[np.ndarray, np.ndarray]:
        """Audio at unit level, and each frame's place in the store (-1 in a gap)."""
        rng = self._rng
        audio, source = np.zeros(frames * FRAME, np.float32), np.full(frames, -1)
        at = int(rng.integers(16) if rng.random() < 0.85 else rng.integers(16, 90))
        while at < frames:
            start, end = self._piece()
            size = min(end - start, frames - at)
            piece = audio[at * FRAME : (at + size) * FRAME]
            piece[:] = self._store.audio[start * FRAME : (start + size) * FRAME]
            piece *= np.float32(10 ** rng.uniform(-0.15, 0.15) / 1638)
            piece[: len(FADE)] *= FADE
            piece[-len(FADE) :] *= FADE[::-1]
            source[at : at + size] = np.arange(start, start + size)
            at += size + int(rng.integers(*GAPS[np.searchsorted(GAP_SHARES, rng.random())]))
        return audio, source

    def _disturb(self, audio: np.ndarray, with_talker: bool) -> np.ndarray:
        rng, acoustics = self._rng, self._acoustics
        if with_talker:
            audio += acoustics.talker(len(audio)) * np.float32(10 ** (-rng.uniform(6, 20) / 20))
        if rng.random() < 0.45:
            audio = acoustics.reverberate(audio)
        if rng.random() < 0.92:
            ratio_db = rng.uniform(-1, 16) if rng.random() < (0.2 if with_talker else 0.7) else rng.uniform(16, 45)
            audio += acoustics.noise(len(audio)) * np.float32(10 ** (-ratio_db / 20))
        return damage(audio, rng)

    def _hop(self) -> int:
        """Another hop changes the tempo and keeps the pitch. Commands are said more slowly than sentences are read."""
        rng = self._rng
        octaves = rng.uniform(-0.55, 0.25) if rng.random() < 0.8 else rng.triangular(-1, -0.4, 1)
        return int(features.HOP * 2**octaves)

    def _example(self) -> tuple[torch.Tensor, np.ndarray, np.ndarray, np.ndarray]:
        """Band powers, and for each frame its place in the store, whether it is silent, and its weight."""
        rng, hop = self._rng, self._hop()
        audio, source = self._splice(FRAMES * hop // features.HOP + 1)
        with_talker = rng.random() < self._talker_share
        audio = self._disturb(audio, with_talker)
        if rng.random() < 0.05:  # a file that ends with the word
            audio *= np.repeat(source >= 0, FRAME)
        audio = np.pad(audio, (features.WINDOW - hop, 0))
        windows = torch.from_numpy(audio).unfold(0, features.WINDOW, hop)[: 2 * FRAMES] * self._window
        parts = torch.view_as_real(torch.fft.rfft(windows)).square_()
        bands = (parts[..., 0] + parts[..., 1]) @ self._filters[int(rng.triangular(0, 18, len(WARPS)))]
        gain = (32768 * 10 ** (rng.uniform(-54, -12) / 20)) ** 2
        bands *= torch.from_numpy(self._acoustics.microphone(self._band_hertz) * np.float32(gain))

        source = source[np.round(np.arange(FRAMES - DELAY_FRAMES) * hop / features.HOP).astype(int)]
        active = (source >= 0) & self._active[source]
        silent = (source < 0) | ~ndimage.maximum_filter1d(active, 3)
        weights = np.where(ndimage.maximum_filter1d(active, 5), 1, SILENCE_WEIGHT)
        if with_talker:  # with no louder voice near, nothing tells that the talker is the one to ignore
            weights *= ndimage.maximum_filter1d(active, 31, origin=10, mode="constant")
        return bands, source, silent, weights

    def batch(self, size: int) -> Batch:
        bands, *rest = zip(*(self._example() for _ in range(size)), strict=True)
        source, silent, weights = map(np.stack, rest)
        targets, pitch, phones = self._teacher[source], self._pitch[source], self._phones[source]
        if self._joined:
            self._joined.improve(targets, source)
        # One target for all silence: what the teacher makes of a pause cannot be heard in it.
        targets[silent], pitch[silent], phones[silent] = self._silence, 0, 0
        return Batch(
            (torch.log2(torch.stack(bands) + features.POWER_FLOOR) - features.LOG_CENTRE) / features.LOG_SPREAD,
            torch.from_numpy(targets).float(),
            torch.from_numpy(pitch).float(),
            torch.from_numpy(phones).long(),
            np.where(silent, -1, self._parts[source]),
            torch.from_numpy(silent),
            torch.from_numpy(weights).float(),
        )
