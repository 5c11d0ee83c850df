"""The feature stages that a recipe can name.

Each is made from the frames that reach it and the corpus. Its keyword arguments are its options in a recipe.
"""

from collections.abc import Callable
from typing import cast

import numpy as np

from edgekws.acoustic.encoder import EncoderModel
from edgekws.acoustic.model import open_model
from edgekws.acoustic.trained.encoder_outputs import EncoderOutputs
from edgekws.decoder import tables
from edgekws.features.cepstra import Mfcc, Plp, TextbookMfcc
from edgekws.features.log_mel import mel_corners
from edgekws.features.stages import Function, Series, Stage
from edgekws.features.voicing import MEASURES, Measure

from . import posteriors, transforms
from .corpus import Corpus, Frames
from .vtln import vtln


def default_encoder() -> EncoderModel:
    return cast(EncoderModel, open_model())


def _mfcc(windows: Frames, corpus: Corpus, *, coefficients: int = 10, highest_hz: float = 8000) -> Stage:
    return Mfcc(coefficients, int((mel_corners()[2:].round() <= highest_hz).sum()))


def _textbook_mfcc(windows: Frames, corpus: Corpus, *, coefficients: int = 13, highest_hz: float = 4000) -> Stage:
    return TextbookMfcc(coefficients, highest_hz)


def _plp(mel: bool) -> Callable[..., Stage]:
    def make(windows: Frames, corpus: Corpus, *, coefficients: int = 10) -> Stage:
        return Plp(coefficients, mel)

    return make


def _as_it_is(stage: Stage) -> Callable[..., Stage]:
    return lambda frames, corpus: stage


def _encoder_output(name: str) -> Callable[..., Stage]:
    def make(windows: Frames, corpus: Corpus) -> Stage:
        model = default_encoder()
        size, phones = model.units.shape[1], len(model.phones)
        first, count, one = {
            "embeddings": (0, size, tables.EMBEDDING_ONE),
            "phones": (size + 1, phones, tables.LOGIT_ONE),
            "articulation": (size + 1 + phones, len(model.articulation), tables.LOGIT_ONE),
        }[name]
        stage = EncoderOutputs(np.frombuffer(model.table, np.uint8), model.delay_frames, first, count, one)
        return Series((stage, Function("softmax"))) if name == "phones" else stage

    return make


# These take samples, so one of them comes first.
SOURCES: dict[str, Callable[..., Stage]] = {
    "mfcc": _mfcc,
    "textbook-mfcc": _textbook_mfcc,
    "plp": _plp(mel=False),
    "mf-plp": _plp(mel=True),
    "vtln": vtln,
    **{name: _as_it_is(Measure(name, is_exact=True)) for name in MEASURES},
    **{f"encoder-{name}": _encoder_output(name) for name in ("embeddings", "phones", "articulation")},
}
TRANSFORMS: dict[str, Callable[..., Stage]] = {
    "level-slope": transforms.level_slope,
    "subtract-mean": transforms.running_mean,
    "deltas": transforms.deltas,
    "standardise": transforms.standardise,
    "klt": transforms.klt,
    "lda": transforms.lda,
    "log": _as_it_is(Function("log")),
    "phones": posteriors.phones,
    "articulation": posteriors.articulation,
}
GIVE_POSTERIORS = ("phones", "encoder-phones")
