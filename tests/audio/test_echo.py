"""The canceller, judged by what it leaves of a known echo."""

import numpy as np
import pytest
import soxr
from conftest import speak
from echo_support import RATE, echo_of, hiss, placed, talk

from edgekws.audio.echo.canceller import Canceller
from edgekws.audio.echo.cleaned import DELAY
from edgekws.audio.echo.converter import EchoConverter
from edgekws.audio.echo.playback import to_stereo
from edgekws.audio.echo.tap import Tap


def filtered(heard, playback):
    """Without the network, which would hide the filters' faults."""
    return Canceller(b"").push(heard, to_stereo(playback))


def removed_db(before, after, start, stop):
    part = slice(round(start * RATE), round(stop * RATE))
    return 10 * np.log10(before[part].var() / after[part].var())


def converted(heard, playback, rate=RATE, size=10**7):
    converter, stereo = EchoConverter(rate), to_stereo(playback)
    parts = [converter.push(heard[at : at + size], stereo[at : at + size]) for at in range(0, len(heard), size)]
    parts.append(converter.finish())
    return np.concatenate(parts), np.concatenate([part.played for part in parts])


@pytest.mark.parametrize("delay", [-0.5, -0.02, 0, 0.13, 0.5])
def test_the_delay_is_found_and_the_echo_removed(delay):
    rows = filtered(echo := echo_of(playback := talk(6), delay), playback)
    assert rows[-1, 1 + DELAY] == pytest.approx(delay * RATE, abs=4)
    assert removed_db(echo, rows[:, 0], 3.5, 5) > 20


@pytest.mark.parametrize(
    "change",
    [
        lambda playback: 3 * echo_of(playback),
        lambda playback: echo_of(playback, 0.052),
        lambda playback: echo_of(playback, 0.25),
        lambda playback: echo_of(playback, room=1),
    ],
    ids=["volume", "lost samples", "another buffer", "moved"],
)
def test_it_recovers_from_a_change(change):
    playback = talk(9)
    echo = np.concatenate([echo_of(playback)[: 4 * RATE], change(playback)[4 * RATE :]])
    assert removed_db(echo, filtered(echo, playback)[:, 0], 7, 8.9) > 20


def test_a_drifting_clock_is_followed():
    rows = filtered(echo := echo_of(playback := talk(12), drift=2e-4), playback)
    assert rows[-1, 1 + DELAY] - rows[-1 - 5 * RATE, 1 + DELAY] == pytest.approx(5 * RATE * 2e-4, rel=0.2)
    assert removed_db(echo, rows[:, 0], 8, 11.9) > 22


def test_distortion_is_modelled():
    playback = talk(10)
    echo, straight = echo_of(playback, distorts=True), echo_of(playback)
    best_straight = echo - straight * (echo @ straight) / (straight @ straight)
    assert removed_db(best_straight, filtered(echo, playback)[:, 0], 7, 9.9) > 6


def test_two_loudspeakers_with_different_sounds():
    left, right = talk(8), talk(8)[::-1]
    echo = echo_of(left) + echo_of(right, 0.051, room=1)
    assert removed_db(echo, filtered(echo, np.column_stack([left, right]))[:, 0], 6, 7.9) > 18


def test_the_voice_is_kept_and_what_the_filters_leave_is_turned_down():
    playback, voice = talk(9), placed(9, (6, speak("open the door") / 2))
    rattle = np.abs(echo_of(playback)) * hiss(9) * 2  # which no filter can predict
    heard = voice + echo_of(playback) + rattle
    after = converted(heard, playback)[0]
    assert removed_db(filtered(heard, playback)[:, 0], after, 3, 6) > 8
    assert removed_db(voice, after - voice, 6.2, 7.2) > 10


def test_a_muted_microphone_stays_silent_and_the_room_is_not_forgotten():
    echo = echo_of(playback := talk(8))
    echo[4 * RATE : 6 * RATE] = 0
    after = filtered(echo, playback)[:, 0]
    assert not after[round(4.05 * RATE) : round(5.95 * RATE)].any() and removed_db(echo, after, 6.1, 6.6) > 15


@pytest.mark.parametrize(("rate", "channels", "delay"), [(16000, 1, -0.1), (44100, 2, 0.1)])
def test_the_chunks_change_nothing_and_nothing_is_lost(rate, channels, delay):
    playback = talk(3)
    heard = np.column_stack([echo_of(playback, delay, room) + placed(3) for room in range(channels)])
    heard, playback = (soxr.resample(each, RATE, rate) for each in (heard, playback))
    whole = converted(heard, playback, rate)
    assert len(whole[0]) == len(whole[1]) == 3 * RATE and not np.isnan(whole[1][-1, DELAY])
    for size in (97, 5000):
        for cut, expected in zip(converted(heard, playback, rate, size), whole, strict=True):
            np.testing.assert_array_equal(cut, expected)


@pytest.mark.parametrize(("playback", "warning"), [(hiss(6), "no echo"), (hiss(6) * 0, "silent")])
def test_a_useless_playback_changes_nothing_and_gets_one_warning(playback, warning, caplog):
    np.testing.assert_array_equal(converted(talk(6), playback, size=1000)[0], talk(6))
    assert [warning in record.message for record in caplog.records] == [True]


def test_a_live_playback_stays_in_step_through_jitter_and_a_late_reader():
    tap, rng, taken = Tap(), np.random.default_rng(0), {}
    for block in range(100):
        tap.write(
            RATE, np.arange(block * 640, block * 640 + 640, dtype=np.float32), 0.04 * block + rng.uniform(0, 0.03)
        )
        if block < 30:
            taken[block] = tap.take(640, 0.04 * block + 0.03)
    taken |= {block: tap.take(640, 0.04 * block + 0.03) for block in range(50, 100)}  # the others were dropped
    lags = np.array([block * 640 - taken[block][0, 0] for block in taken if block > 2])
    assert len(set(lags[:27])) == len(set(lags[27:])) == 1 and 0 < lags.min() <= lags.max() < 2500
    assert not tap.take(640, 10).any()
