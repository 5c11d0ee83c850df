import numpy as np

from edgekws.audio.samples import peak_of, to_pcm


def test_the_core_rounds_and_clips_as_numpy_does():
    halves = (np.arange(-32770, 32770) + 0.5) / 32768
    samples = np.concatenate([halves, np.random.default_rng(0).normal(0, 1, 999), [0, 1, -1, 1e30, -np.inf]])
    samples = samples.astype(np.float32)
    assert np.array_equal(to_pcm(samples), np.clip(np.rint(samples.astype(float) * 32768), -32768, 32767))


def test_the_peak_is_the_largest_magnitude_or_nan():
    samples = np.linspace(-0.75, 0.5, 101, dtype=np.float32)
    assert peak_of(samples) == peak_of(samples[::-1]) == 0.75 and peak_of(samples[:0]) == 0
    samples[40] = np.nan
    assert np.isnan(peak_of(samples))
