"""The weighing of proposed places, on made-up vectors."""

import numpy as np
import pytest

from edgekws.decoder.dtw import unit_rows
from edgekws.matching.ranking import POOL, merits


@pytest.fixture
def draw():
    rng = np.random.default_rng(0)
    return lambda frames=20: unit_rows(rng.standard_normal((frames, 128)).astype(np.float32))


def test_a_word_is_found_wherever_it_lies_in_its_place_and_at_another_pace(draw):
    word, units = draw(), draw(8)
    places = [np.vstack([draw(5), word]), np.vstack([np.repeat(word, 2, axis=0), draw(5)]), draw(25), draw(1)]
    early, slow, other, tiny = merits(word, places, units)
    assert early > slow > max(other, tiny) + 0.5


def test_other_voices_lift_a_place_that_is_unlike_the_example(draw):
    word, units = draw(), draw(8)
    example, far = unit_rows(word + draw()), unit_rows(word + draw())
    lookalike = unit_rows(example + 1.4 * draw())
    voices = [unit_rows(word + 0.4 * draw()) for _ in range(6)]
    assert (far * example).sum() < (lookalike * example).sum()
    assert np.argmax(merits(example, [far, lookalike, *voices], units)[:2]) == 0


def test_a_place_that_resembles_the_poor_ones_loses(draw):
    word, habit, units = draw(), draw(), draw(8)
    good, poor = [unit_rows(word + 0.3 * draw()) for _ in range(6)], [unit_rows(0.3 * word + habit)] * 10
    fresh, more_of_the_same = merits(word, [word + draw(), word + habit, *good, *poor], units)[:2]
    assert fresh > more_of_the_same + 0.1


def test_a_word_that_fills_the_pool_is_not_its_own_rival(draw):
    word, units = draw(), draw(8)
    places = [word + 0.6 * draw() for _ in range(POOL + 30)]
    crowded = merits(word, [*places, draw()], units)
    assert crowded[:-1].min() > merits(word, places[:8], units).min() - 0.05
    assert crowded[-1] < 0.3
