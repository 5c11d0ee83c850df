"""Search streams for one spoken example: the decoder proposes places, and the best of them are weighed again."""

import functools
import heapq
import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import soxr

from .._core import Core
from ..acoustic.bundle import DEFAULT, Bundle
from ..acoustic.encoder import EncoderModel
from ..acoustic.takes import Inspection
from ..audio.conversion import RATE, to_pcm
from ..audio.recent import Recent
from ..decoder import tables
from ..decoder.search import SLOWEST, SPARE_FRAMES, Rules, Search
from ..features.log_mel import FRAME
from ..vocabulary.settings import Settings
from .ranking import merits

# Search settings that are more lenient than in listening, as a place that is not proposed can never be ranked.
LENIENT = {"reward": 0.38, "beam": 3.0, "gate": -0.03, "unsure_below": 0.0, "sure_above": 0.0}
# Listening lowers the costs of frames that the encoder is unsure of. That is off here: with LENIENT's high reward,
# any speech would match.
PLAIN_SCORING = {"full_confidence": 0.001, "max_cost": 2.0}
NAME = "example"
VOICE_SCALES = (0.88, 1.13)  # the example is also heard as from a smaller and a larger speaker
MARGIN_FRAMES = 5


@dataclass(frozen=True)
class Place:
    stream: int
    start: int  # frames
    end: int
    embeddings: np.ndarray  # with a margin at either end


def encoded(blocks: Iterable[np.ndarray], encoder: EncoderModel) -> Iterator[np.ndarray]:
    """Blocks of 16-bit samples to the rows that the scorer takes: embedding and level."""
    core, width = Core(encoder.table, b"", b"", False), encoder.encoder_rows(np.zeros(FRAME, np.int16)).shape[1]
    tail = np.zeros((encoder.delay_frames + tables.CONTEXT_FRAMES) * FRAME, np.int16)
    for pcm in itertools.chain(blocks, [tail]):
        rows = np.frombuffer(core.encode(pcm), np.int16).reshape(-1, width)
        yield np.ascontiguousarray(rows[:, : encoder.units.shape[1] + 1])


@functools.cache
def _searching_encoder() -> EncoderModel:
    bundle = Bundle(DEFAULT)
    bundle.manifest["search"] |= LENIENT
    bundle.manifest["scoring"] |= PLAIN_SCORING
    return EncoderModel(bundle)


def _variants(take: Inspection) -> Iterator[tuple[np.ndarray, slice]]:
    """The take as recorded, resampled to other voices, and between reversed copies that stand in for other speech."""
    start, stop = take.spoken.start, take.spoken.stop
    yield take.pcm, take.spoken
    for scale in VOICE_SCALES:
        scaled = soxr.resample(take.pcm / np.float32(32768), RATE, RATE * scale)
        yield to_pcm(scaled), slice(round(start * scale), round(stop * scale))
    word = take.pcm[start * FRAME : stop * FRAME]
    yield np.concatenate([word[::-1], word, word[::-1]]), slice(stop - start, 2 * (stop - start))


class Example:
    def __init__(self, take: Inspection) -> None:
        encoder, variants = _searching_encoder(), list(_variants(take))
        word = encoder.merge(variants, [False] * len(variants))
        self._encoder, self._states = encoder, word.outline
        self._longest = round(SLOWEST * max(len(chain.states) for chain in word.chains)) + SPARE_FRAMES
        search = Search(Settings().graph([NAME]), {NAME: word}, encoder.search)
        self._core = Core(b"", encoder.states_table(search.chains), search.table(Rules({NAME: 0.0})), False)

    def _proposals(self, number: int, stream: Iterable[np.ndarray]) -> Iterator[tuple[float, Place]]:
        delay = self._encoder.delay_frames
        recent = Recent(self._longest + tables.MAX_WAIT_FRAMES + MARGIN_FRAMES + delay + 1)

        def places(packed: bytes) -> Iterator[tuple[float, Place]]:
            for cost, start, end in np.frombuffer(packed, tables.EVENT)[["cost", "start", "end"]].tolist():
                embeddings = recent.between(start + delay - MARGIN_FRAMES, end + delay + MARGIN_FRAMES)[:, :-1]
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

    def evidence(self, places: Sequence[Place]) -> list[list[float]]:
        """The calibration's inputs for each place. The places must be in the order in which `places` returned them."""
        found = merits(self._states, [place.embeddings for place in places], self._encoder.units)
        return [[merit, len(self._states) ** -0.5] for merit in found]
