"""Notice that a channel may be a playback which nobody has named."""

import logging

import numpy as np

from ..channels import speech_levels

INTERVAL_SECONDS, LOOK_SECONDS = 4, 2
CEASELESS_DB = -45  # in the middle of a channel's levels
CHANGING_DB = 12  # between a channel's quiet and loud moments; hiss, hum and a dead channel have less
ACROSS_SECONDS = 0.002  # for sound to cross any array of microphones
STANDS_OUT = 20  # standard deviations of a correlation; chance reaches about 8
WARNING = (
    "channel %d sounds all the time, and not in step with channel %d; "
    "if it carries what a loudspeaker plays, name it as the playback, or name the microphone's channel"
)

logger = logging.getLogger(__name__)


class UndeclaredWatch:
    """Looks at a part of the audio, and warns once."""

    def __init__(self, rate: int) -> None:
        self._rate, self._looked = rate, np.zeros((0, 0), np.float32)
        self._position, self._has_warned = 0, False  # samples since the last look began

    def push(self, audio: np.ndarray, followed: int) -> None:
        """Takes (samples, channels), and the index of one."""
        if self._looked.shape[1] != audio.shape[1]:
            self._looked, self._position = np.zeros((LOOK_SECONDS * self._rate, audio.shape[1]), np.float32), 0
        while len(audio) and not self._has_warned:
            stop = len(self._looked) if self._position < len(self._looked) else INTERVAL_SECONDS * self._rate
            part, audio = audio[: stop - self._position], audio[stop - self._position :]
            if stop == len(self._looked):
                self._looked[self._position :][: len(part)] = part
            self._position = (self._position + len(part)) % (INTERVAL_SECONDS * self._rate)
            if self._position == len(self._looked) and (pair := _suspects(self._looked, self._rate, followed)):
                logger.warning(WARNING, pair[0] + 1, pair[1] + 1)
                self._has_warned = True


def _suspects(audio: np.ndarray, rate: int, followed: int) -> tuple[int, int] | None:
    """A ceaseless channel, and one that holds its echo. If it is the one followed, any other sounds will do."""
    quiet, usual, loud = np.percentile(speech_levels(audio, rate), (10, 50, 98), axis=0)
    if usual.max() < CEASELESS_DB:
        return None
    size = 1 << rate.bit_length()
    spectra = np.fft.rfft(audio[:size], size, axis=0)
    for other in set(range(audio.shape[1])) - {followed}:
        cross = spectra[:, other] * spectra[:, followed].conj()
        likeness = np.abs(np.fft.irfft(cross / (np.abs(cross) + 1e-3 * np.abs(cross).mean() + 1e-20)))
        lag = (int(likeness.argmax()) + size // 2) % size - size // 2  # of the other channel
        is_copy = likeness.max() > STANDS_OUT * likeness.std()
        first, second = (other, followed) if is_copy and lag < 0 else (followed, other)
        has_sounds = is_copy or loud[other] - quiet[other] > CHANGING_DB
        if abs(lag) > ACROSS_SECONDS * rate and usual[first] >= CEASELESS_DB and has_sounds:
            return first, second
    return None
