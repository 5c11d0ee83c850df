"""A simulated loudspeaker and room."""

import numpy as np
import soxr
from cli_support import silence
from conftest import speak

RATE = 16000


def talk(seconds):
    """What a kiosk might say, with hardly a pause and no command."""
    said = speak("welcome to our museum where the paintings of seven centuries hang beside maps and furniture", "en+f3")
    return np.resize(said[4000:-8000], round(seconds * RATE))


def hiss(seconds, seed=0):
    return np.random.default_rng(seed).normal(0, 0.05, round(seconds * RATE)).astype(np.float32)


def echo_of(playback, delay=0.05, room=0, drift=0.0, distorts=False):
    """About as loud as the playback. A negative delay is that of a playback which reaches us late."""
    response = np.random.default_rng(room).normal(0, 0.03, 1600) * np.exp(-np.arange(1600) / 300)
    response[0] = 0.9
    limit = 2.5 * playback.std()
    sound = limit * np.tanh(playback / limit) if distorts else playback
    sound = soxr.resample(sound, RATE, RATE * (1 + drift)) if drift else sound
    sound = np.concatenate([silence(max(0, delay)), sound[round(max(0, -delay) * RATE) :], silence(1)])
    return np.convolve(sound[: len(playback)], response.astype(np.float32))[: len(playback)]


def placed(seconds, *clips):
    """Clips, each given with the second at which it starts, in a faint hiss."""
    audio = hiss(seconds, 9) / 300
    for start, clip in clips:
        audio[round(start * RATE) :][: len(clip)] += clip
    return audio
