"""The memory that exported tables work in, and a search that fits into less."""

import bisect

from edgekws._core import Core
from edgekws.base.errors import InputError
from edgekws.decoder.search import Rules, Search

FEWEST_TOKENS = 800  # fewer were not tried on a real grammar


def memory_size(encoder_table: bytes, states_table: bytes, search_table: bytes) -> int:
    try:
        return Core(encoder_table, states_table, search_table, False).memory_size()
    except ValueError as fault:
        raise InputError(f"the C core cannot run this vocabulary: {fault}") from fault


def fitted_search_table(search: Search, rules: Rules, others: tuple[bytes, bytes], memory: int | None) -> bytes:
    """With as many tokens as fit into `memory` bytes, beside what the encoder and states tables need."""
    if memory is None or memory_size(*others, search.table(rules)) <= memory:
        return search.table(rules)

    def size_with(tokens: int) -> int:
        return memory_size(*others, search.table(rules, tokens))

    # First words are pruned against the background alone, so no narrower beam would make room among them.
    fewest = min(search.token_count, max(FEWEST_TOKENS, 2 * search.first_word_tokens))
    counts = range(fewest, search.token_count + 1)
    if not (fitting := bisect.bisect_right(counts, memory, key=size_with)):
        raise InputError(f"this vocabulary needs {-(-size_with(fewest) // 1000)} kB of memory, not {memory // 1000}")
    return search.table(rules, counts[fitting - 1])
