"""What the pipeline needs from an acoustic model, and the table of the kinds of model."""

import functools
import importlib
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Protocol, TypeGuard, runtime_checkable

import numpy as np

from .._core import Core
from ..base.errors import InputError
from ..decoder import tables
from ..decoder.search_settings import PRIORS, SearchSettings, with_priors
from ..decoder.verifier import Verifier
from ..decoder.word_model import Chain, WordModel
from ..features.log_mel import FRAME
from .bundle import DEFAULT, MANIFEST, Bundle

if TYPE_CHECKING:
    from ..text.neighbours import Neighbours
    from ..text.sounds import Pronunciation

# A bundle's kind, and the module and class that run it. A module is imported when its kind is first opened.
KINDS = {"encoder": ("encoder", "EncoderModel"), "trained": ("trained.model", "TrainedModel")}
VERIFIER, WORD_VERIFIER, SENTENCE_VERIFIER = "verifier.json", "word_verifier.json", "sentence_verifier.json"


@dataclass(frozen=True)
class Stream:
    """A model joined to the search."""

    core: Core
    feed: Callable[[np.ndarray], bytes]  # 16 kHz int16 samples to packed events
    reset: Callable[[], None]  # of what runs outside the core
    tail_frames: int  # of silence that must follow the audio before all of it has been searched

    def feed_last(self, pcm: np.ndarray) -> bytes:
        """As `feed`, with all that is still pending. The frames then count anew."""
        events = self.feed(np.pad(pcm, (0, self.tail_frames * FRAME))) + self.core.finish()
        self.reset()
        return events


class Model(Protocol):
    bundle: Bundle
    search: SearchSettings
    confusable_above: float  # the likeness at which two commands are easily taken for each other

    def speech(self, pcm: np.ndarray) -> np.ndarray:
        """For each 20 ms frame, the probability that it is speech."""

    def word_model(self, takes: Sequence[tuple[np.ndarray, slice]], typed: Sequence[bool]) -> WordModel:
        """Build from each take's samples and spoken frames. Takes marked as typed were synthesised from text."""

    def stream(self, chains: Sequence[Chain], search_table: bytes, backend: str, ranks: bool) -> Stream:
        """Score the states of these chains, in this order."""


@runtime_checkable
class ReadsPhones(Protocol):
    """A model that can use how a typed command is pronounced."""

    def word_model_with_phones(
        self, takes: Sequence[tuple[np.ndarray, slice]], typed: Sequence[bool], pronunciations: Sequence[str]
    ) -> WordModel:
        """As `word_model`, given also the IPA of the command's texts."""


@runtime_checkable
class RanksWholeWords(Protocol):
    """A model that can match all the speech of a clip at once, where the search finds the best part of it."""

    ranks_whole_words: bool

    def whole_word_costs(self, clip: np.ndarray, commands: Sequence[Sequence[WordModel]]) -> list[float]:
        """For each command, given as its words."""


class ReadsText(Model, Protocol):
    """A model that predicts a word's states from its pronunciation, with no recording."""

    def text_word(
        self,
        pronunciations: Sequence["Pronunciation"],
        takes: Sequence[tuple[np.ndarray, slice]] = (),
        neighbours: "Neighbours | None" = None,
    ) -> WordModel:
        """`takes` are spoken ones, as for `word_model`. A word that has `neighbours` is said inside phrases."""


def reads_text(model: Model) -> TypeGuard[ReadsText]:
    return getattr(model, "has_text_model", False)


def search_settings(bundle: Bundle) -> SearchSettings:
    files = bundle.manifest["files"]
    costs = {name: float(value) for name, value in bundle.manifest["search"].items()}
    priors = {name: costs.pop(name) for name in PRIORS if name in costs}
    verifier = _verifier(bundle, VERIFIER, tables.EVIDENCE)
    return SearchSettings(
        **costs,
        verifier=with_priors(verifier, priors) if priors else verifier,
        sentence_verifier=_verifier(bundle, SENTENCE_VERIFIER, tables.EVIDENCE) if SENTENCE_VERIFIER in files else None,
        word_verifier=_verifier(bundle, WORD_VERIFIER, tables.WORD_EVIDENCE) if WORD_VERIFIER in files else None,
        margin_frames=int(bundle.manifest.get("margin_frames", 0)),
    )


def _verifier(bundle: Bundle, file: str, evidence: Sequence[str]) -> Verifier:
    return Verifier(**json.loads(bundle.read(file))).widened(len(evidence))


def open_model(folder: Path | None = None) -> Model:
    bundle = Bundle(folder or DEFAULT)
    return _open(bundle.folder.resolve(), bundle.digest)


@functools.lru_cache(maxsize=4)
def _open(folder: Path, digest: str) -> Model:
    bundle = Bundle(folder)
    kind = str(bundle.manifest.get("kind"))
    if kind not in KINDS:
        raise InputError(f"{folder / MANIFEST}: this edgekws runs no model of the kind {kind!r}; upgrade edgekws")
    module, name = KINDS[kind]
    try:
        return getattr(importlib.import_module(f".{module}", __package__), name)(bundle)
    except InputError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{folder / MANIFEST}: damaged: a setting is missing or wrong: {error}") from error
