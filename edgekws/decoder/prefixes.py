"""Put chains that begin alike side by side, so that the search moves the tokens of their common start only once."""

import hashlib
import itertools
from collections.abc import Hashable, Iterable, Sequence

from .word_model import Chain

LONGEST = 32  # states; few tokens get further into a word that was not said

Prefix = tuple[int, ...]


def number_prefixes(runs: Iterable[tuple[Hashable, Chain, slice]]) -> list[Prefix]:
    """A run is the way in, a chain and its states in use. Equal numbers mean equal runs up to there.

    Numbers rise as they are given out, so sorting by them leaves runs with nothing in common in their order.
    """
    numbers: dict[Hashable, int] = {}
    prefixes = []
    for entrance, chain, used in runs:
        prefix = [numbers.setdefault(entrance, len(numbers))]
        for state, stay_cost in zip(chain.states[used][:LONGEST], chain.stay_costs[used].tolist(), strict=False):
            prefix.append(
                numbers.setdefault(
                    (prefix[-1], hashlib.md5(state.tobytes(), usedforsecurity=False).digest(), stay_cost), len(numbers)
                )
            )
        prefixes.append(tuple(prefix))
    return prefixes


def shared_states(prefixes: Sequence[Prefix]) -> list[int]:
    """How many states each run has in common with the one before it."""
    same = (sum(a == b for a, b in zip(*pair, strict=False)) for pair in itertools.pairwise(prefixes))
    return [0, *(max(0, count - 1) for count in same)]
