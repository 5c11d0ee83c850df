"""Choose the channel that holds the near voice.

It is the one whose sounds stand furthest above its own usual level. The loudest may hold hiss, hum or what a
loudspeaker plays, and the mean of the channels would be cancelled by an inverted one.
"""

import numbers

import numpy as np

from ..base.errors import InputError

MAX_CHANNELS = 64
BLOCKS_A_SECOND = 50
SPEECH_BAND = slice(5, 80)  # bins of 50 Hz: above the strong harmonics of mains hum, and below most hiss
QUIETEST_DB = -75.0  # a dead or gated channel counts as having this much noise, or its least tick would stand out
USUAL_SHARES = (0.3, 0.7)  # the quantiles whose mean is the usual level; the higher counts against ceaseless talk
SOUND_BLOCKS = 2  # a sound lasts this long, and a click does not
AMPLE_DB = 40.0  # of contrast; among channels that have it, the louder is the nearer
LEVEL_WEIGHT = 0.25
HISTORY_BLOCKS = 4 * BLOCKS_A_SECOND
FORGET_DB = 1.5 / BLOCKS_A_SECOND  # by which a channel's peak falls in each block without a sound
SWITCH_DB = 4.0  # how much more merit another channel needs, so that the choice does not flutter
VOICE_DB = 25.0  # of contrast, which music and machines seldom have
QUIETER_DB = 10.0
DEAD_DB = -100.0
MAX_HELD_BLOCKS = 25


def check_channel(channel: object) -> int | None:
    if channel is None:
        return None
    if isinstance(channel, bool) or not isinstance(channel, numbers.Integral) or not 1 <= int(channel) <= MAX_CHANNELS:
        raise InputError(f"channels are counted from 1, up to {MAX_CHANNELS}, so there is no channel {channel!r}")
    return int(channel)


def one_channel(audio: np.ndarray, channel: int) -> np.ndarray:
    """Takes (samples,) or (samples, channels), and a channel that is counted from 1."""
    columns = audio if audio.ndim == 2 else audio[:, None]
    if channel > columns.shape[1] and len(audio):
        raise InputError(f"there is no channel {channel}; the audio has only {columns.shape[1]}")
    return columns[:, min(channel, columns.shape[1]) - 1]


def speech_levels(audio: np.ndarray, rate: int) -> np.ndarray:
    """In dB, (blocks, channels)."""
    size = rate // BLOCKS_A_SECOND
    blocks = audio[: len(audio) // size * size].reshape(-1, size, audio.shape[1])
    spectra = np.fft.rfft(blocks * np.hanning(size).astype(np.float32)[:, None], axis=1)[:, SPEECH_BAND]
    power = (spectra.real**2 + spectra.imag**2).sum(axis=1) * (16 / 3 / size**2)  # undoes the window's gain
    return 10 * np.log10(power + 1e-12)


def _usual(levels: np.ndarray) -> np.ndarray:
    ranks = [int(share * len(levels)) for share in USUAL_SHARES]
    return np.maximum(np.partition(levels, ranks, axis=0)[ranks], QUIETEST_DB).mean(axis=0)


def _merit(sound: np.ndarray, usual: np.ndarray) -> np.ndarray:
    return np.minimum(sound - usual, AMPLE_DB) + LEVEL_WEIGHT * sound


def voice_channel(audio: np.ndarray, rate: int) -> int:
    """Of a whole recording, (samples, channels). It is counted from 1."""
    if audio.shape[1] == 1 or not len(audio):
        return 1
    parts = np.split(audio, range(step := rate // BLOCKS_A_SECOND * HISTORY_BLOCKS, len(audio), step))
    levels = np.concatenate([speech_levels(part, rate) for part in parts])
    if len(levels) < 2 * SOUND_BLOCKS:
        return int(audio.var(axis=0).argmax()) + 1
    held = np.lib.stride_tricks.sliding_window_view(levels, 2 * SOUND_BLOCKS, axis=0).min(axis=2)
    return int(_merit(held.max(axis=0), _usual(levels)).argmax()) + 1


class VoiceFollower:
    """Chooses anew on a fixed grid of 20 ms, so that the choice does not depend on the chunks.

    While a quieter channel may yet prove to hold the voice, some audio is held back. A word is then heard with the
    quiet that came before it, and not with another channel's sound. Nothing is held back once a voice is heard.
    """

    def __init__(self, rate: int, channels: int) -> None:
        self._rate, self._block, self.channels = rate, rate // BLOCKS_A_SECOND, channels
        self._pending = np.zeros((0, channels), np.float32)
        self._levels = np.zeros((0, channels))
        self._peak = np.full(channels, -np.inf)
        self._chosen = self._held = self._blocks = 0

    def push(self, audio: np.ndarray) -> np.ndarray:
        audio, choices = np.concatenate([self._pending, audio]), []
        for levels in speech_levels(audio[self._held * self._block :], self._rate):
            waiting, is_in_doubt = self._held + 1, self._choose(levels)
            self._blocks += 1
            # The delay grows by every second block, so that the audio never seems to stall.
            self._held = min(self._held + self._blocks % 2, MAX_HELD_BLOCKS) if is_in_doubt else 0
            choices += [self._chosen] * (waiting - self._held)
        self._pending = audio[len(choices) * self._block :].copy()
        return audio[np.arange(len(choices) * self._block), np.repeat(np.array(choices, int), self._block)]

    @property
    def chosen(self) -> int:
        return self._chosen

    def rest(self) -> np.ndarray:
        return self._pending[:, self._chosen]

    def _choose(self, levels: np.ndarray) -> bool:
        """Returns whether the choice is in doubt."""
        self._levels = np.vstack([self._levels[1 - HISTORY_BLOCKS :], levels])
        sound, usual = self._levels[-SOUND_BLOCKS:].min(axis=0), _usual(self._levels)
        self._peak = np.maximum(self._peak - FORGET_DB, sound)
        merit = _merit(self._peak, usual)
        if merit.max() > merit[self._chosen] + SWITCH_DB:
            self._chosen = int(merit.argmax())
        has_rival = np.any((levels > DEAD_DB) & (usual < usual[self._chosen] - QUIETER_DB))
        return bool(has_rival and (self._peak - usual)[self._chosen] < VOICE_DB)
