"""The default kind of model: a causal network whose embeddings are compared by cosine."""

import functools
import hashlib
import io
import threading
import weakref
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from .._core import Core
from ..base.errors import InputError
from ..decoder import tables
from ..decoder.word_model import MAX_CHAINS, Chain, MergeSettings, WordModel, merge_takes
from ..features.log_mel import FRAME
from .backends import open_network
from .bundle import Bundle
from .model import Stream, search_settings

if TYPE_CHECKING:
    from ..text.neighbours import Neighbours
    from ..text.sounds import Pronunciation
    from .typed_words import TypedWords

TEXT_MODEL = "text_model.npz"
STATE_SCALE_ONE = 2**22
SCORING = ("speech_below", "silence_above", "full_confidence", "max_cost")  # see device/core/scorer.h


@dataclass(frozen=True)
class Encoding:
    """A row for each 20 ms of a recording."""

    embeddings: np.ndarray  # about unit length where the network is sure, shorter where it is not
    phones: np.ndarray  # posteriors, in the order of EncoderModel.phones
    articulation: np.ndarray  # each feature's probability, in the order of EncoderModel.articulation


class EncoderModel:
    def __init__(self, bundle: Bundle) -> None:
        manifest = bundle.manifest
        self.bundle = bundle
        self.table = bundle.read("encoder.bin")
        self._core, self._lock = Core(self.table, b"", b"", False), threading.Lock()
        self.units = np.load(io.BytesIO(bundle.read("units.npy"))).astype(np.float32)  # the first is silence
        self.delay_frames = int(manifest["delay_frames"])
        self.phones, self.articulation = manifest["phones"].split(), manifest["articulation"].split()
        self.search = search_settings(bundle)
        self.confusable_above = float(manifest["confusable_above"])
        self._merging = MergeSettings(**manifest["word_models"])
        self._scoring = tables.fixed([manifest["scoring"][name] for name in SCORING])
        self.has_text_model = TEXT_MODEL in manifest["files"]
        self._embeddings: dict[bytes, np.ndarray] = {}  # from `speech`, by the digest of the samples

    def encoder_rows(self, pcm: np.ndarray) -> np.ndarray:
        """What the fixed-point encoder gives for a whole recording: embedding, level and label logits."""
        padded = np.concatenate([pcm, np.zeros(self.delay_frames * FRAME, np.int16)])
        with self._lock:
            self._core.reset()
            rows = np.frombuffer(self._core.encode(padded), np.int16)
        return rows.reshape(len(padded) // FRAME, -1)

    def encode(self, pcm: np.ndarray) -> Encoding:
        """Always in fixed point, so that a vocabulary's word models are the same for every back end."""
        rows, size = self.encoder_rows(pcm)[self.delay_frames :].astype(np.float32), self.units.shape[1]
        odds = np.exp(np.clip(rows[:, size + 1 :] / tables.LOGIT_ONE, -40, 40))
        phones, features = odds[:, : len(self.phones)], odds[:, len(self.phones) :][:, : len(self.articulation)]
        embeddings = rows[:, :size] / tables.EMBEDDING_ONE
        return Encoding(embeddings, phones / phones.sum(1, keepdims=True), features / (1 + features))

    def speech(self, pcm: np.ndarray) -> np.ndarray:
        """A word model of the same samples usually follows, so their embeddings are kept as long as `pcm` lives."""
        encoding, key = self.encode(pcm), _digest(pcm)
        self._embeddings[key] = encoding.embeddings
        weakref.finalize(pcm, self._embeddings.pop, key, None)
        return 1 - encoding.phones[:, 0]

    def word_model(self, takes: Sequence[tuple[np.ndarray, slice]], typed: Sequence[bool]) -> WordModel:
        """The chains begin and end with a little of the quiet around the takes, which marks the word's edges."""
        return self.merge(self._with_margins(takes), typed)

    def text_word(
        self,
        pronunciations: Sequence["Pronunciation"],
        takes: Sequence[tuple[np.ndarray, slice]] = (),
        neighbours: "Neighbours | None" = None,
    ) -> WordModel:
        """The likeliest pronunciation comes first. It is averaged with the spoken takes that resemble it."""
        texts = self._typed_words.chains(pronunciations, neighbours)
        if not takes:
            return WordModel(tuple(texts), texts[0].states)
        sequences = [self.embeddings(pcm)[frames] for pcm, frames in self._with_margins(takes)]
        word = merge_takes([*sequences, texts[0].states], [False] * len(takes) + [True], self.units[0], self._merging)
        mixed = [chain for chain in word.chains if chain.typed < 1]
        return replace(word, chains=(*mixed, *texts)[:MAX_CHAINS])

    @functools.cached_property
    def _typed_words(self) -> "TypedWords":
        """Listening from the cache needs none of this."""
        from .text_model import TextModel
        from .typed_words import TypedSettings, TypedWords

        try:
            with np.load(io.BytesIO(self.bundle.read(TEXT_MODEL))) as arrays:
                text_model, settings = TextModel(arrays), TypedSettings(**self.bundle.manifest["typed_words"])
        except (LookupError, TypeError) as error:
            raise InputError(f"{self.bundle.folder}: damaged: the text model or a setting of it: {error}") from error
        return TypedWords(text_model, self.units[0], self.search.margin_frames, settings, self._merging)

    def _with_margins(self, takes: Sequence[tuple[np.ndarray, slice]]) -> list[tuple[np.ndarray, slice]]:
        margin = self.search.margin_frames
        return [(pcm, slice(max(0, spoken.start - margin), spoken.stop + margin)) for pcm, spoken in takes]

    def merge(self, takes: Sequence[tuple[np.ndarray, slice]], typed: Sequence[bool]) -> WordModel:
        """A word model of exactly these frames."""
        sequences = [self.embeddings(pcm)[frames] for pcm, frames in takes]
        return merge_takes(sequences, typed, self.units[0], self._merging)

    def embeddings(self, pcm: np.ndarray) -> np.ndarray:
        kept = self._embeddings.get(_digest(pcm))
        return self.encode(pcm).embeddings if kept is None else kept

    def states_table(self, chains: Sequence[Chain]) -> bytes:
        """States with the same vector share it, as those of typed words often do."""
        padding = np.zeros((tables.ROW_STEP, self.units.shape[1]), np.float32)
        parts = [tables.quantise_rows(rows) for rows in (self.units, *(chain.states for chain in chains), padding)]
        vectors, scales = (np.concatenate(column) for column in zip(*parts, strict=True))
        # Most tokens are near the start of a chain. With those vectors side by side, memory is read in order.
        depths = np.concatenate([np.arange(len(rows)) // tables.ROW_STEP for rows, _ in parts])
        depths[: len(self.units)] = 0
        numbers, picks = dict[bytes, int](), np.zeros(len(vectors), np.int32)
        for row in np.argsort(depths, kind="stable").tolist():
            picks[row] = numbers.setdefault(vectors[row].tobytes(), len(numbers))
        shared = tables.pad_rows(np.frombuffer(b"".join(numbers), np.int8).reshape(len(numbers), -1))
        sizes = [self.units.shape[1], len(self.units), sum(len(chain.states) for chain in chains), self.delay_frames]
        return tables.pack(
            b"EKWS", sizes, self._scoring, len(shared), shared, picks, tables.fixed(scales, STATE_SCALE_ONE)
        )

    def core_tables(self, chains: Sequence[Chain]) -> tuple[bytes, bytes]:
        """The encoder and states tables, with which the C core needs no Python."""
        return self.table, self.states_table(chains)

    def stream(self, chains: Sequence[Chain], search_table: bytes, backend: str, ranks: bool) -> Stream:
        tail_frames = self.delay_frames + tables.CONTEXT_FRAMES
        if backend in ("auto", "fixed"):
            core = Core(*self.core_tables(chains), search_table, ranks)
            return Stream(core, core.feed_samples, lambda: None, tail_frames)
        network, core = open_network(self.bundle, backend), Core(b"", self.states_table(chains), search_table, ranks)
        return Stream(core, lambda pcm: core.feed_frames(network.push(pcm)), network.reset, tail_frames)


def _digest(pcm: np.ndarray) -> bytes:
    return hashlib.sha256(pcm.tobytes()).digest()
