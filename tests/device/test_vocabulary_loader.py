"""A listener is handed a second vocabulary file halfway through a sound. Under ASan and UBSan."""

import zlib

import numpy as np
import pytest
from core_builds import trace
from table_fuzzing import fuzz_files, hungry_search, packed, sealed_file, tiny_case, tiny_file, tiny_gaussian_case

CASES = pytest.mark.parametrize("case", [tiny_case, tiny_gaussian_case])


def load(case, files):
    """What came of each file, and of no file at all."""
    fields, pcm = case()
    first, twice = [packed(fields)[0], sealed_file(tiny_file(fields))], np.tile(pcm, 2)[len(pcm) // 4 :]
    *results, undisturbed = trace("sanitized", [([*first, file], twice) for file in (*files, b"")])
    undisturbed.pop("refused")
    assert undisturbed["events"]
    return results, undisturbed


def with_word(file, at, value):
    body = file[: 4 * at] + value.to_bytes(4, "little") + file[4 * at + 4 : -4]
    return body + zlib.crc32(body).to_bytes(4, "little")


@CASES
def test_a_bad_file_is_refused_with_its_cause_and_changes_nothing(case):
    fields, _ = case()
    whole = sealed_file(tiny_file(fields))
    hungry = [*fields[:2], hungry_search()]
    causes = {
        "the vocabulary file is cut off": [whole[:size] for size in (1, 4, 15, 16, len(whole) // 2, len(whole) - 1)],
        "the vocabulary file is damaged: its checksum is wrong": [
            whole[:at] + bytes([whole[at] ^ 1 << at % 8]) + whole[at + 1 :]
            for at in np.linspace(12, len(whole) - 1, 20, dtype=int)
        ],
        "this is not a vocabulary file of edgekws": [b"RIFF" + whole[4:], b"x", packed(fields)[2]],
        "the vocabulary file is of a format that this program does not know": [with_word(whole, 1, 2)],
        "the vocabulary file was made for another model than this program has": [with_word(whole, 3, 1)],
        "the vocabulary file is damaged: its parts do not fit together": [with_word(whole, 5, 2**31 - 1)],
        "a table is not of the expected kind": [sealed_file(tiny_file([*fields[:2], fields[1]]))],
        "the vocabulary needs more memory than this program has; export it with a lower --memory": [
            sealed_file(tiny_file(hungry))
        ],
    }
    results, undisturbed = load(case, [file for files in causes.values() for file in files])
    assert results == [undisturbed | {"refused": cause} for cause, files in causes.items() for _ in files]


@CASES
def test_a_good_file_is_taken_even_from_a_larger_partition(case):
    whole = sealed_file(tiny_file(case()[0]))
    (exact, padded), undisturbed = load(case, [whole, whole + b"\xff" * 1001])
    assert exact == padded
    assert exact["refused"] == ""
    assert exact["events"] and exact["events"] != undisturbed["events"]  # the clock starts again


def test_the_narrow_search_stands_in_only_where_the_full_one_does_not_fit():
    fields, _ = tiny_case()
    hungry, usual = [*fields[:2], hungry_search()], packed(fields)[2]
    files = [tiny_file(fields), tiny_file(hungry, usual), tiny_file(fields, b"never read")]
    (plain, *others), _ = load(tiny_case, list(map(sealed_file, files)))
    assert others == [plain, plain]


@CASES
def test_mutants_are_refused_or_run_cleanly(case):
    outcomes = fuzz_files(case(), seed=0, count=400)
    assert outcomes[""] > 20
    assert outcomes["the vocabulary file is damaged: its parts do not fit together"] > 20
    assert not any("checksum is wrong" in outcome and "file" in outcome for outcome in outcomes)
