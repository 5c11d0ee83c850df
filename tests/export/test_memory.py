"""A search that has less memory than a token for every state."""

import numpy as np
import pytest
from conftest import speak

from edgekws import Vocabulary
from edgekws._core import Core
from edgekws.audio.conversion import RATE, to_pcm
from edgekws.base.errors import InputError
from edgekws.decoder import tables
from edgekws.export.memory import fitted_search_table, memory_size
from edgekws.recognition.compiler import compile_search
from edgekws.vocabulary.snapshot import take_snapshot
from edgekws.vocabulary.vocabulary import parts_of

SETTINGS = """
language: en
slots:
  digit: [zero, one, two, three, four, five, six, seven, eight, nine]
phrases:
  call: call the number <digit>{4,16}
"""


@pytest.fixture(scope="module")
def grammar(tmp_path_factory):
    folder = tmp_path_factory.mktemp("grammar")
    (folder / "settings.yaml").write_text(SETTINGS)
    snapshot = take_snapshot(parts_of(Vocabulary(folder)))
    search, rules = compile_search(snapshot, 0.0)
    return search, rules, snapshot.model.core_tables(search.chains)


def test_a_grammar_is_heard_in_the_memory_that_is_allowed(grammar):
    search, rules, others = grammar
    table = fitted_search_table(search, rules, others, 75_000)
    assert 74_000 < memory_size(*others, table) <= 75_000 < memory_size(*others, search.table(rules))
    core, sentence = Core(*others, table, False), "call the number four five nine two six five three"
    [event] = np.frombuffer(core.feed_samples(to_pcm(np.pad(speak(sentence), RATE))) + core.finish(), tables.EVENT)
    assert [arc.word for arc in search.path(event["arcs"][: event["word_count"]])] == sentence.split()


def test_ample_memory_changes_nothing_and_too_little_is_refused(grammar):
    search, rules, others = grammar
    assert fitted_search_table(search, rules, others, 10**7) == search.table(rules)
    with pytest.raises(InputError, match=r"needs \d+ kB of memory, not 30"):
        fitted_search_table(search, rules, others, 30_000)
