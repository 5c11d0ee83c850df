"""Tiny tables that hear their own test sound, and seeded mutants of them with valid checksums.

To fuzz for longer than the tests do:  PYTHONPATH=tests python tests/device/table_fuzzing.py SECONDS
"""

import copy
import functools
import itertools
import sys
import time
from collections import Counter
from dataclasses import replace
from unittest import mock

import numpy as np
from core_builds import trace

from edgekws._core import Core
from edgekws.acoustic.model import open_model
from edgekws.audio.conversion import RATE
from edgekws.decoder import tables
from edgekws.decoder.dtw import unit_rows
from edgekws.decoder.graph import Arc, Graph, Role
from edgekws.decoder.search import Rules, Search
from edgekws.decoder.verifier import Verifier
from edgekws.decoder.word_model import Chain, WordModel
from edgekws.export.fixed_tables import encoder_table, front_end_fields
from edgekws.export.flat_file import StoredSearch, flat_file
from edgekws.export.weights import Block, Layer, Weights
from edgekws.features import log_mel

WIDTH, WORD_FRAMES = 32, 8
EDGES = sorted({sign * (2**bit + near) for bit in range(31) for near in (-1, 0, 1) for sign in (-1, 1)})
EDGES += [-(2**31), 2**31 - 1, tables.MAX_FRAMES, 30000, 48, 60]


def _sound():
    """Five sweeps, the last of them at full scale."""
    hertz = [np.linspace(start, 1.4 * start, WORD_FRAMES * log_mel.FRAME) for start in (300, 900, 2500, 900, 5000)]
    sweeps = np.sin(np.cumsum(hertz, axis=1) * 2 * np.pi / RATE)
    return np.concatenate([sweeps[:-1].ravel() * 8000, np.sign(sweeps[-1]) * 32767]).astype(np.int16)


def _fields(make):
    """What `make` hands to tables.pack: the magic word, then arrays."""
    with mock.patch.object(tables, "pack", lambda magic, *fields: [magic, *map(np.array, fields)]):
        return make()


def tiny_case():
    """The fields of three tables, with a wake word and a phrase, and a sound that says both."""
    return _tiny()[:2]


@functools.cache
def _tiny():
    rng, pcm, model = np.random.default_rng(0), _sound(), copy.copy(open_model())

    def layer(outputs, inputs):
        return Layer(rng.normal(size=(outputs, inputs)) / np.sqrt(inputs), rng.normal(0, 0.1, outputs))

    block = Block(layer(WIDTH, 3), layer(WIDTH, WIDTH), layer(WIDTH, WIDTH))
    weights = Weights(layer(WIDTH, 4 * log_mel.BANDS), (block,), layer(WIDTH, WIDTH), layer(8, WIDTH))
    encoder = _fields(lambda: encoder_table(weights, [log_mel.LogMel().push(pcm)]))
    rows = np.frombuffer(Core(tables.pack(*encoder), b"", b"", False).encode(pcm), np.int16)
    states = unit_rows(rows.reshape(5 * WORD_FRAMES, -1)[:, :WIDTH].astype(float)).reshape(5, WORD_FRAMES, WIDTH)
    words = {
        name: WordModel((Chain(vectors, np.full(WORD_FRAMES, 0.1), 3, 0.9, 2.0),), vectors)
        for name, vectors in zip("abc", states, strict=False)
    }
    timed = Arc(2, 3, "c", slot="time", value="\x02420", also=(("room", "hall"),))
    arcs = (Arc(0, 1, "a"), Arc(0, 2, "b", slot="room", value="great "), timed, Arc(3, 4, "b"))
    size = len(tables.EVIDENCE)
    verifier = Verifier([-31] * size, [31] * size, rng.normal(0, 0.01, (2, size + 2)).tolist(), [0] * size + [8])
    graph = Graph(arcs, {1: "wake", 3: "two", 4: "three"})
    words["d"] = WordModel((replace(words["a"].chains[0], states=states[4]),), states[4])
    small_words = [("d", role) for role in Role if role >= Role.FILLER]
    settings = replace(model.search, verifier=verifier, sentence_verifier=verifier)
    search = Search(graph, words, settings, "wake", {"two", "three"}, small_words)
    rules = Rules(dict.fromkeys(search.commands, 0.5), 0.1, 5.0)
    model.units, model.delay_frames = unit_rows(np.vstack([-states.mean((0, 1)), *states.mean(1)])), 1
    fields = [encoder, _fields(lambda: model.states_table(search.chains)), _fields(lambda: search.table(rules))]
    return fields, pcm, search


@functools.cache
def tiny_gaussian_case():
    """The same search on random Gaussian units, in the order of device/core/gmm.c."""
    rng, ([*_, search], pcm) = np.random.default_rng(0), tiny_case()
    cepstra, context, dimensions, units, components = sizes = 4, 1, 8, 4, 2
    gaussians = rng.integers(1, 32, (2, units * components, dimensions), np.int8)
    offsets = np.repeat([2**20] + [0] * (units - 1), components)  # so that nothing is silence
    transform = [rng.integers(-999, 999, (cepstra, log_mel.BANDS), np.int16), np.zeros(cepstra, np.int16), 0]
    linear_map = [rng.integers(-9999, 9999, (dimensions, cepstra * (2 * context + 1))), np.zeros(dimensions, int)]
    model = [*front_end_fields(), *sizes, *transform, *linear_map, *gaussians, offsets, 1000, 200, 8]
    states = [4 * WORD_FRAMES, rng.integers(1, units, 4 * WORD_FRAMES, np.int8)]
    return [[b"EKWM", *map(np.array, model)], [b"EKWU", *map(np.array, states)], search], pcm


def packed(fields):
    return [tables.pack(*table) for table in fields]


def hungry_search():
    """The fields of a search table that needs far more memory, as it remembers long pauses."""
    search = _tiny()[2]
    return _fields(lambda: search.table(Rules(dict.fromkeys(search.commands, 0.5), 30.0, 5.0)))


def tiny_file(fields, narrow_table=None):
    """The fields of a vocabulary file around these tables. It has two searches."""
    encoder, states, table = packed(fields)
    searches = {name: StoredSearch(_tiny()[2], table, narrow_table) for name in ("", "second")}
    return _fields(lambda: flat_file(encoder, 0, states, searches))


def sealed_file(fields):
    """With its true size and checksum."""
    magic, _, *rest = fields
    return tables.pack(magic, len(tables.pack(magic, 0, *rest)), *rest)


def _mutate(table, rng):
    index = rng.integers(1, len(table))
    field = table[index] = table[index].ravel().copy()
    if not len(field):
        return
    at, kind = rng.integers(len(field)), rng.integers(12)
    edge = np.array(rng.choice(EDGES)).astype(field.dtype)
    if kind < 4:
        field[at] = edge
    elif kind < 7:
        field[at] = (field[at : at + 1] + rng.integers(-3, 4, 1)).astype(field.dtype)[0]
    elif kind < 9:
        field[:] = edge
    elif kind == 9:
        field[at :: rng.integers(1, 6)] = edge
    elif kind == 10:
        field[:] = rng.choice([field.min(), field.max()], len(field))
    else:
        table[index] = np.resize(field, rng.integers(2 * len(field) + 1))


def fuzz(case, seed, rounds, batch):
    """Each round mutates tables that loaded in the last, so that extreme values pile up. Counts the outcomes."""
    rng, (fields, pcm), outcomes = np.random.default_rng(seed), case, Counter()
    parents = [fields]
    for _ in range(rounds):
        mutants = [[list(table) for table in parents[rng.integers(len(parents))]] for _ in range(batch)]
        for mutant in mutants:
            for _ in range(rng.integers(1, 3)):
                _mutate(mutant[rng.choice(3, p=[0.4, 0.15, 0.45])], rng)
        results = trace("sanitized", [(packed(mutant), pcm) for mutant in mutants])
        outcomes.update(result.get("fault") or ("heard" if result["events"] else "ran") for result in results)
        parents = [mutant for mutant, result in zip(mutants, results, strict=True) if "events" in result] or parents
    return outcomes


def fuzz_files(case, seed, count):
    """Mutates a file itself, or a table in it. Counts the refusals; one that is taken counts under ""."""
    rng, (fields, pcm), files = np.random.default_rng(seed), case, []
    for _ in range(count):
        inner = [list(table) for table in fields]
        if is_inner := rng.random() < 0.3:
            _mutate(inner[rng.integers(1, 3)], rng)
        file = tiny_file(inner)
        for _ in range(0 if is_inner else rng.integers(1, 3)):
            _mutate(file, rng)
        files.append(sealed_file(file))
    first = [packed(fields)[0], sealed_file(tiny_file(fields))]
    results = trace("sanitized", [([*first, file], np.tile(pcm, 3)) for file in files])
    return Counter(result["refused"] for result in results)


if __name__ == "__main__":
    deadline, total = time.monotonic() + float(sys.argv[1]), Counter()
    for seed in itertools.takewhile(lambda _: time.monotonic() < deadline, itertools.count(1)):
        try:
            case = tiny_case() if seed % 3 else tiny_gaussian_case()
            total += fuzz(case, seed, rounds=40, batch=100) + fuzz_files(case, seed, count=2000)
        except AssertionError as finding:
            print(f"seed {seed}: {finding}", flush=True)
            total["findings"] += 1
    print(dict(total))
    sys.exit("findings" in total)
