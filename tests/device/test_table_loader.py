"""Under ASan and UBSan, which end the traced program at any finding."""

import zlib

import numpy as np
import pytest
from core_builds import trace
from table_fuzzing import fuzz, packed, tiny_case, tiny_gaussian_case

from edgekws.decoder import tables


def faults(damage, table):
    """What the core says to each damaged form of one table."""
    fields, pcm = tiny_case()
    whole = packed(fields)
    cases = [([*whole[:table], damaged, *whole[table + 1 :]], pcm) for damaged in damage(whole[table])]
    return {result.get("fault") for result in trace("sanitized", cases)}


def sealed(body):
    return body + zlib.crc32(body).to_bytes(4, "little")


def test_the_tiny_tables_hear_their_phrase():
    fields, pcm = tiny_case()
    [result] = trace("sanitized", [(packed(fields), pcm)])
    assert any(accepted and words > 1 for _, accepted, *_, words in result["events"])


@pytest.mark.parametrize("table", range(3))
def test_a_flipped_bit_is_refused(table):
    def flips(whole):
        for at in np.linspace(8, len(whole) - 1, 40, dtype=int):
            yield whole[:at] + bytes([whole[at] ^ 1 << at % 8]) + whole[at + 1 :]

    assert faults(flips, table) == {"a table is damaged: its checksum is wrong"}


@pytest.mark.parametrize("table", range(3))
def test_a_table_of_the_wrong_length_is_refused_even_with_a_right_checksum(table):
    def cuts(whole):
        yield from (b"", whole[:5], whole[:-1])
        yield from (sealed(whole[: 4 * words]) for words in np.linspace(2, len(whole) // 4 - 2, 60, dtype=int))

    assert faults(cuts, table) == {"a table is cut off"}
    assert faults(lambda whole: [sealed(whole)], table) == {"a table is too long"}


@pytest.mark.parametrize("table", range(3))
def test_another_kind_or_version_is_refused(table):
    newer = (tables.VERSION + 1).to_bytes(4, "little")
    assert faults(lambda whole: [sealed(b"RIFF" + whole[4:-4])], table) == {"a table is not of the expected kind"}
    assert faults(lambda whole: [sealed(whole[:4] + newer + whole[8:-4])], table) == {
        "a table is of another version or byte order"
    }


@pytest.mark.parametrize("case", [tiny_case, tiny_gaussian_case])
def test_mutants_are_refused_or_run_cleanly(case):
    outcomes = fuzz(case(), seed=0, rounds=10, batch=50)
    assert outcomes["heard"] > 50
    assert outcomes["a number in a table is out of range"] > 50
    assert not any("checksum" in outcome for outcome in outcomes)
