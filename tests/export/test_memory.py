"""A search that has less memory than a token for every state."""

import re

import numpy as np
import pytest
from conftest import speak

from edgekws import Vocabulary
from edgekws._core import Core
from edgekws.audio.conversion import RATE, to_pcm
from edgekws.base.errors import InputError
from edgekws.decoder import tables
from edgekws.export.firmware import compile_firmware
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
    with pytest.raises(InputError) as refusal:
        fitted_search_table(search, rules, others, 1000)
    least = 1000 * int(re.search(r"needs (\d+) kB", str(refusal.value))[1])
    table = fitted_search_table(search, rules, others, least)
    assert least - 1000 < memory_size(*others, table) <= least < 0.75 * memory_size(*others, search.table(rules))
    core, sentence = Core(*others, table, False), "call the number four five nine two six five three"
    [event] = np.frombuffer(core.feed_samples(to_pcm(np.pad(speak(sentence), RATE))) + core.finish(), tables.EVENT)
    assert [arc.word for arc in search.path(event["arcs"][: event["word_count"]])] == sentence.split()


def test_by_default_firmware_needs_far_less_memory_and_hears_the_same(tmp_path):
    (tmp_path / "settings.yaml").write_text(SETTINGS)
    snapshot = take_snapshot(parts_of(Vocabulary(tmp_path)))
    firmware, ample = (compile_firmware(snapshot, "c", 0.0, memory) for memory in (None, 10**7))
    assert firmware.memory_size < 0.75 * firmware.full_memory_size
    assert (ample.narrow_table, ample.memory_size) == (None, firmware.full_memory_size)
    pcm, heard = to_pcm(np.pad(speak("call the number eight one seven zero three two"), RATE)), []
    for table in (firmware.search_table, firmware.narrow_table):
        core = Core(firmware.encoder, firmware.states, table, False)
        [event] = np.frombuffer(core.feed_samples(pcm) + core.finish(), tables.EVENT)
        heard.append(firmware.search.graph.slots(firmware.search.path(event["arcs"][: event["word_count"]])))
    assert heard[0] == heard[1] != {}


def test_ample_memory_changes_nothing_and_too_little_is_refused(grammar):
    search, rules, others = grammar
    assert fitted_search_table(search, rules, others, 10**7) == search.table(rules)
    with pytest.raises(InputError, match=r"needs \d+ kB of memory, not 30"):
        fitted_search_table(search, rules, others, 30_000)
