"""A microphone's stream and the playback, of any rate and channels, to 16 kHz mono without the echo."""

import time
from typing import TYPE_CHECKING

import numpy as np

from ..conversion import Converter
from .cleaned import cleaned, nothing_played
from .playback import Playback
from .undeclared import UndeclaredWatch

if TYPE_CHECKING:
    from .stage import Stage


class EchoConverter:
    """A Converter that also takes a playback. It costs nothing until there is one, and then gives Cleaned."""

    def __init__(
        self, rate: int, channel: int | None = None, playback: Playback | None = None, *, listens: bool = False
    ) -> None:
        self._plain, self.playback = Converter(rate, channel, listens=listens), playback or Playback()
        self.rate, self.channel = self._plain.rate, self._plain.channel
        self.reset()

    def reset(self) -> None:
        self._plain.reset()
        self._stage: Stage | None = None
        self._undeclared = UndeclaredWatch(self.rate)

    def push(self, audio: np.ndarray, given: np.ndarray | None = None, ended_at: float | None = None) -> np.ndarray:
        """Takes what `to_float` and `to_stereo` give, and when the audio was captured, if not just now."""
        source = self.playback.source
        if given is None and not (self._stage or source or self.playback.channels):
            samples = self._plain.push(audio)
            if audio.ndim == 2 and (followed := self._plain.followed) is not None:
                self._undeclared.push(audio, followed)
            return samples
        if not len(audio):
            return np.zeros(0, np.float32)
        heard, among = self.playback.split(audio, self.channel)
        before = None
        if not self._stage or self._stage.channels != heard.shape[1]:
            from .stage import Stage

            before, self._stage = self.finish(), Stage(self.rate, heard.shape[1])
        given, moment = among if given is None else given, ended_at or time.monotonic()
        samples, played = self._stage.push(heard, (lambda n: source(n, moment)) if given is None and source else given)
        if before is not None:
            samples, played = np.concatenate([before, samples]), np.concatenate([nothing_played(len(before)), played])
        return cleaned(samples, played)

    def finish(self) -> np.ndarray:
        """What is still held. What was learned of the echo is kept."""
        return cleaned(*self._stage.finish()) if self._stage else self._plain.finish()
