"""Notice that the channel which is followed as the voice may be a playback."""

import logging

import numpy as np

from ..channels import speech_levels

INTERVAL_SECONDS, LOOK_SECONDS = 4, 2
CEASELESS_DB = -45  # in the middle of a channel's levels
CHANGING_DB = 12  # between a channel's quiet and loud moments; hiss, hum and a dead channel have less
ACROSS_SECONDS = 0.002  # for sound to cross any array of microphones
WARNING = (
    "channel %d is the one that is heard, but it sounds all the time and unlike channel %d; "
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
            if (
                self._position == len(self._looked)
                and (other := _unlike(self._looked, self._rate, followed)) is not None
            ):
                logger.warning(WARNING, followed + 1, other + 1)
                self._has_warned = True


def _unlike(audio: np.ndarray, rate: int, followed: int) -> int | None:
    """A channel with sounds in it, which are not those of a ceaseless `followed` at the same moment."""
    quiet, usual, loud = np.percentile(speech_levels(audio, rate), (10, 50, 98), axis=0)
    if usual[followed] < CEASELESS_DB:
        return None
    size = 1 << rate.bit_length()
    spectra, near = np.fft.rfft(audio[:size], size, axis=0), round(ACROSS_SECONDS * rate)
    for other in np.flatnonzero(loud - quiet > CHANGING_DB):
        cross = spectra[:, other] * spectra[:, followed].conj()
        lag = int(np.abs(np.fft.irfft(cross / (np.abs(cross) + 1e-3 * np.abs(cross).mean() + 1e-20))).argmax())
        if near < lag < size - near:
            return int(other)
    return None
