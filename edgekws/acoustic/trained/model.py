"""The kind of model that `edgekws train` makes."""

import itertools
from collections.abc import Sequence

import numpy as np

from ..._core import Core
from ...base.errors import InputError
from ...decoder import tables
from ...decoder.word_model import Chain, WordModel
from ...features.activity import loud_frames
from ...features.cepstra import Framer
from ...features.log_mel import FRAME
from ..bundle import Bundle
from ..model import Stream, search_settings
from ..takes import reinspect
from . import storage
from .pipeline import Pipeline

ARRAYS, CORE_TABLE = "arrays.npz", "gmm.bin"
BLOCK = 100 * FRAME  # samples scored at once, so that a long chunk needs no more memory than a short one


class _Scorer:
    """Runs the pipeline in numpy, and the search in the core."""

    def __init__(self, pipeline: Pipeline, states: np.ndarray, core: Core) -> None:
        self._pipeline, self._states, self._core = pipeline, states, core
        self.reset()

    def reset(self) -> None:
        self._framer, self._push, self._early = Framer(), self._pipeline.front.open(), self._pipeline.front.delay

    def feed(self, pcm: np.ndarray) -> bytes:
        events = []
        for start in range(0, len(pcm), BLOCK):
            if len(windows := self._framer.push(pcm[start : start + BLOCK])):
                rows = self._push(windows)[self._early :]  # the first rows describe no audio
                self._early = max(0, self._early - len(windows))
                if len(rows):
                    events.append(self._core.feed_costs(self._pipeline.costs(rows, self._states)))
        return b"".join(events)


class TrainedModel:
    def __init__(self, bundle: Bundle) -> None:
        self.bundle = bundle
        self.search = search_settings(bundle)
        self.confusable_above = float(bundle.manifest["confusable_above"])
        self.pipeline = storage.load(bundle.manifest["pipeline"], bundle.read(ARRAYS))
        self.ranks_whole_words = self.pipeline.ranks_whole_words
        self._table = bundle.read(CORE_TABLE) if bundle.has(CORE_TABLE) else None
        # One frame, so that stages which do not fit together are found when the bundle is opened.
        self.pipeline.states.unit_costs(self.pipeline.rows(np.zeros(FRAME, np.int16))[:, :-1])

    def speech(self, pcm: np.ndarray) -> np.ndarray:
        return loud_frames(pcm).astype(np.float32)

    def word_model(self, takes: Sequence[tuple[np.ndarray, slice]], typed: Sequence[bool]) -> WordModel:
        return self.word_model_with_phones(takes, typed, ())

    def word_model_with_phones(
        self, takes: Sequence[tuple[np.ndarray, slice]], typed: Sequence[bool], pronunciations: Sequence[str]
    ) -> WordModel:
        rows = [self.pipeline.rows(pcm)[spoken] for pcm, spoken in takes]
        return self.pipeline.word_model(rows, typed, pronunciations)

    def whole_word_costs(self, clip: np.ndarray, commands: Sequence[Sequence[WordModel]]) -> list[float]:
        """A phrase is its words' states in a row: all from their first chains, or all from their second."""
        ways = [
            np.concatenate([word.chains[way % len(word.chains)].states for word in words])
            for words in commands
            for way in range(max(len(word.chains) for word in words))
        ]
        pcm, spoken = reinspect(clip, self).isolated()
        costs = iter(self.pipeline.whole_word_costs(self.pipeline.rows(pcm)[spoken], ways))
        return [min(itertools.islice(costs, max(len(word.chains) for word in words))) for words in commands]

    def core_tables(self, chains: Sequence[Chain]) -> tuple[bytes, bytes]:
        """The model and states tables, with which the C core needs no Python."""
        if self._table is None:
            raise InputError(
                f"{self.bundle.folder} has no fixed-point form: the C core runs only GMM units on MFCC and linear "
                "stages, in up to 128 kB; train the recipe `units` for that"
            )
        units = np.concatenate([chain.states for chain in chains]).astype(np.uint8)
        return self._table, tables.pack(b"EKWU", len(units), units.view(np.int8))

    def stream(self, chains: Sequence[Chain], search_table: bytes, backend: str, ranks: bool) -> Stream:
        if backend not in ("auto", "fixed"):
            raise InputError(f"{self.bundle.folder} has no network for the back end {backend!r}; use 'auto'")
        tail_frames = self.pipeline.front.delay + tables.CONTEXT_FRAMES
        if self._table or backend == "fixed":
            core = Core(*self.core_tables(chains), search_table, ranks)
            return Stream(core, core.feed_samples, lambda: None, tail_frames)
        core = Core(b"", b"", search_table, ranks)
        scorer = _Scorer(self.pipeline, np.concatenate([chain.states for chain in chains]), core)
        return Stream(core, scorer.feed, scorer.reset, tail_frames)
