"""Search streams for one spoken example: the decoder proposes places, and the best of them are weighed again."""

import heapq
import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import tables
from .._core import Core
from ..dtw import unit_rows, warp
from ..encoder import EncoderModel
from ..features import FRAME
from ..search import SLOWEST, SPARE_FRAMES, Rules, Search
from ..settings import Settings
from ..word_model import WordModel
from .calibration import calibration, log_odds, probability
from .recent import MAX_WAIT_FRAMES, Recent
from .wording import SOUND_STEPS, WARP_COST

# More lenient than in listening, as a place that is not proposed can never be ranked.
REWARD, BEAM = 0.38, 3.0
NAME = "example"


@dataclass(frozen=True)
class Place:
    stream: int
    start: int  # frames
    end: int
    embeddings: np.ndarray


def encoded(blocks: Iterable[np.ndarray], encoder: EncoderModel) -> Iterator[np.ndarray]:
    """Blocks of 16-bit samples to the rows that the scorer takes: embedding and level."""
    core, width = Core(encoder.table, b"", b"", False), encoder.encoder_rows(np.zeros(FRAME, np.int16)).shape[1]
    tail = np.zeros((encoder.delay_frames + tables.CONTEXT_FRAMES) * FRAME, np.int16)
    for pcm in itertools.chain(blocks, [tail]):
        rows = np.frombuffer(core.encode(pcm), np.int16).reshape(-1, width)
        yield np.ascontiguousarray(rows[:, : encoder.units.shape[1] + 1])


class Example:
    def __init__(self, word: WordModel, encoder: EncoderModel) -> None:
        self._encoder, self._states = encoder, word.outline
        search = Search(Settings().graph([NAME]), {NAME: word}, replace(encoder.search, reward=REWARD, beam=BEAM))
        self._core = Core(b"", encoder.states_table(search.chains), search.table(Rules({NAME: 0.0})), False)

    def _proposals(self, number: int, stream: Iterable[np.ndarray]) -> Iterator[tuple[float, Place]]:
        delay = self._encoder.delay_frames
        recent = Recent(round(SLOWEST * len(self._states)) + SPARE_FRAMES + MAX_WAIT_FRAMES + delay + 1)

        def places(packed: bytes) -> Iterator[tuple[float, Place]]:
            for cost, start, end in np.frombuffer(packed, tables.EVENT)[["cost", "start", "end"]].tolist():
                embeddings = recent.between(start + delay, end + delay)[:, :-1]
                yield cost / max(end - start, len(self._states)), Place(number, start, end, embeddings)

        self._core.reset()
        for rows in stream:
            recent.push(rows)
            yield from places(self._core.feed_frames(rows))
        yield from places(self._core.finish())

    def places(self, streams: Iterable[Iterable[np.ndarray]], count: int) -> list[Place]:
        """The likeliest places in streams of `encoded` rows. No more than `count` are ever held."""
        proposals = (found for number, stream in enumerate(streams) for found in self._proposals(number, stream))
        return [place for _, place in heapq.nsmallest(count, proposals, key=lambda found: found[0])]

    def warped(self, places: Sequence[Place]) -> np.ndarray:
        """Each place's vectors on the example's time axis, (places, states, dimensions)."""
        warped = np.zeros((len(places), *self._states.shape), np.float32)
        for place, row in zip(places, warped, strict=True):
            vectors = unit_rows(place.embeddings.astype(np.float32))
            states, frames = warp(1 - self._states @ vectors.T, WARP_COST)
            row[:] = unit_rows(np.add.reduceat(vectors[frames], np.searchsorted(states, np.arange(len(row)))))
        return warped

    def evidence(self, warped: np.ndarray) -> np.ndarray:
        """A row for each place, from the example alone."""
        cosines = np.einsum("psd,sd->ps", warped, self._states)
        sounds = np.lib.stride_tricks.sliding_window_view(cosines, min(SOUND_STEPS, len(self._states)), axis=1)
        background = [(vectors @ self._encoder.units.T).max(axis=1).mean() for vectors in warped]
        brevity = np.full(len(warped), len(self._states) ** -0.5)
        return np.column_stack([cosines.mean(axis=1), sounds.mean(axis=2).min(axis=1), background, brevity])

    def with_feedback(self, warped: np.ndarray, evidence: np.ndarray, weights: Sequence[float]) -> np.ndarray:
        """Add each place's likeness to the example and the other places together, each as far as it is believed.

        Several voices describe a word better than one does.
        """
        beliefs = [probability(log_odds(row, weights)) for row in evidence]
        together = self._states + np.tensordot(beliefs, warped, 1)
        likeness = [
            (unit_rows(together - b * own) * own).sum(axis=1).mean() for b, own in zip(beliefs, warped, strict=True)
        ]
        return np.column_stack([evidence, likeness])

    def scores(self, places: Sequence[Place]) -> list[float]:
        warped, fitted = self.warped(places), calibration()["search"]
        evidence = self.with_feedback(warped, self.evidence(warped), fitted["alone"])
        return [probability(log_odds(row, fitted["together"])) for row in evidence]
