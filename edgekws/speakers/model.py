"""Is this the same voice? A verification MLP and a GMM-UBM each give a score, and the two are fused."""

import functools
import io
from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from ..acoustic.bundle import Bundle
from ..decoder.dtw import unit_rows, warp
from ..features.mixtures import Mixtures
from ..matching.calibration import FOLDER, calibration, log_odds
from ..matching.paths import Stretch
from ..matching.utterance import AnalysedUtterance
from . import spectra

NETWORK, MIXTURE = "network.npz", "background.npz"
RELEVANCE = 6.0  # frames that move a mean halfway to the speaker's own; low, as a few takes are all there is
PARTNERS = 6  # enrolled frames that a heard one is paired with: about two from each take of the same word


@dataclass(frozen=True)
class Voice:
    """A row for each frame of some speech that is loud enough to identify its speaker."""

    frames: np.ndarray  # where it lies in its utterance
    sounds: np.ndarray  # the encoder's vectors, used only to pair frames of the same sound
    traits: np.ndarray  # the MLP's outputs, of unit length
    cepstra: np.ndarray
    background: np.ndarray  # log likelihoods under the universal model


@dataclass(frozen=True)
class Profile:
    """What is known of one person."""

    voice: Voice
    mixture: Mixtures  # the universal background model, adapted to this voice


@dataclass(frozen=True)
class VoiceScores:
    """How well some speech matches a profile."""

    mlp: float  # the mean cosine of the MLP's outputs over the frame pairs
    gmm: float  # the mean log likelihood ratio
    match: float  # the pairs' mean phonetic likeness; both scores run higher for an enrolled word than for another
    heard_frames: int
    known_frames: int

    @property
    def evidence(self) -> list[float]:
        brevity, scarcity = self.heard_frames**-0.5, self.known_frames**-0.5
        return [self.mlp, self.gmm, self.match, brevity, scarcity, self.mlp * brevity]

    @property
    def fused(self) -> float:
        """The log odds that the speaker is the same."""
        return log_odds(self.evidence, calibration()["speaker"])


class SpeakerModel:
    def __init__(self, bundle: Bundle) -> None:
        self.bundle = bundle
        with np.load(io.BytesIO(bundle.read(NETWORK))) as layers, np.load(io.BytesIO(bundle.read(MIXTURE))) as mixture:
            self._layers = [layer.astype(np.float32) for layer in layers.values()]
            self._background = Mixtures.single(**mixture)

    def voice(self, utterance: AnalysedUtterance) -> Voice:
        """Some of the utterance must be spoken."""
        powers = spectra.band_powers(utterance.pcm, utterance.spoken)
        frames = spectra.telling_frames(powers, utterance.spoken)
        values = spectra.network_inputs(spectra.in_context(powers, frames))
        for depth, layer in enumerate(self._layers):
            values = (np.maximum(values, 0) if depth else values) @ layer[:-1] + layer[-1]
        cepstra = spectra.cepstra(powers[frames])
        background = self._background.log_likelihoods(cepstra)[:, 0]
        return Voice(frames, utterance.vectors[frames], unit_rows(values), cepstra, background)

    def profile(self, voices: Sequence[Voice]) -> Profile:
        voice = Voice(*(np.concatenate([getattr(voice, field.name) for voice in voices]) for field in fields(Voice)))
        return Profile(voice, self._background.adapted(voice.cepstra, RELEVANCE))


@functools.cache
def open_speaker_model() -> SpeakerModel:
    return SpeakerModel(Bundle(FOLDER))


def _partners(heard: Voice, known: Voice, cosines: np.ndarray, common: Sequence[Stretch]) -> np.ndarray:
    """For each heard frame, the known ones of the same sound: along a common stretch, or else the nearest."""
    count = min(PARTNERS, len(known.frames))
    partners = np.argpartition(-cosines, count - 1, axis=1)[:, :count]
    for stretch in sorted(common, key=lambda stretch: stretch.gain):
        top, bottom = np.searchsorted(heard.frames, (stretch.first.start, stretch.first.stop))
        left, right = np.searchsorted(known.frames, (stretch.second.start, stretch.second.stop))
        if top < bottom and left < right:
            rows, columns = warp(1 - cosines[top:bottom, left:right])
            partners[top + rows] = left + columns[:, None]
    return partners


def try_voice(heard: Voice, profile: Profile, common: Sequence[Stretch] = ()) -> VoiceScores:
    """`common` is for a profile of one utterance: the stretches that the heard one shares with it."""
    known = profile.voice
    cosines = heard.sounds @ known.sounds.T
    partners = _partners(heard, known, cosines, common)
    return VoiceScores(
        mlp=float((heard.traits[:, None] * known.traits[partners]).sum(axis=2).mean()),
        gmm=float((profile.mixture.log_likelihoods(heard.cepstra)[:, 0] - heard.background).mean()),
        match=float(np.take_along_axis(cosines, partners, axis=1).mean()),
        heard_frames=len(heard.frames),
        known_frames=len(known.frames),
    )
