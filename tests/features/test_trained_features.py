"""Each stage against scipy, or against a signal whose answer is known."""

import numpy as np
import pytest
from scipy import fft, signal, stats
from scipy.spatial.distance import cdist

from edgekws.acoustic.trained import distances
from edgekws.audio.conversion import RATE
from edgekws.features import voicing
from edgekws.features.cepstra import Framer, Mfcc, Plp, TextbookMfcc, all_pole_cepstra
from edgekws.features.half_steps import HalfSteps
from edgekws.features.log_mel import LOG_SPREAD, LogMel
from edgekws.features.mixtures import Mixtures
from edgekws.features.stages import Context, Join, RunningMean, Series
from edgekws.models.trainers import transforms

SECONDS = np.arange(RATE // 2) / RATE
NOISE = np.random.default_rng(0).normal(0, 2000, len(SECONDS))
BUZZ = sum(3000 / harmonic * np.sin(2 * np.pi * 125 * harmonic * SECONDS) for harmonic in range(1, 64))


def windows(samples):
    return Framer().push(samples.astype(np.int16))[2:]


def test_mfcc_are_the_cosine_transform_of_the_log_mel_bands():
    pcm = (BUZZ + NOISE).astype(np.int16)
    bands = LogMel().push(pcm).reshape(-1, 2, 64).mean(axis=1) * LOG_SPREAD
    assert Mfcc(13).apply(Framer().push(pcm)) == pytest.approx(fft.dct(bands, norm="ortho")[:, :13], abs=1e-3)


def test_narrow_mfcc_ignore_what_lies_above_their_bands():
    whistle, narrow = 3000 * np.sin(2 * np.pi * 6000 * SECONDS), Mfcc(10, 48)
    assert narrow.apply(windows(NOISE + whistle)) == pytest.approx(narrow.apply(windows(NOISE)), abs=0.01)
    assert Mfcc(10).apply(windows(NOISE + whistle)) != pytest.approx(Mfcc(10).apply(windows(NOISE)), abs=0.5)


def test_textbook_mfcc_follow_their_formulas():
    window = windows(BUZZ + NOISE)[:1]
    _, power = signal.periodogram(signal.lfilter([1, -0.9], 1, window[0])[-600:], 1, np.hamming(600), 1024, False)
    power *= (np.hamming(600) ** 2).sum() / 2
    corners, hertz = 700 * (10 ** (np.linspace(0, 2146.06, 26) / 2595) - 1), np.arange(513) * RATE / 1024
    triangles = [
        stats.triang((c - a) / (b - a), a, b - a).pdf(hertz) * (b - a) / 2
        for a, c, b in zip(corners, corners[1:], corners[2:], strict=False)
    ]
    expected = fft.dct(np.log2(triangles @ power), norm="ortho")[:13]
    assert TextbookMfcc(13, 4000).apply(window)[0] == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("context", [0, 1, 2])
def test_half_steps_equal_a_second_pass_that_starts_10_ms_earlier(context):
    pcm = NOISE.astype(np.int16)
    passes = [Mfcc(3).apply(Framer().push(np.pad(pcm, (early, 0))))[:25] for early in (160, 0)]
    expected = Context(context).apply(np.stack(passes, axis=1).reshape(50, 3)).reshape(25, -1)
    found = HalfSteps(Series((Mfcc(3), Context(context)))).apply(Framer().push(pcm))
    assert found[:-1] == pytest.approx(expected[:-1], abs=1e-3)


def test_the_all_pole_cepstrum_of_two_known_poles():
    poles, order = np.array([0.8 * np.exp(1j), 0.8 * np.exp(-1j)]), np.arange(1, 8)
    spectrum = 3 * abs(signal.freqz([1], np.poly(poles), np.linspace(0, np.pi, 129))[1]) ** 2
    expected = [np.log(3), *((poles[:, None] ** order).sum(axis=0).real / order)]
    assert all_pole_cepstra(spectrum[None], 8)[0] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("mel", [False, True])
@pytest.mark.parametrize("hertz", [500, 1500, 3000])
def test_plp_peaks_at_a_tone_and_follows_the_cube_root_law(mel, hertz):
    tone = 8000 * np.sin(2 * np.pi * hertz * SECONDS) + NOISE / 20
    quiet, loud = (Plp(13, mel).apply(windows(gain * tone)).mean(axis=0) for gain in (1, 2))
    scale = (lambda f: np.log1p(f / 700) - np.log1p(60 / 700)) if mel else (lambda f: np.arcsinh(f / 600))
    assert fft.rfft(quiet, 400).real.argmax() / 200 == pytest.approx(scale(hertz) / scale(7800), abs=0.03)
    assert loud - quiet == pytest.approx([np.log(4) / 3] + [0] * 12, abs=0.01)


@pytest.mark.parametrize(
    ("name", "periodic", "noisy"),
    [
        ("autocorrelation", (0.95, 1.1), (0, 0.25)),
        ("amdf", (0, 0.02), (0.9, 1.2)),
        ("harmonic-product", (0.95, 1), (0, 0.7)),
    ],
)
def test_voicing_tells_a_buzz_from_noise(name, periodic, noisy):
    for samples, (lowest, highest) in ((BUZZ, periodic), (NOISE, noisy)):
        assert lowest <= voicing.MEASURES[name](windows(samples)).mean() <= highest
    assert np.isfinite(voicing.MEASURES[name](windows(0 * NOISE))).all()


def test_the_voicing_measures_follow_their_formulas():
    window = windows(BUZZ / 4 + NOISE)[:1]
    frame, lags = stats.zscore(window[0, -640:]), range(40, 201)
    magnitudes = abs(fft.rfft(frame * np.hamming(640), 2048))
    products = {n: stats.gmean(magnitudes[n::n]) for n in range(1, 61)}
    peak = max(range(10, 52), key=products.get)
    expected = {
        "autocorrelation": max(np.mean(frame[lag:] * frame[:-lag]) for lag in lags),
        "amdf": min(np.mean(abs(frame[lag:] - frame[:-lag])) for lag in lags),
        "harmonic-product": products[peak] / stats.gmean([products[peak + n] for n in range(-9, 10) if n]) - 1,
    }
    assert {name: voicing.Measure(name, True).apply(window).item() for name in expected} == pytest.approx(
        expected, abs=1e-3
    )


def test_the_spectrum_derivative_of_one_peak_is_its_rise_and_fall():
    magnitudes = abs(fft.fft(np.hamming(400), 512))
    expected = np.log(2 * magnitudes.max() / np.sqrt(2 * (magnitudes**2).sum()))
    tone = windows(20000 * np.sin(2 * np.pi * 500 * SECONDS))
    assert voicing.spectrum_derivative(tone) == pytest.approx(expected, abs=0.06)


def test_deltas_are_regression_slopes():
    rows = np.random.default_rng(1).normal(size=(20, 3)).astype(np.float32)
    expected = np.hstack([rows, signal.savgol_filter(rows, 5, 1, deriv=1, axis=0, mode="nearest")])
    assert transforms.deltas([rows], None).apply(rows) == pytest.approx(expected, abs=1e-5)


def test_the_running_mean_removes_a_channel_and_ignores_pauses():
    rows = np.float32([[5, 2]] * 600 + [[-9, 7]] * 100 + [[5, 2]])
    assert RunningMean(np.zeros(2, np.float32), 0).apply(rows)[-1] == pytest.approx([0, 0], abs=1e-3)


def test_joined_branches_stay_in_step():
    rows = np.arange(9, dtype=np.float32)[:, None]
    joined = Join((Series(()), Context(2))).apply(rows)
    assert joined[:, 0].tolist() == joined[:, 3].tolist() == list(range(9))


def test_lda_finds_fishers_direction_though_the_scatter_is_singular():
    rng = np.random.default_rng(2)
    classes, within, shift = rng.integers(2, size=4000), np.array([[2, 1.5], [1.5, 2]]), np.array([2, 0])
    rows = rng.multivariate_normal([0, 0], within, len(classes)) + classes[:, None] * shift
    singular = np.column_stack([rows, rows.sum(axis=1), rows[:, 0], np.ones(len(rows))])
    projected = (singular @ transforms.discriminants(singular, classes, 3)).T
    assert len(projected) == 1
    assert abs(np.corrcoef(projected[0], rows @ np.linalg.solve(within, shift))[0, 1]) > 0.999
    assert projected[0, classes == 0].std() == pytest.approx(1, abs=0.05)


def test_a_mixture_costs_what_its_best_component_does():
    rng = np.random.default_rng(3)
    means, variances, weights = rng.normal(size=(2, 3, 4)), rng.uniform(0.5, 2, (2, 3, 4)), rng.dirichlet([1, 1], 3).T
    rows = rng.normal(size=(5, 4))
    logs = stats.norm.logpdf(rows[:, None, None], means, np.sqrt(variances)).sum(axis=3) + np.log(weights)
    assert Mixtures(means, variances, weights).apply(rows) + 2 * np.log(2 * np.pi) == pytest.approx(-logs.max(1), 1e-5)


def _weighted_kl(frame, state):
    weights = 1 / stats.entropy(state), 1 / stats.entropy(frame)
    return np.average([stats.entropy(state, frame), stats.entropy(frame, state)], weights=weights)


@pytest.mark.parametrize(
    ("name", "oracle"),
    {
        "euclidean": "euclidean",
        "cosine": "cosine",
        "scalar-product": lambda frame, state: -np.log(frame @ state),
        "kl": lambda frame, state: stats.entropy(state, frame),
        "reverse-kl": stats.entropy,
        "symmetric-kl": lambda frame, state: stats.entropy(state, frame) + stats.entropy(frame, state),
        "weighted-kl": _weighted_kl,
    }.items(),
)
def test_distances(name, oracle):
    frames, states = np.split(np.random.default_rng(4).dirichlet(np.ones(6), 7), [3])
    assert distances.Formula(name)(frames, states) == pytest.approx(cdist(frames, states, oracle), abs=1e-5)


def test_mahalanobis_distance():
    frames, states, (spreads,) = np.split(np.random.default_rng(5).uniform(0.5, 2, (8, 4)), [3, 7])
    expected = cdist(frames, states, "seuclidean", V=spreads**2) ** 2
    assert distances.Mahalanobis(spreads)(frames, states) == pytest.approx(expected, abs=1e-4)
