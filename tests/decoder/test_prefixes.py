from unittest import mock

import numpy as np

from edgekws._core import Core
from edgekws.acoustic.model import open_model
from edgekws.decoder import prefixes, tables
from edgekws.decoder.graph import Arc, Graph
from edgekws.decoder.search import Rules, Search
from edgekws.decoder.word_model import Chain, WordModel


def chain_of(states):
    return Chain(states, np.full(len(states), 0.1), 3, 0.9, 5.0)


def test_runs_share_their_common_start_if_they_have_the_same_entrance():
    runs = [("a", [1, 2, 3]), ("a", [7, 2]), ("a", [1, 2, 4, 5]), ("b", [1, 2, 3])]
    numbered = prefixes.number_prefixes((way, chain_of(np.array(states)), slice(None)) for way, states in runs)
    assert sorted(numbered) == [numbered[index] for index in (0, 2, 1, 3)]
    assert prefixes.shared_states(sorted(numbered)) == [0, 2, 0, 0]


def test_copied_tokens_give_the_events_of_moved_ones():
    model, rng = open_model(), np.random.default_rng(0)
    parts = model.units[rng.integers(1, len(model.units), (6, 12))]
    said = [np.concatenate(parts[list(numbers)]) for numbers in ((0, 1, 2), (3, 1), (0, 1, 4), (0, 5), (0, 1))]
    words = {str(number): WordModel((chain_of(states),), states) for number, states in enumerate(said)}
    endings = {int(name) + 1: name for name in words}
    graph = Graph(tuple(Arc(0, node, name) for node, name in endings.items()), endings)
    embeddings = np.concatenate([part for states in said for part in (states, np.tile(model.units[0], (40, 1)))])
    embeddings = np.concatenate([embeddings[-20:], embeddings]) + rng.normal(0, 0.03, (20 + len(embeddings), 128))
    frames = tables.short(np.pad(embeddings, ((0, 0), (0, 1))), tables.EMBEDDING_ONE)

    def events():
        search = Search(graph, words, model.search)
        core = Core(b"", model.states_table(search.chains), search.table(Rules(dict.fromkeys(words, 0.0))), False)
        return core.feed_frames(frames) + core.finish()

    copied = events()
    assert np.frombuffer(copied, tables.EVENT)["command"].tolist() == list(range(len(said)))
    with mock.patch("edgekws.decoder.search.shared_states", lambda runs: [0] * len(runs)):
        assert events() == copied
