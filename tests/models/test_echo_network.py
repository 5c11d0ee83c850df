import numpy as np
from conftest import require_module
from echo_support import echo_of, placed, talk

torch = require_module("torch")

from edgekws import _echo  # noqa: E402
from edgekws.audio.echo.canceller import BLOCK  # noqa: E402
from edgekws.models.echo import examples  # noqa: E402
from edgekws.models.echo.network import Network  # noqa: E402
from edgekws.models.echo.scenes import Scene  # noqa: E402


def test_training_sees_the_bands_that_the_canceller_does():
    """Where nothing is left of the echo, what is left over is the near sound."""
    playback = np.pad(talk(2), (0, 14 * 16000)) + placed(16) / 20
    near = np.pad(talk(12)[::-1], (4 * 16000, 0)) + placed(16)[::-1]
    example = examples.example_of(Scene(playback, near, near + echo_of(playback)))
    assert np.median(np.abs(example.left_over[400:900] / example.near[400:900] - 1)) < 0.03


def test_the_c_network_gives_the_gains_of_the_trained_one():
    torch.manual_seed(0)
    network, playback = Network(), talk(1)
    with torch.no_grad():
        for parameter in network.parameters():
            parameter *= 3
    heard, nothing = placed(1, (0, playback[::-1])), np.zeros(0, np.float32)
    filter_, removed, cues = _echo.Filter(network.packed().tobytes(), 0), np.zeros((60, BLOCK), np.float32), []
    for block, part in zip(range(0, 60 * BLOCK, BLOCK), removed, strict=True):  # with a gain of 0, it predicts no echo
        filter_.apply(heard[block : block + BLOCK], playback, nothing, block, False, part)
        cues.append(np.frombuffer(filter_.cues()[0], np.float32).reshape(_echo.CUES, -1))
    gains = network(torch.tensor(np.array([cues]))).detach().numpy()[0]
    widths = np.diff([_echo.band_edge(band) for band in range(_echo.MEL_BANDS + 1)])
    spectra = examples.spectra_of(heard)[:60] * np.repeat(1 - gains, widths, axis=1)
    frames = np.fft.irfft(spectra, 2 * BLOCK) * examples.WINDOW
    expected, found = (frames[1:, :BLOCK] + frames[:-1, BLOCK:]).ravel(), removed.ravel()
    found = found[BLOCK:] - examples.EMPHASIS * found[BLOCK - 1 : -1]
    assert gains.std() > 0.1 and np.std(found - expected) < 0.02 * expected.std()
