"""The memory that exported tables work in, and a search that fits into less."""

import bisect
from collections.abc import Sequence

import numpy as np

from edgekws._core import Core
from edgekws.base.errors import InputError
from edgekws.decoder import tables
from edgekws.decoder.search import Rules, Search

FEWEST_TOKENS = 800  # fewer were not tried on a real grammar
TOKEN_STEP = 50
SAME_SCORE = 0.01 * tables.CERTAIN  # a rival that is pruned may move a score a little


def memory_size(encoder_table: bytes, states_table: bytes, search_table: bytes) -> int:
    try:
        return Core(encoder_table, states_table, search_table, False).memory_size()
    except ValueError as fault:
        raise InputError(f"the C core cannot run this vocabulary: {fault}") from fault


def _fewest_tokens(search: Search) -> int:
    """First words are pruned against the background alone, so no narrower beam would make room among them."""
    return min(search.token_count, max(FEWEST_TOKENS, 2 * search.first_word_tokens))


def fitted_search_table(search: Search, rules: Rules, others: tuple[bytes, bytes], memory: int | None) -> bytes:
    """With as many tokens as fit into `memory` bytes, beside what the encoder and states tables need."""
    if memory is None or memory_size(*others, search.table(rules)) <= memory:
        return search.table(rules)

    def size_with(tokens: int) -> int:
        return memory_size(*others, search.table(rules, tokens))

    fewest = _fewest_tokens(search)
    counts = range(fewest, search.token_count + 1)
    if not (fitting := bisect.bisect_right(counts, memory, key=size_with)):
        raise InputError(f"this vocabulary needs {-(-size_with(fewest) // 1000)} kB of memory, not {memory // 1000}")
    return search.table(rules, counts[fitting - 1])


def _results(states: bytes, search_table: bytes, sentences: Sequence[np.ndarray]) -> dict[tuple[int, ...], int]:
    """The score of all that is likelier right than wrong, even without a wake word; by its sentence and its arcs."""
    core = Core(b"", states, search_table, False)
    core.keep_rejected(tables.CERTAIN // 2)
    return {
        (number, *event["arcs"][: event["word_count"]].tolist()): int(event["score"])
        for number, frames in enumerate(sentences)
        for event in np.frombuffer(core.feed_frames(frames) + core.finish(), tables.EVENT)
        if event["accepted"] or event["score"] >= tables.CERTAIN // 2
    }


def narrow_search_table(search: Search, rules: Rules, states: bytes, sentences: Sequence[np.ndarray]) -> bytes | None:
    """With the fewest tokens that change no result of these sentences. None if it needs them all."""
    if not (counts := range(_fewest_tokens(search), search.token_count, TOKEN_STEP)):
        return None
    expected = _results(states, search.table(rules), sentences)

    def suffices(tokens: int) -> bool:
        found = _results(states, search.table(rules, tokens), sentences)
        return found.keys() == expected.keys() and all(abs(found[key] - expected[key]) <= SAME_SCORE for key in found)

    first = bisect.bisect_left(counts, True, key=suffices)
    return search.table(rules, counts[first]) if first < len(counts) else None


def usual_tokens(states: bytes, search_table: bytes, frames: np.ndarray) -> float:
    """The mean over these frames."""
    core, counts = Core(b"", states, search_table, False), []
    for frame in frames:
        core.feed_frames(frame)
        counts.append(core.token_count())
    return float(np.mean(counts))
