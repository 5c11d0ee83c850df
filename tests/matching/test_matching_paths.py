import itertools

import numpy as np
import pytest

from edgekws.audio.recent import Recent
from edgekws.decoder.dtw import PathSettings
from edgekws.matching import stretches
from edgekws.matching.paths import Stretch, distinct, follow
from edgekws.models.speakers.measures import equal_error_rate, fit_logistic, words_under


@pytest.mark.parametrize("seed", range(5))
def test_the_best_path_is_that_of_a_search_of_all_paths(seed):
    gains = np.random.default_rng(seed).normal(size=(5, 6)).astype(np.float32)
    costs, every = {0: 0.3, 1: 0.0, 2: 0.2}, []
    for row, column in np.ndindex(gains.shape):
        for steps in (s for length in range(5 - row) for s in itertools.product(costs, repeat=length)):
            columns = column + np.cumsum([0, *steps])
            if columns[-1] < 6:
                total = gains[row + np.arange(len(columns)), columns].sum() - sum(map(costs.get, steps))
                every.append((total, range(row, row + len(columns)), range(column, columns[-1] + 1)))
    total, rows, columns = max(every, key=lambda path: path[0])
    best = max(follow(gains, 6, PathSettings(0.3, 0.2, drop=99, least_gain=0.1)), key=lambda path: path.gain)
    assert (best.first, best.second, best.gain) == (rows, columns, pytest.approx(total, abs=1e-5))


@pytest.mark.parametrize(("drop", "expected"), [(2, [range(20), range(23, 43)]), (4, [range(43)])])
def test_a_ridge_ends_in_a_valley_deeper_than_the_drop(drop, expected):
    gains = np.where(np.eye(43), 0.5, -1).astype(np.float32)
    gains[20:23] = -1
    assert sorted((s.first for s in distinct(follow(gains, 43, PathSettings(1, 1, drop, 1)))), key=min) == expected


def test_a_repetition_is_distinct_but_a_shadow_or_a_sliver_is_not():
    word, again = Stretch(range(90, 120), range(30), 9), Stretch(range(90, 120), range(50, 80), 5)
    shadow, sliver = Stretch(range(102, 122), range(8, 30), 7), Stretch(range(4), range(4), 8)
    assert distinct([again, shadow, sliver, word]) == [word, again]


@pytest.mark.parametrize("seed", range(3))
def test_the_unit_loop_finds_the_best_of_all_spellings(seed):
    rng = np.random.default_rng(seed)
    vectors, units = rng.normal(0, 0.4, (7, 2)), rng.normal(0, 0.4, (3, 2))

    def score(spelling):
        return (vectors * units[list(spelling)]).sum() - stretches.SWITCH_COST * np.count_nonzero(np.diff(spelling))

    assert tuple(stretches.decode_units(vectors, units)) == max(itertools.product(range(3), repeat=7), key=score)


def test_the_recent_past_is_kept_whatever_the_chunks():
    stream, recent, at = np.arange(6000).reshape(-1, 2), Recent(50), 0
    for size in np.random.default_rng(1).choice([0, 1, 7, 49, 50, 51, 200], 40):
        recent.push(stream[at : at + size])
        start, at = max(0, at - 50), at + size
        assert recent.between(start, at + 9).tolist() == stream[start:at].tolist()
    assert 1000 < at <= len(stream)


def test_what_is_no_longer_kept_is_left_out():
    stream, recent = np.arange(1000), Recent(50)
    recent.push(stream[:100])
    assert recent.between(-5, 10).tolist() == list(range(10))
    for chunk in np.split(stream[100:], 9):
        recent.push(chunk)
    assert recent.between(840, 1000).tolist() == list(range(850, 1000))
    assert not len(recent.between(700, 840))


def test_equal_error_rate():
    same = [False] * 4 + [True] * 4
    assert equal_error_rate([1, 2, 3, 4, 5, 6, 7, 8], same) == 0
    assert equal_error_rate([1, 2, 3, 6, 4, 5, 7, 8], same) == 25
    assert equal_error_rate([1] * 8, same) == 100


def test_the_logistic_fit_recovers_the_odds_that_made_the_data():
    rng = np.random.default_rng(0)
    values = rng.normal([3, 0], [1, 10], (20000, 2))
    same = rng.logistic(size=len(values)) < values @ [1.5, -0.1] - 4
    assert fit_logistic(values, same, balanced=False) == pytest.approx([1.5, -0.1, -4], rel=0.06)


def test_a_stretch_must_cover_half_of_a_word_in_both_strings():
    firsts, seconds = {"a": (0, 1), "b": (1, 2)}, {"b": (0, 1), "a": (1, 2)}
    assert words_under((0.4, 1), (1, 1.6), firsts, seconds) == {"a"}
    assert not words_under((0.6, 1), (1, 2), firsts, seconds)
    assert not words_under((0, 1), (0, 1), firsts, seconds)
