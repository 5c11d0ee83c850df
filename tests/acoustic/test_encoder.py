"""Every form of the front end and the network gives the same numbers."""

import numpy as np
import pytest
from conftest import speak
from scipy import signal

from edgekws.acoustic.backends import Blocks, open_runtime
from edgekws.acoustic.model import open_model
from edgekws.audio.conversion import to_pcm
from edgekws.decoder.dtw import unit_rows
from edgekws.features import log_mel


def test_log_mel_equals_scipys_spectrogram_however_it_is_streamed():
    pcm = np.random.default_rng(0).integers(-9000, 9000, 3200).astype(np.int16)
    padded = np.pad(pcm.astype(float), (log_mel.WINDOW - log_mel.HOP, 0))
    options = {"nperseg": 512, "noverlap": 512 - 160, "boundary": None, "padded": False}
    power = np.abs(signal.stft(padded, window="hann", **options)[2].T * 256) ** 2
    expected = (np.log2(power @ log_mel.mel_filters() + log_mel.POWER_FLOOR) - log_mel.LOG_CENTRE) / log_mel.LOG_SPREAD
    whole, stream = log_mel.LogMel().push(pcm), log_mel.LogMel()
    assert whole == pytest.approx(expected, abs=1e-4)
    assert np.array_equal(
        np.concatenate([stream.push(chunk) for chunk in np.split(pcm, [1, 1, 319, 320, 1700])]), whole
    )


@pytest.mark.parametrize("band", [3, 30, 60])
def test_a_tone_peaks_in_its_band(band):
    tone = np.sin(2 * np.pi * log_mel.mel_corners()[band + 1] * np.arange(1600) / 16000)
    assert log_mel.LogMel().push(to_pcm(tone / 2))[-1].argmax() == band


@pytest.mark.parametrize("gain", [0.01, 1.9])
def test_the_fixed_point_encoder_follows_the_float_one(gain):
    model, pcm = open_model(), to_pcm(speak("please switch the kitchen light off") * gain)
    hops = log_mel.LogMel().push(pcm)
    levels = hops.reshape(-1, 2 * log_mel.BANDS).max(axis=1) * log_mel.LOG_SPREAD * 1024
    exact = np.column_stack([Blocks(open_runtime(model.bundle, "onnx")).push(hops), levels])[model.delay_frames :]
    fixed = model.encoder_rows(pcm)[model.delay_frames :][: len(exact), : exact.shape[1]].astype(float)
    cosines = (unit_rows(exact[:, :-1]) * unit_rows(fixed[:, :-1])).sum(1)
    assert cosines.mean() > 0.997 and cosines.min() > 0.95
    assert np.abs(exact[:, -1] - fixed[:, -1]).max() < 0.1 * 1024  # 0.3 dB, which only the faintest frames come near


def test_the_phone_and_articulatory_outputs_name_what_is_said():
    model = open_model()
    encoding = model.encode(to_pcm(speak("she", speed=120)))
    heard = [model.phones[index] for index in encoding.phones.argmax(1)]
    assert heard[0] == heard[-1] == "_" and heard.index("ʃ") < heard.index("i")
    vowel, sibilant = (encoding.articulation[:, model.articulation.index(name)] for name in ("vowel", "sibilant"))
    assert sibilant.argmax() < vowel.argmax() and min(sibilant.max(), vowel.max()) > 0.5
