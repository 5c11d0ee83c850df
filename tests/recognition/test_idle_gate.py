"""The gate idles the network in a steady room, and the listener hears what it would have heard without it."""

import numpy as np
import pytest
from conftest import KITCHEN, enroll_spoken, speak

from edgekws import Vocabulary
from edgekws._core import Core
from edgekws.audio.conversion import RATE, to_pcm
from edgekws.decoder import tables
from edgekws.recognition.compiler import compile_search
from edgekws.vocabulary.snapshot import take_snapshot
from edgekws.vocabulary.vocabulary import parts_of


@pytest.fixture(scope="module")
def listener():
    snapshot = take_snapshot(parts_of(enroll_spoken(Vocabulary(), *KITCHEN)))
    search, rules = compile_search(snapshot, 0.5)
    return snapshot.model, Core(*snapshot.model.core_tables(search.chains), search.table(rules), False)


def scene(level, snr_db):
    """The commands in steady noise, with pauses that are long enough to idle in."""
    words = [speak(name) for name in KITCHEN]
    speech = np.concatenate([np.pad(word * level / word.std(), (3 * RATE + 77, RATE)) for word in words])
    return to_pcm(speech + np.random.default_rng(0).normal(0, level * 10 ** (-snr_db / 20), len(speech)))


def gated(core, pcm, chunk_size):
    packed = b"".join(core.feed_samples(pcm[at : at + chunk_size]) for at in range(0, len(pcm), chunk_size))
    return packed + core.finish()


@pytest.mark.parametrize(("level", "snr_db"), [(0.05, 200), (0.05, 30), (0.0005, 20), (0.01, 6)])
def test_commands_after_a_long_quiet_keep_their_times_and_scores(listener, level, snr_db):
    (model, core), pcm = listener, scene(level, snr_db)
    frames = np.ascontiguousarray(model.encoder_rows(pcm)[:, : model.units.shape[1] + 1])
    core.keep_rejected(tables.score_of(0.2))
    expected = np.frombuffer(core.feed_frames(frames) + core.finish(), tables.EVENT)
    found = np.frombuffer(gated(core, pcm, 1280), tables.EVENT)
    assert found["command"].tolist() == expected["command"].tolist() == list(range(len(KITCHEN)))
    assert found["start"] == pytest.approx(expected["start"], abs=2)
    assert found["end"] == pytest.approx(expected["end"], abs=2)
    assert found["score"] == pytest.approx(expected["score"], abs=0.1 * tables.CERTAIN)


def test_idling_does_not_depend_on_the_chunks(listener):
    core, pcm = listener[1], scene(0.05, 20)
    core.keep_rejected(0)
    whole = gated(core, pcm, len(pcm))
    assert whole and all(gated(core, pcm, size) == whole for size in (77, 320, 1000, 1280))
