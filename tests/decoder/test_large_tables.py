"""The scorer's short cuts for a large table give the costs that its plain way gives."""

import numpy as np
import pytest

from edgekws._core import Core
from edgekws.acoustic.model import open_model
from edgekws.decoder import tables
from edgekws.decoder.graph import Arc, Graph
from edgekws.decoder.search import Rules, Search
from edgekws.decoder.word_model import Chain, WordModel

WORDS, STATES = 150, 30


@pytest.mark.parametrize("shares_vectors", [False, True])
def test_frames_in_batches_give_the_events_of_single_frames(shares_vectors):
    model, rng = open_model(), np.random.default_rng(0)
    states = model.units[rng.integers(1, len(model.units), (WORDS, STATES))]
    if not shares_vectors:
        states += rng.normal(0, 0.01, states.shape)
    words = {
        str(n): WordModel((Chain(rows, np.full(STATES, 0.1), 3, 0.9, 5.0),), rows) for n, rows in enumerate(states)
    }
    endings = {int(name) + 1: name for name in words}
    search = Search(Graph(tuple(Arc(0, node, name) for node, name in endings.items()), endings), words, model.search)
    core = Core(b"", model.states_table(search.chains), search.table(Rules(dict.fromkeys(words, 0.0))), False)
    said, pause = [7, WORDS - 1, 0], np.tile(model.units[0], (21, 1))
    embeddings = np.concatenate([part for word in said for part in (pause, states[word])] + [pause])
    frames = tables.short(np.pad(embeddings, ((0, 0), (0, 1))), tables.EMBEDDING_ONE)

    whole = core.feed_frames(frames) + core.finish()
    assert np.frombuffer(whole, tables.EVENT)["command"].tolist() == said
    assert b"".join(map(core.feed_frames, frames)) + core.finish() == whole
